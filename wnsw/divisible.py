"""Items that can be split, such as cash. Each stands in the instance as 100 items: `cash (1/100)` to `cash (100/100)`.

The names alone say so, which is why an instance that was written and read again still shows percentages.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from wnsw.constraints import Constraints
from wnsw.core.arrays import Ints, offsets
from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.short_names import index_of, short_names

PARTS = 100
_FIRST = f" (1/{PARTS})"

NamedPairs = list[tuple[Hashable, Hashable]]


class Wholes:
    """An instance's items, with the hundredths of each split item taken together as one *whole*."""

    def __init__(self, items: Sequence[Hashable]) -> None:
        self.names: list[Hashable] = []
        sizes = []
        column = 0
        while column < len(items):
            split_name = _name_split_at(items, column)
            self.names.append(items[column] if split_name is None else split_name)
            sizes.append(1 if split_name is None else PARTS)
            column += sizes[-1]
        self.sizes: Ints = np.array(sizes, np.int64)  # each whole's number of columns
        self.starts = offsets(self.sizes)  # each whole's first column
        self.of_column: Ints = np.repeat(np.arange(len(sizes)), sizes)

    def label(self, whole: int, parts: int, names: Sequence[Any] | None = None) -> str:
        """Return `piano`, or `35% of cash` for 35 parts of a split item. `names` replace the wholes' own."""
        name = (names or self.names)[whole]
        return str(name) if self.sizes[whole] == 1 else f"{parts}% of {name}"

    def labels(self, columns: Ints, names: Sequence[Any] | None = None) -> list[str]:
        """Return a label for each whole that has some of these columns."""
        wholes, counts = np.unique(self.of_column[columns], return_counts=True)
        return [self.label(whole, count, names) for whole, count in zip(wholes.tolist(), counts.tolist(), strict=True)]


def _name_split_at(items: Sequence[Hashable], column: int) -> str | None:
    """Return the name of the item whose hundredths begin at this column, if any do."""
    first = items[column]
    if not (isinstance(first, str) and first.endswith(_FIRST)):
        return None
    name = first.removesuffix(_FIRST)
    return name if list(items[column : column + PARTS]) == _parts(name) else None


def in_hundredths(pairs: NamedPairs, items: Sequence[Hashable]) -> NamedPairs:
    """Return the pairs of a written answer, with 35 hundredths in place of a label such as `35% of cash`."""
    wholes = Wholes(items)
    unused: dict[str, Iterator[Hashable]] = {}  # by the name of a split item, in full and as it is printed
    for name, short, size in zip(wholes.names, short_names(wholes.names), wholes.sizes, strict=True):
        if size == PARTS:
            unused[str(name)] = unused[str(short)] = iter(_parts(name))
    result: NamedPairs = []
    for agent, item in pairs:
        count, _, name = str(item).partition("% of ")
        parts = islice(unused[name], int(count)) if count.isdecimal() and name in unused else [item]
        result += [(agent, part) for part in parts]
    return result


def split(instance: Instance, divisible: Any) -> Instance:
    """Return the instance with these items in hundredths. They are a name, a list, or names with commas between."""
    columns = _columns(instance, divisible)
    if not columns:
        return instance
    parts = [_parts(name) if column in columns else [name] for column, name in enumerate(instance.items)]
    sizes = np.array(list(map(len, parts)))
    origin = np.repeat(np.arange(len(parts)), sizes)
    values = instance.values[:, origin]
    values.data = values.data / sizes[origin][values.indices]
    result = Instance(values, agents=instance.agents, items=[name for names in parts for name in names])
    result.weights = instance.weights
    if (rules := instance.constraints) is None:
        return result
    for column in columns:
        _check_uncounted(instance, rules, column)

    def each_part(pairs: Ints) -> list[Any]:
        return [(instance.agents[row], name) for row, column in pairs.tolist() for name in parts[column]]

    return result.with_constraints(
        min_owners=rules.min_owners[origin],
        max_owners=rules.max_owners[origin],
        forbidden=["zeros"] * rules.zeros_forbidden + each_part(rules.forbidden),
        forced=each_part(rules.forced),
        quotas=rules.quotas,
        clashes=[[instance.items[column] for column in clash] for clash in rules.clashes],
    )


def _parts(name: Hashable) -> list[Hashable]:
    return [f"{name} ({number}/{PARTS})" for number in range(1, PARTS + 1)]


def _columns(instance: Instance, divisible: Any) -> set[int]:
    is_list = np.iterable(divisible) and not isinstance(divisible, str)
    names: list[Any] = []
    for given in divisible if is_list else [divisible]:
        if isinstance(given, str) and given not in instance.items:
            names += map(str.strip, given.split(","))
        else:
            names.append(given)
    return {index_of(name, instance.items, "item", "divisible") for name in names}


def _check_uncounted(instance: Instance, rules: Constraints, column: int) -> None:
    """Refuse a rule that counts items, since it would count each hundredth as one."""
    counting = [each.quota.title for each in rules.indexed_quotas if each.columns is None or column in each.columns]
    counting += ["a clash" for clash in rules.clashes if column in clash]
    if rules.min_items.any():
        counting.append("min_items")
    if rules.max_items.min() < instance.shape[1]:
        counting.append("max_items")
    name = instance.items[column]
    if counting:
        raise InputError(
            f"{name!r} cannot be divisible under {counting[0]}, which would count each hundredth as an item. "
            "A quota on the other items can limit those"
        )
    if rules.max_owners[column] > 1:
        raise InputError(f"{name!r} is divisible, so its max_owners must be 1: each hundredth has one owner")
