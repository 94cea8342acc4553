"""Compiled kernels on disk. A cache that fails, on a full disk for one, costs time and never a solve."""

import contextlib
import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

_PACKAGE = Path(__file__).parents[1]


class KernelCache(NullCache):
    """One file for each compiled version, named after all that shaped it, the CPU included.

    numba's own cache numbers its files through an index, which two machines that share a folder can mix up. It also
    depends on where the source lies and when it was written, so each copy of the package would compile again.
    """

    def __init__(self, function: Callable[..., Any], source_hash: str) -> None:
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        self._name = function.__name__
        self._origin = (
            source_hash,
            function.__module__,
            function.__code__.co_firstlineno,
            serialize.dumps(captured) if captured else None,
            numba.__version__,
            sys.version_info[:2],
        )

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        for folder in _folders():
            with contextlib.suppress(Exception):  # the file is missing, unreadable or damaged
                content = (folder / self._file_name(signature, target_context.codegen())).read_bytes()
                checksum, payload = pickle.loads(content)
                if checksum == hashlib.sha256(payload).digest():
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save to the first folder that takes the file."""
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        payload = serialize.dumps(compiled._reduce())
        content = pickle.dumps((hashlib.sha256(payload).digest(), payload))
        for folder in _folders():
            unfinished = folder / f".{secrets.token_hex(8)}"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                unfinished.write_bytes(content)
                unfinished.replace(folder / self._file_name(signature, compiled.codegen))
                return
            except OSError:
                with contextlib.suppress(OSError):
                    unfinished.unlink()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        """Return the name for this version. `magic_tuple` names the architecture, the CPU and its features."""
        shape = repr((self._origin, str(signature), codegen.magic_tuple()))
        return f"{self._name}-{hashlib.sha256(shape.encode()).hexdigest()[:24]}"


@cache
def _folders() -> list[Path]:
    """Return the folder that the user chose or else the package's own, and then the user's cache."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    first = os.environ.get("WNSW_CACHE_DIR") or numba.config.CACHE_DIR or _PACKAGE / "__pycache__"
    return [Path(first, "wnsw-kernels"), Path(home, "wnsw-kernels")]
