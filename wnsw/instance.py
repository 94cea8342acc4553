"""The input: who values what, and who is entitled to how much."""

import copy
import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wnsw.constraints import ALL_KEYWORDS, Constraints, changed
from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.rule_values import Axis
from wnsw.core.tabulate import Names, as_number, by_name_or_position, tabulate
from wnsw.errors import InputError
from wnsw.source import Source

# Rows are rescaled around 1, and ratios of values and prices must stay within floating point.
_MAX_DECADES = 500


class Instance:
    """Additive values of agents (rows) for items (columns), and the agents' weights.

    `values` is nested lists, an array, a SciPy sparse matrix, a DataFrame or `{agent: {item: value}}`.
    `weights` is a sequence or a mapping by agent, on any scale; they are equal by default.
    `agents` and `items` name the rows and columns; the default is the input's own names, or 0, 1, 2, ...

    The other keywords are rules. `min_items` and `max_items` limit each agent's bundle; `min_owners` and `max_owners`
    limit how many agents hold each item, 0 to 1 by default. A limit is one number, a sequence or a mapping by name.
    `forbidden` and `forced` list (agent, item) pairs; the word "zeros" forbids every pair of value 0.
    `quotas` lists `Quota`s, and `clashes` lists sets of items of which an agent holds one at most.
    Without rules every item gets an owner. With any, nobody gets an item of value 0 unless a rule requires that.

    The attributes are read-only: `values` is a sparse matrix without zeros, and `weights` sums to 1.
    """

    values: csr_array
    weights: Floats
    agents: Names
    items: Names
    constraints: Constraints | None = None
    source: Source | None = None  # only as `wnsw.read` returned it: other weights or rules are not the file's

    def __init__(
        self,
        values: Any,
        weights: Any = None,
        *,
        agents: Iterable[Hashable] | None = None,
        items: Iterable[Hashable] | None = None,
        min_items: Any = None,
        max_items: Any = None,
        min_owners: Any = None,
        max_owners: Any = None,
        forbidden: Any = None,
        forced: Any = None,
        quotas: Any = None,
        clashes: Any = None,
    ) -> None:
        self.values, self.agents, self.items = tabulate(values, agents, items)
        self._check_values()
        if weights is None and hasattr(values, "columns") and "weight" in map(str.casefold, map(str, self.items)):
            warnings.warn("the column 'weight' is taken as an item: pass weights=frame.pop('weight')", stacklevel=2)
        self.weights = _normalised(weights, self.agents)
        for array in (self.values.data, self.values.indices, self.values.indptr):
            array.flags.writeable = False
        rules = min_items, max_items, min_owners, max_owners, forbidden, forced, quotas, clashes
        self._set_rules(dict(zip(ALL_KEYWORDS, rules, strict=True)))

    @property
    def shape(self) -> tuple[int, int]:
        """The number of agents and of items."""
        return len(self.agents), len(self.items)

    def with_weights(self, weights: Any) -> "Instance":
        """The same values under other weights; `None` makes them equal."""
        other = copy.copy(self)
        other.source = None
        other.weights = _normalised(weights, self.agents)
        return other

    def with_constraints(self, **rules: Any) -> "Instance":
        """The same instance with these rules changed, and the others kept. `None` drops a rule.

        A mapping changes the limits of the names in it, and keeps the rest.
        """
        other = copy.copy(self)
        other.source = None
        other._set_rules(rules)
        return other

    def holding(self, pairs: Ints) -> "Instance":
        """The same instance with these (row, column) pairs forced too. It has rules even if there are no pairs."""
        forced = pairs if self.constraints is None else np.concatenate([self.constraints.forced, pairs])
        return self.with_constraints(forced=self.names_of(forced))

    def names_of(self, pairs: Ints) -> list[tuple[Hashable, Hashable]]:
        """The agent and the item of each (row, column) pair."""
        return [(self.agents[row], self.items[column]) for row, column in pairs.tolist()]

    def cells(self, pairs: Ints) -> Ints:
        """One number for each (row, column) pair, in the pairs' own order."""
        return pairs[:, 0] * len(self.items) + pairs[:, 1]

    def values_at(self, pairs: Ints) -> Floats:
        """The value of each (row, column) pair."""
        if len(self.values.data) == len(self.agents) * len(self.items):
            return self.values.data[self.cells(pairs)]
        return self.values[pairs[:, 0], pairs[:, 1]] if len(pairs) else np.zeros(0)

    def forbids(self, pairs: Ints) -> Flags:
        """Whether each (row, column) pair is forbidden."""
        if self.constraints is None:
            return np.zeros(len(pairs), np.bool_)
        listed = np.isin(self.cells(pairs), self.cells(self.constraints.forbidden))
        return listed | (self.values_at(pairs) == 0) if self.constraints.zeros_forbidden else listed

    def named(self, pair: Ints) -> str:
        """A (row, column) pair, as messages name it."""
        return f"the pair ({self.agents[pair[0]]!r}, {self.items[pair[1]]!r})"

    def _set_rules(self, keywords: Mapping[str, Any]) -> None:
        self.constraints = changed(self.constraints, keywords, Axis("agent", self.agents), Axis("item", self.items))
        if self.constraints is not None:
            forced = self.constraints.forced
            if (is_forbidden := self.forbids(forced)).any():
                pair = forced[is_forbidden.argmax()]
                why = ", as its value is 0" if self.constraints.zeros_forbidden and not self.values[*pair] else ""
                raise InputError(f"{self.named(pair)} is both forced and forbidden{why}")

    def __repr__(self) -> str:
        agents, items = self.shape
        weights = "equal" if np.ptp(self.weights) == 0 else "unequal"
        rules = "" if self.constraints is None else f"; {self.constraints.describe()}"
        return f"Instance({agents} agents, {items} items, {self.values.nnz} positive values, {weights} weights{rules})"

    def _check_values(self) -> None:
        data = self.values.data
        starts = self.values.indptr
        if len(data) == 0 or (data.min() > 1e-100 and data.max() < 1e100):  # far from every limit below
            return
        if (is_bad := ~np.isfinite(data) | (data < 0)).any():
            entry = is_bad.argmax()
            agent = self.agents[np.searchsorted(starts, entry, side="right") - 1]
            raise InputError(
                f"agent {agent!r} values item {self.items[self.values.indices[entry]]!r} at {data[entry]}: "
                "values must be finite and not negative"
            )
        for row in np.flatnonzero(np.diff(starts)):
            values = data[starts[row] : starts[row + 1]]
            agent = self.agents[row]
            if (values / np.finfo(float).max).sum() > 0.999:
                raise InputError(f"the values of agent {agent!r} add up to more than a float holds: scale them down")
            if np.log10(values.max()) - np.log10(values.min()) > _MAX_DECADES:
                raise InputError(
                    f"the values of agent {agent!r} run from {values.min()} to {values.max()}: "
                    f"they may span {_MAX_DECADES} orders of magnitude at most"
                )


def _normalised(weights: Any, agents: Names) -> Floats:
    given = np.ones(len(agents)) if weights is None else np.array(_checked(_in_row_order(weights, agents), agents))
    if given.max() == 0:
        raise InputError("all weights are 0: at least one agent needs a positive weight")
    scaled = np.ldexp(given, -np.frexp(given.max())[1])
    scaled /= scaled.sum()
    if (is_tiny := (given > 0) & (scaled < 1e-200)).any():
        row = is_tiny.argmax()
        raise InputError(
            f"the weight of agent {agents[row]!r} is {given[row]}, less than 1e-200 of the total: make it 0 or larger"
        )
    scaled.flags.writeable = False
    return scaled


def _in_row_order(weights: Any, agents: Names) -> list[Any]:
    weights = by_name_or_position(weights, agents, "agent")
    if isinstance(weights, Mapping):
        known = set(agents)
        for name in weights:
            if name not in known:
                raise InputError(f"there is a weight for {name!r}, who is not an agent")
        for name in agents:
            if name not in weights:
                raise InputError(f"agent {name!r} has no weight")
        return [weights[name] for name in agents]
    if isinstance(weights, str | bytes | set | frozenset) or not np.iterable(weights):
        raise InputError(f"weights must be a sequence or a mapping of numbers, not {weights!r}")
    ordered = list(weights)
    if len(ordered) != len(agents):
        raise InputError(f"there are {len(ordered)} weights for {len(agents)} agents")
    return ordered


def _checked(weights: list[Any], agents: Names) -> list[float]:
    numbers = []
    for agent, weight in zip(agents, weights, strict=True):
        number = as_number(weight)
        if number is None or not 0 <= number < np.inf:
            shown = repr(weight) if number is None else number
            raise InputError(f"the weight of agent {agent!r} is {shown}: weights must be finite numbers, not negative")
        numbers.append(number)
    return numbers
