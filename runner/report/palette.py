"""Each solver's look. Its colour depends on its name alone, so that it is the same in every report."""

import colorsys
import hashlib
from typing import Any

import pandas as pd
from matplotlib.colors import to_hex

# Okabe and Ito's, which people with any colour vision can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"]
_COMMON = ["feng_li", "greedy", "matching", "round_robin", "bkv", "compact", "exact"]
# For the others, Paul Tol's muted colours.
_BUILT_IN = dict(zip(_COMMON, COLOURS, strict=True)) | {
    "anari": "#661100",
    "brown": "#882255",
    "cole": "#999933",
    "garg": "#332288",
    "max_sum": "#cc6677",
    "ellipsoid": "#aa4499",
    "milp": "#44aa99",
    "brute_force": "#117733",
}
_MARKERS = "osD^vP<>*ph"
_DASHES = ["-", "--", ":", "-."]
_BAND_OPACITY, _ALL_BANDS_OPACITY = 0.15, 0.45  # many bands on top of each other must not hide the lines


def colour_of(solver: str) -> str:
    if solver in _BUILT_IN:
        return _BUILT_IN[solver]
    hue, lightness = (byte / 256 for byte in hashlib.sha256(solver.encode()).digest()[:2])
    return to_hex(colorsys.hls_to_rgb(hue, 0.28 + 0.2 * lightness, 0.8))  # dark enough to read on white


class Palette:
    """The style of each series.

    Markers tell all series apart, also in grey; dashes tell apart the options of one solver.
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        series = rows[["series", "solver"]].drop_duplicates("series").sort_values("series")
        series["option"] = series.groupby("solver").cumcount()
        self._styles = {
            name: {
                "color": colour_of(solver),
                "linestyle": _DASHES[option % len(_DASHES)],
                "marker": _MARKERS[number % len(_MARKERS)],
                "markersize": 4,
            }
            for number, (name, solver, option) in enumerate(series.itertuples(index=False))
        }
        self._opacity = min(_BAND_OPACITY, _ALL_BANDS_OPACITY / len(series))

    def band(self, name: str) -> dict[str, Any]:
        return {"color": self._styles[name]["color"], "alpha": self._opacity, "linewidth": 0}

    def __getitem__(self, name: str) -> dict[str, Any]:
        return self._styles[name]
