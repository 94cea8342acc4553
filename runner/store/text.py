"""Values, names and counts as text for a message."""

import re
import sys
from typing import Any


def printable(text: object) -> str:
    """A name from a file cannot move the cursor or start a line of its own."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda control: repr(control[0])[1:-1], str(text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def text_of(value: Any) -> str:
    """As it is typed on the command line."""
    if isinstance(value, list):
        return f"[{','.join(map(text_of, value))}]"
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)
