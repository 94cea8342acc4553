"""What the reader says: remarks on how it read a file, and questions where it cannot tell."""

import shlex
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple

from wnsw.errors import InputError

_NAMES_SHOWN = 8  # as many as fit a line of a message


class Remark(NamedTuple):
    """A sentence on how a file was understood. It is a warning if that may not be what was meant."""

    text: str
    is_warning: bool = False


def warning(text: str) -> Remark:
    return Remark(text, is_warning=True)


def two_readings(question: str, *readings: tuple[str, Mapping[str, object]]) -> InputError:
    """Return the error that shows each reading, with the options that choose it."""
    lines = [f"\n  {reading}: set {options_text(options)}" for reading, options in readings]
    return InputError(f"{question} The table can be read in more than one way:{''.join(lines)}")


def option(name: str, value: object) -> str:
    """Return how to set an option: in Python or a config, and on the command line."""
    return options_text({name: value})


def options_text(values: Mapping[str, object]) -> str:
    """Return how to set several options together."""
    keywords, flags = [], []
    for name, value in values.items():
        flag = name.replace("_", "-")
        keywords.append(f"{name}={value!r}")
        if isinstance(value, bool):
            flags.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            flags.append(f"--{flag} {shlex.quote(str(value))}")
    return f"{', '.join(keywords)} ({' '.join(flags)})"


def listing(texts: Iterable[str]) -> str:
    """Return the first few texts, for a message."""
    first = list(islice(texts, _NAMES_SHOWN + 1))
    return ", ".join(first[:_NAMES_SHOWN]) + (", ..." if len(first) > _NAMES_SHOWN else "")
