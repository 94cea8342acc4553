"""The constraints that need no generator."""

from collections.abc import Mapping, Sequence
from typing import Any

Limit = int | Sequence[int] | Mapping[str, int] | None
Pairs = str | Sequence[Any] | None


def limits(
    min_items: Limit = None,
    max_items: Limit = None,
    min_owners: Limit = None,
    max_owners: Limit = None,
    forbidden: Pairs = None,
    forced: Pairs = None,
    quotas: Sequence[Mapping[str, Any]] | None = None,
    clashes: Sequence[Sequence[Any]] | None = None,
) -> dict[str, Any]:
    """The rules that are given. An instance keeps its own for the others."""
    return {name: value for name, value in locals().items() if value is not None}
