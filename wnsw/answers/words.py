"""Names, counts and percentages as text."""

import math
import re
from collections.abc import Sequence

# Control characters, those that turn the text around them, and those that XML cannot hold.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def shown(name: object) -> str:
    """Return a name with an escape for each character that would act on the text around it."""
    return _UNSAFE.sub(lambda character: ascii(character[0])[1:-1], str(name))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * int(count != 1)


def listed(names: Sequence[str], most: int = 8) -> str:
    """Return the first names with commas between, and how many more there are."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def number(value: float) -> str:
    """Return a value to six digits, or to ten if it is large, so that a sum of money keeps its last digits."""
    return f"{value:.10g}" if value >= 1e4 else f"{value:.6g}"


def share(part: float) -> str:
    """Return a percentage with one decimal, or with two digits if it is below 1%."""
    return f"{100 * part:.2g}%" if 0 < part < 0.01 else f"{part:.1%}"


def percent(gap: float) -> str:
    """Return a gap as a percentage of two digits. It is rounded up, so that it is never understated."""
    if not 0 < gap < 1e6:
        return "0%" if gap <= 0 else f"{100 * gap:.1e}%"
    places = max(1 - math.floor(math.log10(100 * gap)), 0)
    return f"{math.ceil(100 * gap * 10**places) / 10**places:.{places}f}%"


def span(least: int, most: int) -> str:
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"
