"""Values, names and counts as text for a message."""

import contextlib
import difflib
import json
import re
import sys
from collections.abc import Iterable
from typing import Any


def printable(text: object) -> str:
    """The text with control characters escaped, so that a name from a file cannot move the cursor or start a line."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda control: repr(control[0])[1:-1], str(text))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def text_of(value: Any) -> str:
    """The value as it is typed on the command line."""
    if isinstance(value, list):
        return f"[{','.join(map(text_of, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{text_of(each)}" for key, each in value.items()) + "}"
    if isinstance(value, bool):
        return str(value).lower()
    return "null" if value is None else str(value)


def as_typed(stored: object) -> object:
    """A stored parameter as it is typed, if it is a list or a mapping: those are stored as JSON text."""
    if isinstance(stored, str) and stored.startswith(("[", "{")):
        with contextlib.suppress(ValueError, RecursionError):
            return text_of(json.loads(stored))
    return stored


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known name; empty if none is near."""
    nearest = difflib.get_close_matches(name, list(known), 1)
    return f"; did you mean {nearest[0]}?" if nearest else ""


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)
