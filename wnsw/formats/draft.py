"""What a file says, before the options that all formats share make an instance of it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Ints
from wnsw.core.tabulate import Names, tabulate
from wnsw.errors import InputError
from wnsw.formats.options import option
from wnsw.formats.scales import CONFLICT, bid_key
from wnsw.formats.source import MAX_CELLS, Source, check_shape
from wnsw.instance import Instance

# Each limit, and what it becomes when agents and items change places.
SWAPPED_LIMITS = {
    "min_items": "min_owners",
    "max_items": "max_owners",
    "min_owners": "min_items",
    "max_owners": "max_items",
}
NEGATIVE_ADVICE = (
    f"Set {option('negative', 'zero')} to count it as 0, or {option('negative', 'forbid')} to bar the pair"
)


@dataclass
class Draft:
    """Values may still be negative. Pairs are k x 2 arrays of rows and columns."""

    values: csr_array
    agents: Names
    items: Names
    weights: Any = None
    stated: Ints | None = None  # the pairs that are not empty, where `forbid` asks; `None` is all of them
    marked: dict[str, Ints] = field(default_factory=dict)  # by `bid_key`: the pairs with that word
    rules: dict[str, Any] = field(default_factory=dict)  # as `Instance` takes them; pairs are a list
    labels: tuple[str, str] = ("", "")  # what the file calls its agents and its items

    @classmethod
    def of(cls, values: Any, agents: Sequence[Hashable] | None = None, items: Any = None) -> "Draft":
        """Return the draft of values in any form that `Instance` takes."""
        return cls(*tabulate(values, agents, items))

    def swapped(self, source: Source) -> "Draft":
        """Return the draft with agents and items in each other's place."""
        if self.weights is not None:
            source.weights_from = None
            source.cautions.append("the file's weights are not used, since their agents are now the items")
        rules = {SWAPPED_LIMITS[name]: limit for name, limit in self.rules.items() if name in SWAPPED_LIMITS}
        for name in self.rules.keys() - SWAPPED_LIMITS:
            rules[name] = [pair if isinstance(pair, str) else pair[::-1] for pair in self.rules[name]]
        stated = None if self.stated is None else self.stated[:, ::-1]
        marked = {word: pairs[:, ::-1] for word, pairs in self.marked.items()}
        return Draft(csr_array(self.values.T), self.items, self.agents, None, stated, marked, rules, self.labels[::-1])

    def named(self, pairs: Ints) -> list[tuple[Hashable, Hashable]]:
        rows, columns = pairs.T.tolist()
        return [(self.agents[row], self.items[column]) for row, column in zip(rows, columns, strict=True)]


def wants_empty(source: Source) -> bool:
    """Must the reader tell an empty cell from a 0?"""
    return "empty" in (source.options.forbid or ())


def wanted_words(source: Source) -> set[str]:
    """Return the keys of the words whose pairs the reader must mark."""
    return {CONFLICT, *map(bid_key, source.options.forbid or ())}


def instance_of(draft: Draft, source: Source) -> tuple[Instance, dict[str, Any]]:
    """Return the instance without rules, and the rules that the file and the options `negative` and `forbid` give."""
    check_shape(len(draft.agents), len(draft.items), draft.values.nnz)
    negative = _zero_the_negatives(draft, source)
    instance = Instance(draft.values, draft.weights, agents=draft.agents, items=draft.items)
    forbidden = _forbidden(draft, instance, source)
    if source.options.negative == "forbid":
        forbidden = [*(forbidden or []), *draft.named(negative)]
    if forbidden is None:
        return instance, draft.rules
    return instance, draft.rules | {"forbidden": [*draft.rules.get("forbidden", []), *forbidden]}


def _zero_the_negatives(draft: Draft, source: Source) -> Ints:
    """Set negative values to 0 if that was asked, and return their pairs."""
    values = draft.values
    entries = np.flatnonzero(values.data < 0)
    pairs = np.column_stack([np.searchsorted(values.indptr, entries, side="right") - 1, values.indices[entries]])
    if len(entries) and source.options.negative in (None, "error"):
        agent, item = draft.named(pairs[:1])[0]
        raise InputError(
            f"agent {agent!r} values item {item!r} at {values.data[entries[0]]}: values must be finite and not "
            f"negative. {NEGATIVE_ADVICE}"
        )
    if len(entries):
        values.data[entries] = 0
        treatment = "count as 0" if source.options.negative == "zero" else "are forbidden"
        source.notes.append(f"negative values {treatment}: {len(entries):,} of them")
    return pairs


def _forbidden(draft: Draft, instance: Instance, source: Source) -> list[Any] | None:
    """Return the pairs that `forbid` names, perhaps with the word "zeros"."""
    words = source.options.forbid or []
    keys = dict.fromkeys(bid_key(word) for word in words if word not in ("zero", "empty"))
    no_pairs = np.zeros((0, 2), np.int64)
    conflicts = draft.marked.get(CONFLICT, no_pairs)
    if len(conflicts) and CONFLICT not in keys and not ("zero" in words and not instance.values_at(conflicts).any()):
        source.cautions.append(
            f"the file marks conflicts ({len(conflicts):,}), but these pairs may still be assigned: "
            f"set {option('forbid', CONFLICT)} to rule them out"
        )
    if not words:
        return None
    for key in keys.keys() - draft.marked.keys():
        source.cautions.append(f"forbid names {key!r}, which no pair in the file has")
    pairs = np.vstack([no_pairs, *(draft.marked[key] for key in keys if key in draft.marked)])
    zeros = "zero" in words
    if draft.stated is not None and not zeros:
        stated_zeros = draft.stated[instance.values_at(draft.stated) == 0]
        zeros = bool(np.isin(instance.cells(stated_zeros), instance.cells(pairs)).all())
        if not zeros:
            pairs = np.vstack([pairs, _all_but(draft.stated, instance.shape)])
    if zeros:
        pairs = pairs[instance.values_at(pairs) > 0]
    return ["zeros"] * zeros + draft.named(pairs)


def _all_but(pairs: Ints, shape: tuple[int, int]) -> Ints:
    if shape[0] * shape[1] - len(pairs) > MAX_CELLS // 10:  # a listed pair takes the memory of ten cells
        raise InputError(
            f"there are too many empty pairs to list: {option('forbid', 'zero')} forbids them with those of value 0"
        )
    others = np.ones(shape, np.bool_)
    others[pairs[:, 0], pairs[:, 1]] = False
    return np.argwhere(others)
