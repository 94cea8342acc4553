"""Why quotas cannot be met: a few rules that conflict by themselves, in the user's names.

Rules are dropped for as long as the rest still conflict: whole rules first, and then their single agents and items.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from wnsw.constraints import Constraints
from wnsw.core.arrays import Flags, Ints
from wnsw.core.assignment import Pairs
from wnsw.core.run import Run
from wnsw.errors import InfeasibleError
from wnsw.instance import Instance
from wnsw.quota_table import QuotaTable
from wnsw.reduction.infeasibility import listed
from wnsw.reduction.integer_program import Requirements, requirements_of, search

_SECONDS = 5.0  # for making the set smaller. It conflicts however soon that ends.
_LIMITS = ("min_items", "max_items", "min_owners", "max_owners")
_FORCED, _CLASHES, _FIRST_QUOTA = range(len(_LIMITS), len(_LIMITS) + 3)  # the other rules' numbers
_RULES_SHOWN = 6  # more are no longer an explanation


class _Conditions(NamedTuple):
    """Each is the minimum or the maximum of one row of the requirements."""

    rows: Ints
    is_minimum: Flags
    rules: Ints


def explained_conflict(instance: Instance, rules: Constraints, pairs: Pairs, table: QuotaTable) -> InfeasibleError:
    """Return the error for pairs that are known to have no feasible allocation."""
    requirements = requirements_of(pairs)
    run = Run(_SECONDS)
    conditions = _conditions_of(instance, rules, requirements, table)
    needed = np.ones(len(conditions.rows), np.bool_)
    for units in conditions.rules, np.arange(len(needed)):
        _drop_needless(requirements, conditions, units, needed, run)
    parts = []
    agents: dict[Hashable, None] = {}
    items: dict[Hashable, None] = {}
    for text, its_agents, its_items in _described(instance, rules, table, conditions, needed):
        parts.append(text)
        agents |= dict.fromkeys(its_agents)
        items |= dict.fromkeys(its_items)
    more = [f"and {len(parts) - _RULES_SHOWN:,} more"] * (len(parts) > _RULES_SHOWN)
    verdict = "these conflict" if len(parts) > 1 else "too few pairs are allowed for"
    among = ", given the forbidden pairs" * bool(len(parts) > 1 and (rules.zeros_forbidden or len(rules.forbidden)))
    message = f"the rules cannot be met: {verdict}{among}: {'; '.join(parts[:_RULES_SHOWN] + more)}"
    return InfeasibleError(message, agents, items)


def _conditions_of(
    instance: Instance, rules: Constraints, requirements: Requirements, table: QuotaTable
) -> _Conditions:
    """Return those that some choice of pairs would break."""
    matrix, least, most = requirements
    by_quota = np.where(table.rules < len(rules.quotas), _FIRST_QUOTA + table.rules, _CLASHES)
    of_row = np.concatenate([np.repeat([0, 2], instance.shape), by_quota, np.full(len(rules.forced), _FORCED)])
    minimums = np.flatnonzero(least > 0)
    maximums = np.flatnonzero(most < matrix.sum(axis=1))
    rows = np.append(minimums, maximums)
    is_minimum = np.arange(len(rows)) < len(minimums)
    return _Conditions(rows, is_minimum, of_row[rows] + (~is_minimum & (of_row[rows] < len(_LIMITS))))


def _drop_needless(requirements: Requirements, conditions: _Conditions, units: Ints, needed: Flags, run: Run) -> None:
    """Drop the conditions of some `units` at a time from `needed`. Where the rest can then be met, try each half."""
    waiting = [np.unique(units[needed])]
    while waiting and not run.expired:
        tried = waiting.pop()
        rest = needed & ~np.isin(units, tried)
        if _conflict(requirements, conditions, rest, run):
            needed[:] = rest
        elif len(tried) > 1:
            waiting += np.array_split(tried, 2)


def _conflict(requirements: Requirements, conditions: _Conditions, chosen: Flags, run: Run) -> bool:
    rows = conditions.rows[chosen]
    is_minimum = conditions.is_minimum[chosen]
    if not is_minimum.any():
        return False
    matrix = requirements.matrix.tocsr()[rows]
    matrix = matrix[:, np.unique(matrix[np.flatnonzero(is_minimum)].indices)].tocsc()  # no other pair is of use
    least = np.where(is_minimum, requirements.least[rows], 0.0)
    most = np.where(is_minimum, np.inf, requirements.most[rows])
    taken, finished = search(Requirements(matrix, least, most), np.zeros(matrix.shape[1]), run)
    return taken is None and finished


def _described(
    instance: Instance, rules: Constraints, table: QuotaTable, conditions: _Conditions, needed: Flags
) -> Iterator[tuple[str, list[Hashable], list[Hashable]]]:
    """Yield each needed rule in words, with the agents and the items that it is needed for."""
    first_item = instance.shape[0]
    first_row = sum(instance.shape)
    for rule in np.unique(conditions.rules[needed])[::-1].tolist():
        rows = np.unique(conditions.rows[needed & (conditions.rules == rule)])
        if rule < len(_LIMITS):
            of_agents = rows[0] < first_item
            members = rows if of_agents else rows - first_item
            limits = np.unique(getattr(rules, _LIMITS[rule])[members])
            title = _LIMITS[rule] + (f" of {limits[0]}" if len(limits) == 1 else "")
            yield _for_members(instance, title, "agent" if of_agents else "item", members)
        elif rule == _FORCED:
            forced = rules.forced[rows - first_row - table.rows.size].tolist()
            named = [(instance.agents[row], instance.items[column]) for row, column in forced]
            yield (
                f"the forced pairs {listed(instance, named)}",
                [agent for agent, _ in named],
                [item for _, item in named],
            )
        elif rule == _CLASHES:
            cliques = np.unique(table.rules[rows - first_row] - len(rules.quotas))
            sets = [tuple(instance.items[column] for column in rules.cliques[clique]) for clique in cliques]
            text, agents, _ = _for_members(
                instance, f"the clashes {listed(instance, sets)}", "agent", table.members[rows - first_row]
            )
            yield text, agents, [item for each in sets for item in each]
        else:
            quota = rules.quotas[rule - _FIRST_QUOTA]
            yield _for_members(instance, f"{quota.title} ({quota.limits})", quota.per, table.members[rows - first_row])


def _for_members(
    instance: Instance, title: str, kind: str | None, members: Ints
) -> tuple[str, list[Hashable], list[Hashable]]:
    if kind is None:
        return title, [], []
    names = [(instance.agents if kind == "agent" else instance.items)[index] for index in np.unique(members)]
    who = listed(instance, names)
    who = f"{kind} {who}" if len(names) == 1 else f"{len(names):,} {kind}s ({who})"
    return f"{title} for {who}", names * (kind == "agent"), names * (kind == "item")
