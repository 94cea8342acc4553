"""Clashes grown into cliques. One limit on a clique bounds far better than one on each of its pairs."""

from collections.abc import Sequence


def grown_cliques(clashes: Sequence[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Return each clash, with items added for as long as they clash with all that it has. Each clique is there once."""
    neighbours: dict[int, int] = {}  # as bit sets
    for clash in clashes:
        members = sum(1 << item for item in clash)
        for item in clash:
            neighbours[item] = neighbours.get(item, 0) | (members & ~(1 << item))
    cliques = set()
    for clash in clashes:
        clique, common = list(clash), -1
        for item in clique:  # it grows meanwhile
            common &= neighbours[item]
            if item == clique[-1] and common:
                clique.append(common.bit_length() - 1)
        cliques.add(tuple(sorted(clique)))
    return sorted(cliques)
