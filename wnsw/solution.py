"""The output: an allocation, and what is proved about it."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wnsw.arrays import Floats, Ints
from wnsw.errors import InputError
from wnsw.instance import Instance

if TYPE_CHECKING:
    import pandas

Lottery = list[tuple[float, Ints]]
FORMAT_VERSION = 1  # of `Solution.to_dict`


@dataclass(frozen=True, eq=False, repr=False)
class LPSolution:
    """A feasible solution of the configuration LP, and the dual solution that bounds its optimum.

    No bundle S is worth more than `surpluses[i]` to agent i in `w_i ln v_i(S) - prices(S)`, and
    `bound` is the sum of all prices and surpluses. Where agents are unserved, that promise covers only
    the agents and items that are not in short supply. The rest are matched optimally: those items cost 0,
    and each of those agents has its own term of the objective as its surplus.
    """

    value: float
    bound: float
    prices: Floats
    surpluses: Floats
    columns: Sequence[tuple[int, tuple[int, ...], float]]

    def __repr__(self) -> str:
        return f"LPSolution(value={self.value:.9g}, bound={self.bound:.9g}, {len(self.columns)} columns)"


@dataclass
class Stats:
    """What a solve cost. `seconds` has the phases that ran: matching, prices, lp, rounding, improvement, search."""

    seconds: dict[str, float] = field(default_factory=dict)
    oracle_calls: int = 0
    oracle_tasks: int = 0
    lp_rounds: int = 0
    ellipsoid_steps: int = 0
    nodes: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """An allocation of every item. `Solution(instance, owner)` scores one that was found elsewhere."""

    instance: Instance
    owner: Ints
    method: str = "given"
    bound: float | None = None
    status: str = "ok"
    lp: LPSolution | None = None
    rounded_objective: float | None = None
    stats: Stats = field(default_factory=Stats)
    _lottery: Callable[[], Lottery] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "owner", _checked_owner(self.instance, self.owner))

    @cached_property
    def utilities(self) -> Floats:
        """Each agent's value for its bundle, by row, in the input's units."""
        values = self.instance.values
        rows = np.repeat(np.arange(values.shape[0], dtype=np.int32), np.diff(values.indptr))
        held = self.owner.astype(np.int32)[values.indices] == rows
        return np.bincount(rows[held], values.data[held], values.shape[0]).astype(np.float64)

    @cached_property
    def bundles(self) -> dict[Hashable, list[Hashable]]:
        """`{agent: [items]}`, by name."""
        agents = self.instance.agents
        bundles: dict[Hashable, list[Hashable]] = {agent: [] for agent in agents}
        for item, row in zip(self.instance.items, self.owner.tolist(), strict=True):
            bundles[agents[row]].append(item)
        return bundles

    @cached_property
    def unserved(self) -> list[Hashable]:
        """The names of the agents who have a positive weight and get value 0."""
        rows = np.flatnonzero((self.instance.weights > 0) & (self.utilities == 0))
        return [self.instance.agents[row] for row in rows]

    @cached_property
    def objective(self) -> float:
        """The sum of `w_i ln(utility_i)` over the served agents."""
        served = self.utilities > 0
        return math.fsum(self.instance.weights[served] * np.log(self.utilities[served]))

    @property
    def nsw(self) -> float:
        """The weighted Nash social welfare: 0 if anyone is unserved."""
        return 0.0 if self.unserved else math.exp(self.objective)

    @property
    def gap(self) -> float | None:
        """How much more welfare the optimum can have at most, as a fraction of this result's."""
        if self.bound is None:
            return None
        return math.expm1(self.bound - self.objective) if self.bound - self.objective < 709 else math.inf

    def lottery(self) -> Lottery:
        """The distribution that the rounding chose its best from, as `(probability, owner)` pairs."""
        if self._lottery is None:
            raise InputError(f"this {self.method} solution has no lottery: feng_li and ellipsoid give one")
        return self._lottery()

    def draw(self, seed: int | None = None) -> "Solution":
        """One allocation from `lottery()`. The same seed gives the same one; no seed, a fresh draw."""
        probabilities, owners = zip(*self.lottery(), strict=True)
        owner = owners[np.random.default_rng(seed).choice(len(owners), p=probabilities)]
        return Solution(self.instance, owner, self.method, self.bound, self.status, self.lp)

    def to_frame(self) -> "pandas.DataFrame":
        """One row per agent: its weight, its items, their value, and that as a share of its value for all."""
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
        """The fields as JSON holds them, with the instance's names and weights. An infinite gap is `None`."""
        bundles = {str(agent): list(map(plain_name, items)) for agent, items in self.bundles.items()}
        if len(bundles) < len(self.bundles):
            raise InputError("two agents have names that are the same as text, such as 1 and '1': rename one")
        lp = self.lp and {
            "value": float(self.lp.value),
            "bound": float(self.lp.bound),
            "prices": np.asarray(self.lp.prices).tolist(),
            "surpluses": np.asarray(self.lp.surpluses).tolist(),
            "columns": [[row, list(items), share] for row, items, share in self.lp.columns],
        }
        return {
            "format_version": FORMAT_VERSION,
            "method": self.method,
            "status": self.status,
            "agents": list(map(plain_name, self.instance.agents)),
            "items": list(map(plain_name, self.instance.items)),
            "weights": self.instance.weights.tolist(),
            "owner": self.owner.tolist(),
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

    def __repr__(self) -> str:
        proof = "no bound" if self.gap is None else f"gap={self.gap:.3%}"
        unserved = f", {len(self.unserved)} unserved" if self.unserved else ""
        lines = [f"Solution({self.method}, {self.status}, nsw={self.nsw:.6g}, {proof}{unserved})"]
        for (agent, items), value in zip(list(self.bundles.items())[:_SHOWN], self.utilities, strict=False):
            names = [str(item) for item in items[:_SHOWN]] + ["..."] * (len(items) > _SHOWN)
            lines.append(f"  {agent}: [{', '.join(names)}] worth {value:.6g}")
        if len(self.bundles) > _SHOWN:
            lines.append(f"  ... and {len(self.bundles) - _SHOWN} more agents")
        return "\n".join(lines)


_SHOWN = 10


def plain_name(name: Hashable) -> str | int:
    """A name that JSON can hold."""
    return name if type(name) is int else str(name)


def _checked_owner(instance: Instance, given: Any) -> Ints:
    agents, items = instance.shape
    try:
        owner = np.array(given)
    except ValueError:
        owner = np.array(None)
    if owner.shape != (items,) or owner.dtype.kind not in "iu":
        raise InputError(f"owner must hold one agent's row, as an integer, for each of the {items} items")
    for column in np.flatnonzero((owner < 0) | (owner >= agents))[:1]:
        raise InputError(
            f"the owner of item {instance.items[column]!r} is row {owner[column]}, but rows run from 0 to {agents - 1}"
        )
    return owner.astype(np.int64)
