"""Numbers as people write them. One file has one decimal mark, and its cells must show which."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from wnsw.errors import InputError
from wnsw.formats.source import Source, option

# A number's value if the decimal mark is a point, and if it is a comma; `None` where it is then no number.
Readings = tuple[float | None, float | None]

_PLAIN = re.compile(r"[0-9]{1,300}|([0-9]{4,300}|0)\.[0-9]+")
_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}[$£¥€₪₹₽₩]|(?:USD|EUR|GBP|CHF) ) ?| ?(?:[$£¥€₪₹₽₩]| (?:USD|EUR|GBP|CHF))$")
_FRACTION = re.compile(r"(\d{1,100}) ?/ ?(\d{1,100})")
_NO_NUMBER: Readings = (None, None)


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{grouping} '’])(?:\d{{2,3}}(?P=mark))*\d{{3}}"
    return re.compile(
        rf"(?:(?P<whole>{grouped}|\d+)|(?=[{decimal}]\d))(?:[{decimal}](?P<part>\d*))?(?P<power>[eE][-+]?\d+)?"
    )


_PATTERNS = _pattern(".", ","), _pattern(",", ".")


def readings(text: str) -> Readings:
    if plain := _PLAIN.fullmatch(text):
        return float(text), None if plain[1] else float(text)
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
    point, comma = (
        _value(pattern.fullmatch(text.removesuffix("%").rstrip()), factor / divisor) for pattern in _PATTERNS
    )
    return point, comma


def _value(match: re.Match[str] | None, factor: float) -> float | None:
    if match is None:
        return None
    whole = (match["whole"] or "0").replace(match["mark"] or "_", "")
    value = float(f"{whole}.{match['part'] or 0}{match['power'] or ''}")
    # Too small for a float is not the same as 0: the agent would lose the item.
    return None if value == 0 and (whole + (match["part"] or "")).strip("0") else value * factor


def is_number(text: str) -> bool:
    return readings(text) != _NO_NUMBER


def parse_all(texts: Iterable[str], source: Source, where: Callable[[int], str], usual: str | None) -> list[float]:
    """The values of all of a file's numbers. `where(k)` names the place of the k-th one.

    `usual` is the decimal mark that the format implies, for when the numbers allow both.
    """
    texts = list(texts)
    both = [readings(text) for text in texts]

    def shown(index: int) -> str:
        return f"{texts[index][:60]!r} in {where(index)}"

    def first(holds: Callable[[float | None, float | None], bool]) -> int | None:
        return next((index for index, pair in enumerate(both) if holds(*pair)), None)

    if (bad := first(lambda point, comma: point is None and comma is None)) is not None:
        raise InputError(f"{shown(bad)} is not a number")
    needs = {".": first(lambda _, comma: comma is None), ",": first(lambda point, _: point is None)}
    unclear = first(lambda point, comma: None not in (point, comma) and point != comma)
    mark = source.decimal or next((mark for mark in needs if needs[mark] is not None), usual)
    if mark is None and unclear is not None:
        point, comma = both[unclear]
        raise InputError(
            f"{shown(unclear)} may be {point:g} or {comma:g}: set {option('decimal', '.')} for the first, "
            f"or {option('decimal', ',')} for the second"
        )
    if mark is not None and (odd := needs["," if mark == "." else "."]) is not None:
        reason = "as was asked" if source.decimal else f"as it is in {shown(needs[mark] or 0)}"
        raise InputError(f"{shown(odd)} is not a number if the decimal mark is {mark!r}, {reason}")
    values = [math.nan if pair[mark == ","] is None else float(pair[mark == ","] or 0) for pair in both]
    if unclear is not None and (mark == "," or "," in texts[unclear]):
        source.notes.append(f"the decimal mark is {mark!r}, so {shown(unclear)} is {values[unclear]:g}")
    return values
