"""Arrow imports pandas as it makes its first array, to see whether it was given a Series. That takes half a second."""

import sys
from typing import Any

import pyarrow as pa


def keep_pandas_unloaded() -> None:
    """Let Arrow look for pandas now, and in vain. It looks again only when it is asked for a frame."""
    sys.meta_path.insert(0, refusal := _Refusal())
    try:
        pa.array([0])
    finally:
        sys.meta_path.remove(refusal)


class _Refusal:
    def find_spec(self, name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)
