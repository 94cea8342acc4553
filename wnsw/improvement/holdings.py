"""An allocation in the form that local search changes and takes back."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.problem import Problem, entry_of
from wnsw.core.rules import NOBODY, item_of
from wnsw.improvement.quota_counts import ALL, PENALTY, count, counts_for

NO_SEAT = -1
QUEUE, JOURNAL = 0, 1  # places in `Holdings.lengths`
JOURNAL_SIZE = 4096  # a kick that needs more transfers is seldom worth keeping


class Holdings(NamedTuple):
    """Bundles are linked lists of seats, ended by `NO_SEAT`. After a `transfer`, both agents need a `recount`."""

    owner: Ints  # by seat
    following: Ints  # by seat: the next one in its bundle
    entries: Ints  # by seat: its owner's entry for it, or -1
    held: Floats  # by seat: its value to its owner
    rest: Floats  # by seat: the value of the rest of its bundle
    pinned: Flags  # by seat: must it stay where it is?
    loads: Ints  # by item
    first: Ints  # by agent: the head of its bundle
    sizes: Ints  # by agent, without the blank
    worth: Floats  # by agent
    terms: Floats  # by agent: w ln(worth)
    queued: Flags  # by agent: is it in `queue`?
    queue: Ints  # the agents whose bundles changed since they were last searched from
    journal: Ints  # (seat, former owner) for each transfer, flat
    lengths: Ints  # of `queue` and of `journal`
    counts: Ints  # by row of the quotas, and then the breach: see `quota_counts.py`

    @property
    def breach(self) -> int:
        return int(self.counts[-1])

    @property
    def score(self) -> float:
        """The objective, less the penalty for the breach."""
        return math.fsum(self.terms.tolist()) - PENALTY * self.breach


def holdings_of(problem: Problem, owner: Ints) -> Holdings:
    """Forced pairs and blanks are pinned, so local search never changes who is served."""
    agents = problem.agent_count
    seats = problem.seat_count
    holdings = Holdings(
        owner=owner.copy(),
        following=np.empty(seats, np.int64),
        entries=np.empty(seats, np.int64),
        held=np.empty(seats),
        rest=np.empty(seats),
        pinned=np.zeros(seats, np.bool_),
        loads=np.zeros(problem.item_count, np.int64),
        first=np.full(agents, NO_SEAT),
        sizes=np.zeros(agents, np.int64),
        worth=np.empty(agents),
        terms=np.zeros(agents),
        queued=np.zeros(agents, np.bool_),
        queue=np.empty(agents, np.int64),
        journal=np.empty(JOURNAL_SIZE, np.int64),
        lengths=np.zeros(2, np.int64),
        counts=counts_for(problem.quotas),
    )
    _link(problem, holdings)
    if problem.rules is not None:
        holdings.pinned[owner != NOBODY] = problem.rules.forced[holdings.entries[owner != NOBODY]]
        holdings.pinned[problem.rules.blank_seats] = True
        unserved = owner[problem.rules.blank_seats]
        holdings.sizes[unserved[unserved != NOBODY]] -= 1
    return holdings


def queue_only(holdings: Holdings, agents: Ints) -> None:
    holdings.queued[:] = False
    holdings.queued[agents] = True
    holdings.queue[: len(agents)] = agents
    holdings.lengths[QUEUE] = len(agents)


@kernel
def _link(problem: Problem, holdings: Holdings) -> None:
    for seat in range(len(holdings.owner)):
        _attach(problem, holdings, seat, holdings.owner[seat])
    for agent in range(len(problem.weights)):
        recount(problem, holdings, agent)


@kernel
def recount(problem: Problem, holdings: Holdings, agent: int) -> float:
    """Add up a bundle afresh and queue its agent. Returns the change in the objective.

    The largest item is kept apart, since subtracting it from the total could cancel every digit of the rest.
    """
    if agent == NOBODY:
        return 0.0
    largest, top, others = NO_SEAT, 0.0, 0.0
    seat = holdings.first[agent]
    while seat != NO_SEAT:
        others += min(top, holdings.held[seat])
        if holdings.held[seat] > top:
            largest, top = seat, holdings.held[seat]
        seat = holdings.following[seat]
    seat = holdings.first[agent]
    while seat != NO_SEAT:
        holdings.rest[seat] = others if seat == largest else top + (others - holdings.held[seat])
        seat = holdings.following[seat]
    before = holdings.terms[agent]
    holdings.worth[agent] = top + others
    holdings.terms[agent] = problem.weights[agent] * math.log(top + others)
    if not holdings.queued[agent]:
        holdings.queued[agent], holdings.queue[holdings.lengths[QUEUE]] = True, agent
        holdings.lengths[QUEUE] += 1
    return holdings.terms[agent] - before


@kernel
def _attach(problem: Problem, holdings: Holdings, seat: int, agent: int) -> None:
    holdings.owner[seat], holdings.entries[seat] = agent, -1
    if agent != NOBODY:
        entry = holdings.entries[seat] = entry_of(problem, agent, item_of(problem.rules, seat))
        holdings.held[seat] = problem.values[entry] if entry >= 0 else 0.0
        count(problem.rules, holdings.counts, entry, 1, ALL)
        holdings.following[seat], holdings.first[agent] = holdings.first[agent], seat
        holdings.sizes[agent] += 1
        holdings.loads[item_of(problem.rules, seat)] += 1


@kernel
def _detach(problem: Problem, holdings: Holdings, seat: int, agent: int) -> None:
    count(problem.rules, holdings.counts, holdings.entries[seat], -1, ALL)
    holdings.sizes[agent] -= 1
    holdings.loads[item_of(problem.rules, seat)] -= 1
    if holdings.first[agent] == seat:
        holdings.first[agent] = holdings.following[seat]
        return
    before = holdings.first[agent]
    while holdings.following[before] != seat:
        before = holdings.following[before]
    holdings.following[before] = holdings.following[seat]


@kernel
def transfer(problem: Problem, holdings: Holdings, seat: int, agent: int) -> None:
    """Hand a seat to `agent`, and note it in the journal while there is room."""
    former = holdings.owner[seat]
    length = holdings.lengths[JOURNAL]
    if former != NOBODY:
        _detach(problem, holdings, seat, former)
    _attach(problem, holdings, seat, agent)
    if length < JOURNAL_SIZE:
        holdings.journal[length], holdings.journal[length + 1] = seat, former
        holdings.lengths[JOURNAL] += 2


@kernel
def take_back(problem: Problem, holdings: Holdings) -> None:
    """Undo every transfer in the journal, and empty the queue."""
    for place in range(holdings.lengths[JOURNAL] - 2, -1, -2):
        seat, former = holdings.journal[place], holdings.journal[place + 1]
        latter = holdings.owner[seat]
        transfer(problem, holdings, seat, former)
        recount(problem, holdings, former)
        recount(problem, holdings, latter)
    for place in range(holdings.lengths[QUEUE]):
        holdings.queued[holdings.queue[place]] = False
    holdings.lengths[QUEUE] = holdings.lengths[JOURNAL] = 0
