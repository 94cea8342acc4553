"""The weights that need no generator."""

from collections.abc import Mapping, Sequence


def equal(agents: int) -> list[float]:
    """The same weight for each agent."""
    return [1.0] * agents


def explicit(values: Sequence[float] | Mapping[str, float]) -> Sequence[float] | Mapping[str, float]:
    """The weights as they are listed, in the agents' order or by name."""
    return values
