"""Each agent's own part of an answer. It is made of that agent's values alone, and names no other agent."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wnsw.answers.account import Account, Holding, Wishes
from wnsw.answers.obstacles import Obstacles
from wnsw.answers.summary import why_nothing
from wnsw.answers.words import counted, number, share
from wnsw.core.arrays import Floats

_MISSES_SHOWN = 5  # so that a statement fits one printed page
_ROUNDING = 1e-9  # a smaller relative difference is none


class Miss(NamedTuple):
    """An item that an agent values and did not get."""

    label: str
    value: float
    choice: int
    reason: str


class Statement(NamedTuple):
    """What one agent is told."""

    name: str
    holdings: list[Holding]
    standing: list[str]  # sentences on how the agent fares
    misses: list[Miss]  # the most valued
    more_misses: int


def statements(account: Account) -> Iterator[Statement]:
    """Yield a statement for each agent."""
    obstacles = Obstacles(account)
    for row, name in enumerate(account.agents):
        holdings = account.holdings[row]
        wishes = account.wishes(row)
        missed = np.flatnonzero(~np.isin(wishes.wholes, [each.whole for each in holdings]))
        misses = [
            Miss(account.items[whole], value, choice, obstacles.of(row, int(account.wholes.starts[whole])))
            for whole, value, choice in zip(*(each[missed[:_MISSES_SHOWN]] for each in wishes), strict=True)
        ]
        own = _allowed_values(account, wishes)
        standing = [*_worth(account, row, own), *_envy(account, row, own)]
        yield Statement(name, holdings, standing, misses, len(missed) - len(misses))


def _allowed_values(account: Account, wishes: Wishes) -> Floats:
    """Return an agent's value for each column, or 0 where that is forbidden."""
    by_whole = np.zeros(len(account.items))
    by_whole[wishes.wholes] = np.where(wishes.choices > 0, wishes.values, 0)
    return (by_whole / account.wholes.sizes)[account.wholes.of_column]


def _worth(account: Account, row: int, own: Floats) -> Iterator[str]:
    """Yield what the bundle is worth to the agent, beside the most that it could be and the entitlement."""
    name = account.agents[row]
    value = account.solution.utilities[row]
    total = account.totals[row]
    if value == 0:
        yield f"{name} gets nothing of value. {why_nothing(account, row)}."
        return
    worth = f"By the values given for {name}, this is worth {number(value)}"
    rules = account.rules
    if rules is not None and rules.max_items[row] < len(own):
        limit = int(rules.max_items[row])
        best = np.sort(own)[-limit:].sum()
        yield f"{worth}. With a free pick of {counted(limit, 'item')}, the most would be {number(best)}."
    else:
        yield f"{worth} out of {number(total)} for everything, or {share(value / total)}."
    if rules is None or not rules.shares_items:
        yield f"The entitlement of {name} is {share(account.instance.weights[row])} of the whole."
    elif not account.has_equal_weights:
        relative = account.instance.weights[row] * len(account.agents)
        yield f"The entitlement of {name} is {relative:.3g} times the average."


def _envy(account: Account, row: int, own: Floats) -> Iterator[str]:
    """Yield how many others have a bundle that this agent would prefer."""
    weights = account.instance.weights
    value = account.solution.utilities[row]
    if len(weights) == 1 or value == 0 or weights[row] == 0:
        return
    bundles = _values_of_bundles(account, row, own)
    envied = int(np.count_nonzero(bundles * weights[row] > value * weights * (1 + _ROUNDING)))
    measure = "By these same values"
    if not account.has_equal_weights:
        measure += ", and in proportion to the entitlements"
    if account.rules is not None and account.rules.max_items[row] < account.sizes.max():
        measure += f", and counting the best {counted(account.rules.max_items[row], 'item')} of each bundle"
    if envied == 0:
        yield f"{measure}, nobody else received a better bundle."
    else:
        yield f"{measure}, {envied:,} of the {counted(len(weights) - 1, 'other')} received more."


def _values_of_bundles(account: Account, row: int, own: Floats) -> Floats:
    """Return what each agent's bundle is worth to this one, who could hold only the best `max_items` of it."""
    holders, columns = account.solution.pairs.T
    values = own[columns]
    if account.rules is not None and account.rules.max_items[row] < account.sizes.max():
        values = values[np.lexsort((-values, holders))]  # the pairs are sorted by holder already
        place_in_bundle = np.arange(len(holders)) - np.searchsorted(holders, holders)
        values[place_in_bundle >= account.rules.max_items[row]] = 0
    return np.bincount(holders, values, len(account.agents)).astype(np.float64)
