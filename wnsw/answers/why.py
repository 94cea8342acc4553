"""Why an agent did or did not get an item: the best allocation in which that is the other way round."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from wnsw.answers.account import Account
from wnsw.answers.obstacles import Obstacles
from wnsw.answers.summary import OPTIMAL
from wnsw.answers.words import counted, listed, number, percent, share, shown
from wnsw.core.arrays import Ints
from wnsw.divisible import Wholes
from wnsw.errors import InfeasibleError, InputError, NoAllocationYetError
from wnsw.instance import Instance
from wnsw.short_names import index_of
from wnsw.solution import LARGEST_EXPONENT, Solution
from wnsw.solve import solve

_WIDEST_GAP = 0.005  # `exact` reaches it in seconds, even on large instances
_ROUNDING = 1e-11  # a smaller relative difference is none
_AGENTS_SHOWN = 4  # more would not read as one sentence


@dataclass(frozen=True, repr=False)
class Why:
    """`solution` has the pair reversed, and is `None` if the rules forbid that. `reason` says what follows."""

    solution: Solution | None
    reason: str

    def __repr__(self) -> str:
        return self.reason


def why(solution: Solution, agent: Hashable, item: Hashable, *, time_limit: float | None = 60) -> Why:
    """Return what happens if the agent must get an item that it lacks, or must do without one that it holds.

    It solves again with `exact`, as closely as `solution` is proved, for about `time_limit` seconds at most.
    """
    if not isinstance(solution, Solution):
        raise InputError(f"why takes a solution, then an agent and an item; not a {type(solution).__name__}")
    account = Account(solution)
    row, columns = locate(solution.instance, agent, item)
    holds = bool(np.isin(columns, account.columns_of(row)).any())
    name = account.agents[row]
    label = item_name = account.items[account.wholes.of_column[columns[0]]]
    if len(columns) > 1:
        label = f"{'any' if holds else 'some'} of {label}"
    refusal = f"{name} cannot {'do without' if holds else 'get'} {label}"
    if rule := _rule_on_pair(solution.instance, row, int(columns[0]), holds):
        return Why(None, f"{refusal}: {rule}.")
    try:
        other = _solved_again(account, _reversed(solution.instance, row, columns, holds), time_limit)
    except InfeasibleError as error:
        return Why(None, f"{refusal}, since then {shown(error)}.")
    except NoAllocationYetError:
        raise NoAllocationYetError(f"the time ran out before the case of {name} and {label} was decided") from None
    sentences = []
    if not holds and solution.instance.values[row, columns[0]] == 0:
        sentences.append(f"{name} gave {item_name} no value.")
    if not holds and (obstacle := Obstacles(account).rule_against_adding(row, int(columns[0]))):
        sentences.append(f"{name} cannot simply add {label}: {obstacle}.")
    sentences.append(f"If {name} {'did not get' if holds else 'got'} {label}, {_effects(account, other, row)}.")
    sentences += _comparison(account, other)
    return Why(other, " ".join(sentences))


def locate(instance: Instance, agent: Hashable, item: Hashable) -> tuple[int, Ints]:
    """Return the agent's row, and the item's column, or columns if it is split. A name may be as it is printed."""
    wholes = Wholes(instance.items)
    row = index_of(agent, instance.agents, "agent", "why")
    whole = index_of(item, wholes.names, "item", "why")
    return row, np.arange(*wholes.starts[whole : whole + 2])


def _rule_on_pair(instance: Instance, row: int, column: int, holds: bool) -> str | None:
    """Return the rule that settles this very pair, if there is one."""
    if (rules := instance.constraints) is None:
        return None
    if holds:
        return "the rules force that pair" if (rules.forced == (row, column)).all(axis=1).any() else None
    if (rules.forbidden == (row, column)).all(axis=1).any():
        return "the rules forbid that pair"
    return "pairs of value 0 are forbidden" if instance.forbids(np.array([[row, column]]))[0] else None


def _reversed(instance: Instance, row: int, columns: Ints, holds: bool) -> Instance:
    """Return the instance in which the agent must not get an item that it `holds`, or else must get it."""
    if instance.constraints is None:
        instance = instance.with_constraints(min_owners=1)  # as without rules
    pairs = np.column_stack([np.full(len(columns), row), columns])
    rules = instance.constraints
    assert rules is not None
    if not holds:
        return instance.holding(pairs[:1])
    forbidden = instance.names_of(np.concatenate([rules.forbidden, pairs]))
    return instance.with_constraints(forbidden=["zeros"] * rules.zeros_forbidden + [*forbidden])


def _solved_again(account: Account, instance: Instance, time_limit: float | None) -> Solution:
    """Return the best allocation of `instance`; or the nearest to the account's, if that is provably about as good."""
    solution = account.solution
    # Half of the time goes to each of two solves.
    options: dict[str, Any] = {"method": "max_sum", "time_limit": time_limit and time_limit / 2}
    if not account.maximises_total:
        gap = _WIDEST_GAP if solution.gap is None else min(max(solution.gap, 0.0), _WIDEST_GAP)
        options.update(method="exact", gap=gap)
    solve_again = partial(solve, instance, shuffle=solution.shuffle, **options)
    pairs = instance.names_of(solution.pairs)
    if solution.changes is not None:
        added = set(solution.changes.added)
        earlier = [pair for pair in pairs if pair not in added] + solution.changes.removed
        return solve_again(keep=earlier)
    fresh = solve_again()
    if account.maximises_total:
        return fresh
    near = solve_again(keep=pairs)
    if fresh.objective - near.objective > (fresh.gap or 0.0) + _ROUNDING:
        return fresh
    return replace(fresh, pairs=near.pairs, rounded_objective=None, _lottery=None)


def _effects(account: Account, other: Solution, asker: int) -> str:
    """Return who would gain and lose: the one who asks, and then those who feel it most."""
    before = account.solution.utilities
    after = other.utilities
    changed = np.flatnonzero(~np.isclose(before, after, _ROUNDING, 0))
    if len(changed) == 0:
        return "nobody would gain or lose"
    kept_part = np.minimum(before, after)[changed] / np.maximum(before, after)[changed]
    rows = changed[np.lexsort((kept_part, changed != asker))]
    clauses = [_effect(account, other, row) for row in rows[:_AGENTS_SHOWN].tolist()]
    if len(rest := rows[_AGENTS_SHOWN:]):
        gainers = int((after[rest] > before[rest]).sum())
        clauses.append(f"of the others, {gainers:,} would gain and {len(rest) - gainers:,} would lose")
    return "; ".join(clauses)


def _effect(account: Account, other: Solution, row: int) -> str:
    old = account.solution.utilities[row]
    new = other.utilities[row]
    bundle = listed(account.labels(other.pairs[other.pairs[:, 0] == row, 1]), 5) or "nothing"
    amount = f" {share(abs(new / old - 1))}" if old else ""
    verb = "gain" if new > old else "lose"
    aside = ", whose entitlement is 0," if account.instance.weights[row] == 0 else ""
    return f"{account.agents[row]}{aside} would {verb}{amount} (from {number(old)} to {number(new)}, with {bundle})"


def _comparison(account: Account, other: Solution) -> Iterator[str]:
    """Yield how the two compare, by the aims in their order: agents served, pairs kept, and the score."""
    solution = account.solution
    more = len(other.unserved) - len(solution.unserved)
    if more and not account.maximises_total:
        yield f"That would leave {abs(more):,} {'more' if more > 0 else 'fewer'} with nothing that they value."
        return
    if solution.kept is not None and other.kept is not None and len(other.kept) < len(solution.kept):
        yield f"That would undo {counted(len(solution.kept) - len(other.kept), 'more pair')} of the earlier answer."
    if account.maximises_total:
        before, after = (number(each.utilities.sum()) for each in (solution, other))
        yield f"The total of all values would go from {before} to {after}."
        return
    difference = other.objective - solution.objective
    if abs(difference) <= _ROUNDING:
        yield "The overall score would be the same: this is a tie."
        return
    change = f"{'rise' if difference > 0 else 'fall'} by {share(abs(math.expm1(min(difference, LARGEST_EXPONENT))))}"
    yield f"The overall score, which weighs everyone's gains and losses, would {change}."
    if solution.gap is None and difference > 0:
        yield "The answer itself has no proof, so the rise may come from solving better, and not from this pair."
    # A rise is always within the answer's own gap. A fall may be within that of the second solve too.
    gap = max(solution.gap or 0.0, other.gap or 0.0)
    if gap > OPTIMAL and abs(difference) <= math.log1p(gap):
        yield f"That is within the proved gap of {percent(gap)}, so it is too small a difference to rely on."
