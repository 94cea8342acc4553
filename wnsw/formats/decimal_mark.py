"""One file has one decimal mark, and its numbers must show which."""

from collections.abc import Callable

import numpy as np

from wnsw.core.arrays import Flags, Floats
from wnsw.errors import InputError
from wnsw.formats.options import option
from wnsw.formats.source import Source


def under_one_mark(readings: Floats, source: Source, show: Callable[[int], str], usual: str | None) -> Floats:
    """Return the value of each of a file's numbers.

    `readings` has a row for each: its value if the mark is a point and if it is a comma, or NaN where it is then no
    number. `show(k)` quotes the k-th with its place. `usual` is the mark that the format implies, if both would do.
    """
    point, comma = readings.T
    asked = source.options.decimal
    needs = {".": _first(np.isnan(comma)), ",": _first(np.isnan(point))}
    unclear = _first((point < comma) | (point > comma))
    mark = asked or next((mark for mark in needs if needs[mark] is not None), usual)
    if mark is None and unclear is not None:
        raise InputError(
            f"{show(unclear)} may be {point[unclear]:g} or {comma[unclear]:g}: set {option('decimal', '.')} for the "
            f"first, or {option('decimal', ',')} for the second"
        )
    if mark is not None and (odd := needs["," if mark == "." else "."]) is not None:
        reason = "as was asked" if asked else f"as it is in {show(needs[mark] or 0)}"
        raise InputError(f"{show(odd)} is not a number if the decimal mark is {mark!r}, {reason}")
    values = comma if mark == "," else point
    if unclear is not None and (mark == "," or abs(point[unclear]) > abs(comma[unclear])):
        source.notes.append(f"the decimal mark is {mark!r}, so {show(unclear)} is {values[unclear]:g}")
    return values


def _first(flags: Flags) -> int | None:
    return int(np.argmax(flags)) if flags.any() else None
