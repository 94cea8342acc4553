"""The output: an allocation, and what is proved about it."""

import math
from collections.abc import Callable, Hashable, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from wnsw.allocation import check_rules, pairs_of_owner, sorted_pairs
from wnsw.core.arrays import Floats, Ints
from wnsw.core.outcome import Lottery
from wnsw.core.run import Stats
from wnsw.divisible import Wholes
from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.short_names import short_names

if TYPE_CHECKING:
    import pandas

# The newest format of `Solution.to_dict`. Format 2 adds rules, and format 3 quotas, clashes and kept pairs.
# A solution has the lowest format that holds it, so that earlier releases read it too.
FORMAT_VERSION = 3

LARGEST_EXPONENT = 709  # e to a higher power is more than a float holds
_SHOWN = 10  # agents, and items of each, in a solution's repr

QuotaPrice = tuple[int, int, float]  # the quota's number; the agent's row or the item's column, or 0 for a total
ClashPrice = tuple[int, tuple[int, ...], float]  # the agent's row, and items of which any two clash


class Changes(NamedTuple):
    """How an allocation differs from the one that was to be kept, as (agent, item) pairs of names."""

    removed: list[tuple[Hashable, Hashable]]
    added: list[tuple[Hashable, Hashable]]


@dataclass(frozen=True, eq=False, repr=False)
class LPSolution:
    """A feasible solution of the configuration LP, and the dual solution that bounds its optimum.

    No bundle S is worth more than `surpluses[i]` to agent i in `w_i ln v_i(S) - prices(S)`, and
    `bound` is the sum of all prices and surpluses. Where agents are unserved, that promise covers only
    the agents and items that are not in short supply. The rest are matched optimally: those items cost 0,
    and each of those agents has its own term of the objective as its surplus.

    Under limits or forced pairs, S is any bundle that obeys its agent's own rules, and one that leaves the agent
    unserved costs `unserved_price` more. In `bound`, a positive price counts `max_owners` times, a negative one
    `min_owners` times, and `unserved_price` once for each unserved agent.
    Under quotas, a pair also costs the `quota_prices` and `clash_prices` of all that it counts in. In `bound`, those
    count `at_most` times if positive, and `at_least` times if negative.
    """

    value: float
    bound: float
    prices: Floats
    surpluses: Floats
    columns: Sequence[tuple[int, tuple[int, ...], float]]
    unserved_price: float | None = None
    quota_prices: Sequence[QuotaPrice] = ()
    clash_prices: Sequence[ClashPrice] = ()

    def dual_to_dict(self) -> dict[str, Any]:
        """Return the bound and all that proves it, as JSON holds them."""
        fields = {
            "bound": float(self.bound),
            "prices": np.asarray(self.prices).tolist(),
            "surpluses": np.asarray(self.surpluses).tolist(),
            "unserved_price": self.unserved_price,
            "quota_prices": list(map(list, self.quota_prices)) or None,
            "clash_prices": [[row, list(items), price] for row, items, price in self.clash_prices] or None,
        }
        return {name: value for name, value in fields.items() if value is not None}

    def __repr__(self) -> str:
        return f"LPSolution(value={self.value:.9g}, bound={self.bound:.9g}, {len(self.columns)} columns)"


class _Owner:
    """The field `Solution.owner`: it is given as a list of owners or not at all, and is read off the pairs."""

    def __get__(self, solution: "Solution | None", _: type | None = None) -> Ints:
        if solution is None:
            return cast(Ints, None)  # the field's default
        if solution.shares_items:
            raise InputError("an item may have several owners here, so there is no `owner`: use `pairs` or `bundles`")
        if solution.__dict__["_owner"] is None:
            owner = solution.__dict__["_owner"] = np.full(solution.instance.shape[1], -1, np.int64)
            owner[solution.pairs[:, 1]] = solution.pairs[:, 0]
        return solution.__dict__["_owner"]

    def __set__(self, solution: "Solution", owner: Any) -> None:
        solution.__dict__["_owner"] = None if isinstance(owner, _Owner) else owner


class _DeferredLP:
    """The field `Solution.lp`. It may be given as a function, which is called when the field is first read."""

    def __get__(self, solution: "Solution | None", _: type | None = None) -> LPSolution | None:
        if solution is None:
            return None  # the field's default
        if callable(solution.__dict__["lp"]):
            solution.__dict__["lp"] = solution.__dict__["lp"]()
        return solution.__dict__["lp"]

    def __set__(self, solution: "Solution", lp: LPSolution | Callable[[], LPSolution] | None) -> None:
        solution.__dict__["lp"] = lp


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """An allocation that obeys the instance's rules.

    `pairs` has an (agent row, item column) line for each item held, sorted. `owner` has each item's agent, or -1 for
    an item left over. `Solution(instance, owner)` or `Solution(instance, pairs=pairs)` scores one found elsewhere.
    After `solve(keep=...)`, `kept` has the pairs that were kept, and `bound` is for allocations that hold those.
    With `certificate=True`, `search` lists the steps that prove `bound`, from the root down. A `pair` is followed by
    the steps for allocations that hold it, and then by those for the rest. A leaf has prices, or is `infeasible`.
    """

    instance: Instance
    owner: _Owner = _Owner()
    method: str = "given"
    bound: float | None = None
    status: str = "ok"
    lp: _DeferredLP = _DeferredLP()
    rounded_objective: float | None = None
    stats: Stats = field(default_factory=Stats)
    _lottery: Callable[[], Lottery] | None = None
    pairs: Ints = field(default=cast(Ints, None), kw_only=True)
    kept: Ints | None = field(default=None, kw_only=True)
    changes: Changes | None = field(default=None, kw_only=True)
    search: list[dict[str, Any]] | None = field(default=None, kw_only=True)
    shuffle: int | None = field(default=None, kw_only=True)  # the seed of the lot that decided ties

    def __post_init__(self) -> None:
        # `dataclasses.replace(solution, owner=...)` passes the old pairs too, so the owners come first.
        if (owner := self.__dict__["_owner"]) is not None:
            pairs = pairs_of_owner(self.instance, owner)
        elif self.pairs is not None:
            pairs = sorted_pairs(self.instance, self.pairs)
        else:
            raise InputError("a solution needs an allocation: give it owner or pairs")
        check_rules(self.instance, pairs)
        self.__dict__.update(pairs=pairs, _owner=None)

    @property
    def shares_items(self) -> bool:
        """May an item have several owners? Then there is no `owner`, and a lottery's outcomes are pairs."""
        return self.instance.constraints is not None and self.instance.constraints.shares_items

    @cached_property
    def utilities(self) -> Floats:
        """Each agent's value for its bundle, by row, in the input's units."""
        held = self.instance.values_at(self.pairs)
        return np.bincount(self.pairs[:, 0], held, self.instance.shape[0]).astype(np.float64)

    @cached_property
    def bundles(self) -> dict[Hashable, list[Hashable]]:
        """`{agent: [items]}`, by name."""
        agents = self.instance.agents
        items = self.instance.items
        bundles: dict[Hashable, list[Hashable]] = {agent: [] for agent in agents}
        for row, column in self.pairs.tolist():
            bundles[agents[row]].append(items[column])
        return bundles

    @cached_property
    def unserved(self) -> list[Hashable]:
        """The names of the agents who have a positive weight and get value 0."""
        rows = np.flatnonzero((self.instance.weights > 0) & (self.utilities == 0))
        return [self.instance.agents[row] for row in rows]

    @cached_property
    def objective(self) -> float:
        """The sum of `w_i ln(utility_i)` over the served agents."""
        logs = np.log(np.where(self.utilities > 0, self.utilities, 1.0))
        return math.fsum((self.instance.weights * logs).tolist())

    @property
    def nsw(self) -> float:
        """The weighted Nash social welfare: 0 if anyone is unserved."""
        return 0.0 if self.unserved else math.exp(self.objective)

    @property
    def gap(self) -> float | None:
        """How much more welfare the optimum can have at most, as a fraction of this result's."""
        if self.bound is None:
            return None
        distance = self.bound - self.objective
        return math.expm1(distance) if distance < LARGEST_EXPONENT else math.inf

    def lottery(self) -> Lottery:
        """Return the distribution that the rounding chose its best from, as `(probability, owner)` pairs.

        Where an item may have several owners, each outcome is an array like `pairs` instead.
        """
        if self._lottery is None:
            raise InputError(
                f"this {self.method} solution has no lottery: feng_li, ellipsoid, exact and compact give one"
            )
        return self._lottery()

    def draw(self, seed: int | None = None) -> "Solution":
        """Return one allocation from `lottery()`. The same seed gives the same one; no seed, a fresh draw."""
        probabilities, outcomes = zip(*self.lottery(), strict=True)
        outcome = outcomes[np.random.default_rng(seed).choice(len(outcomes), p=probabilities)]
        allocation = {"pairs" if self.shares_items else "owner": outcome}
        return Solution(
            self.instance,
            method=self.method,
            bound=self.bound,
            status=self.status,
            lp=self.lp,
            kept=self.kept,
            search=self.search,
            shuffle=self.shuffle,
            **allocation,
        )

    def to_frame(self) -> "pandas.DataFrame":
        """Return one row per agent: its weight, its items, their value, and that as a share of its value for all."""
        import pandas

        totals = self.instance.values.sum(axis=1)
        columns = {
            "weight": self.instance.weights,
            "items": list(self.bundles.values()),
            "value": self.utilities,
            "share": self.utilities / np.where(totals > 0, totals, 1.0),
        }
        return pandas.DataFrame(columns, pandas.Index(self.instance.agents, name="agent", tupleize_cols=False))

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as JSON holds them, with the names and weights. An infinite gap is `None`."""
        bundles = {str(agent): list(map(plain_name, items)) for agent, items in self.bundles.items()}
        if len(bundles) < len(self.bundles):
            raise InputError("two agents have names that are the same as text, such as 1 and '1': rename one")
        lp = self.lp and {
            "value": float(self.lp.value),
            **self.lp.dual_to_dict(),
            "columns": [[row, list(items), share] for row, items, share in self.lp.columns],
        }
        fields = {
            "format_version": 1,
            "method": self.method,
            "status": self.status,
            "agents": list(map(plain_name, self.instance.agents)),
            "items": list(map(plain_name, self.instance.items)),
            "weights": self.instance.weights.tolist(),
            "owner": None if self.shares_items else self.owner.tolist(),
            "bundles": bundles,
            "utilities": self.utilities.tolist(),
            "unserved": list(map(plain_name, self.unserved)),
            "objective": self.objective,
            "nsw": self.nsw,
            "bound": self.bound,
            "gap": None if self.gap == math.inf else self.gap,
            "rounded_objective": self.rounded_objective,
            "lp": lp,
            "stats": asdict(self.stats),
        }
        if self.instance.constraints is not None:
            rules = self.instance.constraints.to_dict()
            version = FORMAT_VERSION if self.instance.constraints.has_quotas else 2
            fields.update(format_version=version, constraints=rules, pairs=self.pairs.tolist())
        if self.kept is not None:
            fields.update(format_version=FORMAT_VERSION, kept=self.kept.tolist())
        if self.search is not None:
            fields["search"] = deepcopy(self.search)
        if self.changes is not None:
            named = self.changes._asdict().items()
            fields["changes"] = {kind: [list(map(plain_name, pair)) for pair in pairs] for kind, pairs in named}
        if self.shuffle is not None:
            fields["shuffle"] = self.shuffle
        if self.instance.source is not None:
            fields["source"] = self.instance.source.to_dict()
        return fields

    def __repr__(self) -> str:
        proof = "no bound" if self.gap is None else f"gap={self.gap:.3%}"
        if self.kept is not None:
            proof += f" among allocations with the {len(self.kept):,} pairs kept"
        unserved = f", {len(self.unserved)} unserved" if self.unserved else ""
        lines = [f"Solution({self.method}, {self.status}, nsw={self.nsw:.6g}, {proof}{unserved})"]
        wholes = Wholes(self.instance.items)
        item_names = short_names(wholes.names)
        for row, agent in enumerate(short_names(self.instance.agents)[:_SHOWN]):
            items = wholes.labels(self.pairs[self.pairs[:, 0] == row, 1], item_names)
            names = items[:_SHOWN] + ["..."] * (len(items) > _SHOWN)
            lines.append(f"  {agent}: [{', '.join(names)}] worth {self.utilities[row]:.6g}")
        if len(self.bundles) > _SHOWN:
            lines.append(f"  ... and {len(self.bundles) - _SHOWN} more agents")
        return "\n".join(lines)


# `owner` stays an argument, but is no field: `dataclasses.replace` would pass the old owners on, over any new pairs.
del Solution.__dataclass_fields__["owner"]


def plain_name(name: Hashable) -> str | int:
    """Return a name that JSON can hold."""
    return name if type(name) is int else str(name)
