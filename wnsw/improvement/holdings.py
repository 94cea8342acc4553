"""An allocation in the form that local search changes and takes back."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem, value_of


class Holdings(NamedTuple):
    """Bundles are linked lists, ended by -1. After a `transfer`, both agents need a `recount`."""

    owner: Ints  # by item
    following: Ints  # by item: the next one in its bundle
    held: Floats  # by item: its value to its owner
    rest: Floats  # by item: the value of the rest of its bundle
    first: Ints  # by agent: the head of its bundle
    worth: Floats  # by agent
    terms: Floats  # by agent: w ln(worth)
    queued: Flags  # by agent: is it in `queue`?
    queue: Ints  # the agents whose bundles changed since they were last searched from
    journal: Ints  # (item, former owner) for each transfer, flat
    sizes: Ints  # of `queue` and of `journal`


QUEUE, JOURNAL = 0, 1
JOURNAL_SIZE = 4096


def holdings_of(problem: Problem, owner: Ints) -> Holdings:
    agents, items = problem.agent_count, problem.item_count
    by_item = owner.copy(), np.empty(items, np.int64), np.empty(items), np.empty(items)
    by_agent = np.full(agents, -1), np.empty(agents), np.zeros(agents), np.zeros(agents, np.bool_)
    logs = np.empty(agents, np.int64), np.empty(JOURNAL_SIZE, np.int64), np.zeros(2, np.int64)
    holdings = Holdings(*by_item, *by_agent, *logs)
    _link(problem, holdings)
    return holdings


@kernel
def recount(problem: Problem, holdings: Holdings, agent: int) -> float:
    """Add up a bundle afresh and queue its agent. Returns the change in the objective.

    The largest item is kept apart, since subtracting it from the total could cancel every digit of the rest.
    """
    largest, top, others, item = -1, 0.0, 0.0, holdings.first[agent]
    while item >= 0:
        others += min(top, holdings.held[item])
        if holdings.held[item] > top:
            largest, top = item, holdings.held[item]
        item = holdings.following[item]
    item = holdings.first[agent]
    while item >= 0:
        holdings.rest[item] = others if item == largest else top + (others - holdings.held[item])
        item = holdings.following[item]
    before = holdings.terms[agent]
    holdings.worth[agent] = top + others
    holdings.terms[agent] = problem.weights[agent] * math.log(top + others)
    if not holdings.queued[agent]:
        holdings.queued[agent], holdings.queue[holdings.sizes[QUEUE]] = True, agent
        holdings.sizes[QUEUE] += 1
    return holdings.terms[agent] - before


@kernel
def _attach(problem: Problem, holdings: Holdings, item: int, agent: int) -> None:
    holdings.owner[item], holdings.held[item] = agent, value_of(problem, agent, item)
    holdings.following[item], holdings.first[agent] = holdings.first[agent], item


@kernel
def _link(problem: Problem, holdings: Holdings) -> None:
    for item in range(problem.item_count):
        _attach(problem, holdings, item, holdings.owner[item])
    for agent in range(len(problem.weights)):
        recount(problem, holdings, agent)


@kernel
def transfer(problem: Problem, holdings: Holdings, item: int, agent: int) -> None:
    """Hand an item to `agent`, and note it in the journal while there is room."""
    former = holdings.owner[item]
    if holdings.first[former] == item:
        holdings.first[former] = holdings.following[item]
    else:
        before = holdings.first[former]
        while holdings.following[before] != item:
            before = holdings.following[before]
        holdings.following[before] = holdings.following[item]
    _attach(problem, holdings, item, agent)
    size = holdings.sizes[JOURNAL]
    if size < JOURNAL_SIZE:
        holdings.journal[size], holdings.journal[size + 1] = item, former
        holdings.sizes[JOURNAL] += 2


@kernel
def take_back(problem: Problem, holdings: Holdings) -> None:
    """Undo every transfer in the journal, and empty the queue."""
    for place in range(holdings.sizes[JOURNAL] - 2, -1, -2):
        item, former = holdings.journal[place], holdings.journal[place + 1]
        latter = holdings.owner[item]
        transfer(problem, holdings, item, former)
        recount(problem, holdings, former)
        recount(problem, holdings, latter)
    for place in range(holdings.sizes[QUEUE]):
        holdings.queued[holdings.queue[place]] = False
    holdings.sizes[QUEUE] = holdings.sizes[JOURNAL] = 0
