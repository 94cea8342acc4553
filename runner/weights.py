"""The weights that need no generator."""

from collections.abc import Mapping, Sequence


def equal(agents: int) -> list[float]:
    return [1.0] * agents


def explicit(values: Sequence[float] | Mapping[str, float]) -> Sequence[float] | Mapping[str, float]:
    return values
