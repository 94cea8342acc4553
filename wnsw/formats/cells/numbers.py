"""One number as people write it: with either decimal mark, thousands separators, a currency sign or a percent."""

import re
import unicodedata
from collections.abc import Callable
from itertools import compress
from operator import methodcaller
from typing import cast

import numpy as np

from wnsw.core.arrays import Flags, Floats
from wnsw.errors import InputError
from wnsw.formats.remarks import Remark, option

# A number's value if the decimal mark is a point, and if it is a comma; `None` where it is then no number.
Readings = tuple[float | None, float | None]

# Most cells are like this, and need none of the slower patterns. No such number overflows or underflows.
_PLAIN = re.compile(r"-?([0-9]{1,100})(?:([.,])([0-9]{1,100}))?")
# By decimal mark: the numbers in which it cannot be a thousands separator.
_CLEAR_DECIMALS = {mark: re.compile(rf"-?[0-9]{{1,100}}[{mark}](?:[0-9]{{4,100}}|[0-9][0-9]?)") for mark in ".,"}
_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}[$£¥€₪₹₽₩]|(?:USD|EUR|GBP|CHF) ) ?| ?(?:[$£¥€₪₹₽₩]| (?:USD|EUR|GBP|CHF))$")
_FRACTION = re.compile(r"(\d{1,100}) ?/ ?(\d{1,100})")
_NO_NUMBER: Readings = (None, None)


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    """Return the pattern of a number with these marks. Groups may have two digits, as in India."""
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{grouping} '’])(?:\d{{2,3}}(?P=mark))*\d{{3}}"
    return re.compile(
        rf"(?:(?P<whole>{grouped}|\d+)|(?=[{decimal}]\d))(?:[{decimal}](?P<part>\d*))?(?P<power>[eE][-+]?\d+)?"
    )


_PATTERNS = _pattern(".", ","), _pattern(",", ".")


def readings(text: str) -> Readings:
    """Return the text's value under each decimal mark."""
    if plain := _PLAIN.fullmatch(text):
        return _plain_readings(text, *plain.groups())
    if text[:4].isalpha():  # no currency has that many letters
        return _NO_NUMBER
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("⁄", "/").strip()
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus sign
        text = "-" + text[1:-1]
    factor = -1.0 if text.startswith("-") and len(text) > 1 else 1.0
    text = _CURRENCY.sub("", text[1:] if factor < 0 or text.startswith("+") else text)
    if text in ("-", "–", "—"):  # and an accountant's zero
        return 0.0, 0.0
    if fraction := _FRACTION.fullmatch(text):
        value = factor * int(fraction[1]) / int(fraction[2]) if int(fraction[2]) else None
        return value, value
    divisor = 100 if text.endswith("%") else 1
    digits = text.removesuffix("%").rstrip()
    point, comma = (_value(pattern.fullmatch(digits), factor / divisor) for pattern in _PATTERNS)
    return point, comma


def all_readings(cells: list[str | float]) -> Floats:
    """Return a row of `readings` for each cell, with NaN for none. A float is itself under either mark."""
    both = np.full((len(cells), 2), np.nan)
    is_float = np.array([type(cell) is float for cell in cells])
    both[is_float] = np.array(list(compress(cells, is_float)))[:, None]
    places = np.flatnonzero(~is_float)
    texts = cast(list[str], list(compress(cells, ~is_float)))
    # A file of scores has millions of different decimals. These loops over them run in C.
    for column, (mark, pattern) in enumerate(_CLEAR_DECIMALS.items()):
        is_clear = np.fromiter(map(bool, map(pattern.fullmatch, texts)), np.bool_, len(texts))
        with_points = map(methodcaller("replace", mark, "."), compress(texts, is_clear.tolist()))
        both[places[is_clear], column] = np.fromiter(map(float, with_points), np.float64)
        places = places[~is_clear]
        texts = list(compress(texts, (~is_clear).tolist()))
    both[places] = np.array([readings(text) for text in texts], np.float64).reshape(-1, 2)
    return both


def _plain_readings(text: str, whole: str, mark: str | None, part: str) -> Readings:
    if mark is None:
        return float(text), float(text)
    as_decimal = float(text.replace(",", "."))
    may_be_thousands = len(part) == 3 and len(whole) <= 3 and whole[0] != "0"
    as_thousands = float(text.replace(mark, "")) if may_be_thousands else None
    return (as_decimal, as_thousands) if mark == "." else (as_thousands, as_decimal)


def _value(match: re.Match[str] | None, factor: float) -> float | None:
    if match is None:
        return None
    whole = (match["whole"] or "0").replace(match["mark"] or "_", "")
    value = float(f"{whole}.{match['part'] or 0}{match['power'] or ''}")
    # A number that is too small for a float counts as no number. As 0, it would cost the agent the item.
    has_underflowed = value == 0 and (whole + (match["part"] or "")).strip("0")
    return None if has_underflowed else value * factor


def is_number(text: str) -> bool:
    return readings(text) != _NO_NUMBER


def is_rank(numbers: Floats) -> np.ndarray:
    return (numbers >= 1) & (numbers < 2**53) & (numbers == np.floor(numbers))


def decimal_mark(
    both: Floats, asked: str | None, usual: str | None, show: Callable[[int], str]
) -> tuple[str, list[Remark]]:
    """Return a file's one decimal mark, which its numbers must show.

    `both` has the `readings` of each number, and `show(k)` quotes the k-th with its place. `usual` is the mark that
    the format implies, if both would do.
    """
    point, comma = both.T
    # By mark, the first number that can be read only with it; and the first whose value depends on the mark.
    needs = {".": _first(np.isnan(comma)), ",": _first(np.isnan(point))}
    unclear = _first((point < comma) | (point > comma))
    mark = asked or next((mark for mark in needs if needs[mark] is not None), usual)
    if mark is None and unclear is not None:
        raise InputError(
            f"{show(unclear)} may be {point[unclear]:g} or {comma[unclear]:g}: set {option('decimal', '.')} for the "
            f"first, or {option('decimal', ',')} for the second"
        )
    mark = mark or "."
    if (odd := needs["," if mark == "." else "."]) is not None:
        reason = "as was asked" if asked else f"as it is in {show(needs[mark] or 0)}"
        raise InputError(f"{show(odd)} is not a number if the decimal mark is {mark!r}, {reason}")
    if unclear is None or (mark == "." and abs(point[unclear]) <= abs(comma[unclear])):
        return mark, []
    return mark, [Remark(f"the decimal mark is {mark!r}, so {show(unclear)} is {both[unclear, int(mark == ',')]:g}")]


def _first(flags: Flags) -> int | None:
    return int(np.argmax(flags)) if flags.any() else None
