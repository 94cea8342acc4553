"""One number as people write it: with either decimal mark, thousands separators, a currency sign or a percent."""

import re
import unicodedata

# A number's value if the decimal mark is a point, and if it is a comma; `None` where it is then no number.
Readings = tuple[float | None, float | None]

# Most cells are like this, and need none of the slower patterns. No such number overflows or underflows.
_PLAIN = re.compile(r"-?([0-9]{1,100})(?:([.,])([0-9]{1,100}))?")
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
    # Too small for a float is not the same as 0: the agent would lose the item.
    return None if value == 0 and (whole + (match["part"] or "")).strip("0") else value * factor


def is_number(text: str) -> bool:
    return readings(text) != _NO_NUMBER
