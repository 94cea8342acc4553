"""One heading of the report, with what stands under it."""

from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure


class Section(NamedTuple):
    name: str  # of its files
    title: str
    text: str
    figure: Figure | None = None
    table: pd.DataFrame | None = None
    is_part: bool = False  # of the section before it
    is_alarm: bool = False  # it stands at the top of the page
