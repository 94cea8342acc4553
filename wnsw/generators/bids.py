"""Values shaped like the ones that people really state."""

from os import PathLike
from typing import Any

import numpy as np

from wnsw.errors import InputError
from wnsw.formats import read
from wnsw.generators.arguments import check_counts, check_number, check_size, stream
from wnsw.instance import Instance


def budget(agents: int, items: int, points: int = 1000, concentration: float = 1.0, seed: int = 0) -> Instance:
    """Each agent spreads `points` over the items, as on Spliddit: the lower the concentration, the more unevenly."""
    check_size(agents, items)
    check_counts(points=points)
    check_number("concentration", concentration, 0)
    random = stream(seed)
    return Instance(random.multinomial(points, random.dirichlet(np.full(items, concentration), agents)))


def binary(agents: int, items: int, density: float = 0.3, seed: int = 0) -> Instance:
    """Approvals: each value is 1 with probability `density`, and otherwise 0."""
    return few_valued(agents, items, 1, density, seed)


def few_valued(agents: int, items: int, levels: int = 3, density: float = 0.3, seed: int = 0) -> Instance:
    """Reviewers' bids: with probability `density`, one of 1, 2, 4, ... (`levels` of them); otherwise 0."""
    check_size(agents, items)
    check_counts(levels=levels)
    check_number("levels", levels, 1, 64, inclusive=True)
    check_number("density", density, 0, 1, inclusive=True)
    random = stream(seed)
    return Instance((random.random((agents, items)) < density) * 2.0 ** random.integers(0, levels, (agents, items)))


def resample(path: str | PathLike[str], agents: int, items: int, seed: int = 0, **options: Any) -> Instance:
    """Agents and items drawn without replacement from a file, with their names and weights.

    `options` are those of `wnsw.read`.
    """
    check_counts(agents=agents, items=items)
    random = stream(seed)
    source = read(path, **options)
    if source.constraints is not None:
        raise InputError(f"{path} was read with rules, which need not hold for a part of it: set them on the sample")
    if agents > source.shape[0] or items > source.shape[1]:
        raise InputError(
            f"cannot draw {agents} agents and {items} items from {path}, which has {source.shape[0]} and "
            f"{source.shape[1]}"
        )
    rows = np.sort(random.choice(source.shape[0], agents, replace=False))
    columns = np.sort(random.choice(source.shape[1], items, replace=False))
    return Instance(
        source.values[rows][:, columns],
        source.weights[rows],
        agents=[source.agents[row] for row in rows],
        items=[source.items[column] for column in columns],
    )
