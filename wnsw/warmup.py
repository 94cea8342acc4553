"""Compilation ahead of time, so that it stays out of measurements."""

from typing import Any

from wnsw.generators import correlated
from wnsw.solve import solve


def warm_up(method: str = "feng_li", /, **options: Any) -> None:
    """Compile, or load from the disk cache, every kernel that `method` can reach with these options."""
    solve(correlated(3, 7), method, **{name: options[name] for name in ("oracle",) if name in options})
