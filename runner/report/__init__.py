"""From sweeps' rows to one HTML page, with its figures as PDF and SVG and its tables as CSV and LaTeX."""

from collections.abc import Callable, Sequence
from pathlib import Path

from runner.report.comparison import Comparison
from runner.report.destination import DEFAULT_NAME, drafting
from runner.report.page import write_page
from runner.report.selection import select
from runner.report.sizing import WIDTH
from runner.store.text import counted
from wnsw import InputError

_WIDTHS = 2.5, 20  # below, names leave no room for the data


def write_report(
    folders: Sequence[Path],
    warn: Callable[[str], None],
    where: Sequence[str] = (),
    output: Path | None = None,
    *,
    width: float = WIDTH,
    names: Sequence[str] = (),
    superseded: bool = False,
    alerts: Sequence[str] = (),
) -> Path:
    """Write the report, and return the path of its page, which starts with `alerts`.

    An earlier report is replaced once the new one is whole.
    """
    if not _WIDTHS[0] <= width <= _WIDTHS[1]:
        raise InputError(f"--width is in inches, from {_WIDTHS[0]} to {_WIDTHS[1]}, and cannot be {width:g}")
    selection = select(folders, where, warn, superseded)
    comparison = Comparison(selection.rows, names)
    if count := int(comparison.rows["above_bound"].sum()):
        warn(f"contradiction: {counted(count, 'result')} above a proved bound; see the top of the report")
    output = output or folders[0] / DEFAULT_NAME
    with drafting(output) as draft:
        write_page(draft, selection, comparison, width, alerts)
    return output / "index.html"
