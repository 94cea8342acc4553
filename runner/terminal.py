"""Text for a terminal."""

import re
import sys


def printable(text: object) -> str:
    """A name from a file cannot move the cursor or start a line of its own."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda control: repr(control[0])[1:-1], str(text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)
