"""Each agent's own part of an answer. It is made of that agent's values alone, and names no other agent."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wnsw.answers.account import Account, Holding
from wnsw.answers.obstacles import Obstacles
from wnsw.answers.summary import why_nothing
from wnsw.answers.words import counted, number, share

_MISSES_SHOWN = 5
_ROUNDING = 1e-9


class Miss(NamedTuple):
    """An item that an agent values and did not get."""

    label: str
    value: float
    choice: int
    reason: str


class Statement(NamedTuple):
    name: str
    holdings: list[Holding]
    standing: list[str]  # sentences on how the agent fares
    misses: list[Miss]  # the most valued
    more_misses: int


def statements(account: Account) -> Iterator[Statement]:
    """Yield a statement for each agent."""
    obstacles, pairs = Obstacles(account), account.solution.pairs
    held = csr_array((np.ones(len(pairs)), tuple(pairs.T)), account.instance.shape)
    for row, name in enumerate(account.agents):
        holdings, wishes = account.holdings[row], account.wishes(row)
        missed = np.flatnonzero(~np.isin(wishes.wholes, [each.whole for each in holdings]))
        misses = [
            Miss(account.items[whole], value, choice, obstacles.of(row, int(account.wholes.starts[whole])))
            for whole, value, choice in zip(*(each[missed[:_MISSES_SHOWN]] for each in wishes), strict=True)
        ]
        allowed = np.zeros(len(account.items))
        allowed[wishes.wholes] = wishes.values * (wishes.choices > 0)
        own = (allowed / account.wholes.sizes)[account.wholes.of_column]
        standing = [*_worth(account, row, own), *_envy(account, row, held @ own)]
        yield Statement(name, holdings, standing, misses, len(missed) - len(misses))


def _worth(account: Account, row: int, own: np.ndarray) -> Iterator[str]:
    """`own` has the agent's value for each column that is allowed."""
    name, value, total = account.agents[row], account.solution.utilities[row], account.totals[row]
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


def _envy(account: Account, row: int, bundles: np.ndarray) -> Iterator[str]:
    """`bundles` has what each agent's bundle is worth to this one."""
    weights, value = account.instance.weights, account.solution.utilities[row]
    if len(weights) == 1 or value == 0 or weights[row] == 0:
        return
    envied = int(np.count_nonzero(bundles * weights[row] > value * weights * (1 + _ROUNDING)))
    measure = "By these same values" + ", and in proportion to the entitlements" * (not account.has_equal_weights)
    if envied == 0:
        yield f"{measure}, nobody else received a better bundle."
    else:
        caveat = f" The rules may not allow {account.agents[row]} such a bundle." * (account.rules is not None)
        yield f"{measure}, {envied:,} of the {counted(len(weights) - 1, 'other')} received more.{caveat}"
