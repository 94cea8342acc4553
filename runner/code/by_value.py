"""What the pickles in a sweep's `_functions/` call as they load. They name these functions, so neither may move."""

import functools
import linecache
import marshal
from collections.abc import Callable
from types import CodeType
from typing import Any


def _with_source(marshalled: bytes, lines: dict[int, str]) -> CodeType:
    """The code object. Its source `lines`, by number, go into `linecache`, so that tracebacks can show them."""
    code = marshal.loads(marshalled)
    known = list(linecache.getlines(code.co_filename))
    known += ["\n"] * (max(lines, default=0) - len(known))
    for number, line in lines.items():
        known[number - 1] = line or known[number - 1]
    linecache.cache[code.co_filename] = 0, None, known, code.co_filename  # without a time, it is never read again
    return code


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    """The function under `lru_cache` again, as it was when it was pickled."""
    return functools.lru_cache(**options)(function)
