"""Exchange chains: an agent takes an item, whose owner takes another in its place, and so on.

The first agent, the *root*, may give up one item. That goes to the last agent on the chain, or to an *outsider*: the
agent off the chain who gains most by it. Moves and swaps are the shortest chains.

As in Lin and Kernighan's heuristic, a chain is followed only while its gain so far is positive. In that gain, each
agent pays the price of what it takes and is paid that of what it loses. This cancels over a whole chain, and at good
prices leaves few chains to follow.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.jit import inlined_kernel, kernel
from wnsw.core.problem import Bidders, Problem, value_of
from wnsw.core.rules import NOBODY, Rules, first_seat, item_of
from wnsw.improvement.holdings import NO_SEAT, Holdings, recount, transfer
from wnsw.improvement.permissions import holds, may_grow, may_receive, may_shrink

MAX_LINKS = 512
MOST_SEATS_TRIED = 32  # of one item, in one extension
_NO_LINK = -1
STEPS, _LINKS = 0, 1  # places in `Chains.counts`


class Chains(NamedTuple):
    """The chains from one root. In link k, whoever lost a seat in link `parents[k]` takes the seat `taken[k]`.

    Link 0 stands for the root, and for the seat that it gives up.
    """

    taken: Ints
    parents: Ints
    gains: Floats  # by link: the gain so far, or minus infinity if the link is not to be extended
    link_of: Ints  # by seat: its latest link, if `taken` agrees
    best_gain: Floats  # by seat: the gain of that link
    on_chain: Ints  # by agent: equals the count of steps if the agent is on the chain being extended
    counts: Ints  # the steps (extensions) made so far, which measure the work; and the links in use


class Neighbourhood(NamedTuple):
    candidates: Problem  # the pairs that a chain may make
    bidders: Bidders  # the same, by item
    prices: Floats
    breadth: int  # how many links are extended from one root
    least_gain: float  # of a chain that is carried out


class _Start(NamedTuple):
    root: int
    given: int  # the seat that the root gives up, or `NO_SEAT`
    price: float  # of that seat
    outsider: int
    outsider_gain: float  # minus infinity if nobody can take the seat


class _Ending(NamedTuple):
    """A whole chain: its true gain, its last link, and who gets the seat that the root gave up."""

    gain: float
    link: int
    receiver: int


def chains_for(problem: Problem) -> Chains:
    return Chains(
        taken=np.zeros(MAX_LINKS, np.int64),
        parents=np.zeros(MAX_LINKS, np.int64),
        gains=np.zeros(MAX_LINKS),
        link_of=np.zeros(problem.seat_count, np.int64),
        best_gain=np.zeros(problem.seat_count),
        on_chain=np.zeros(problem.agent_count, np.int64),
        counts=np.array([1, 0]),
    )


@inlined_kernel
def improve_from(
    problem: Problem, holdings: Holdings, around: Neighbourhood, chains: Chains, root: int, given: int
) -> float:
    """Carry out a good chain in which `root` gives up the seat `given`. Returns its gain, or 0 if none was found."""
    start = _Start(root, given, 0.0, root, 0.0)
    best = _Ending(around.least_gain, as_int(_NO_LINK), root)
    if given != NO_SEAT:
        start = _start_by_giving(problem, holdings, around, root, given)
        moved = start.outsider_gain + _change(problem, holdings, root, holdings.rest[given])
        if moved > best.gain and may_shrink(problem.rules, holdings, root):
            best = _Ending(moved, as_int(0), start.outsider)
    chains.taken[0], chains.parents[0], chains.gains[0], chains.counts[_LINKS] = given, _NO_LINK, 0.0, 1
    for _ in range(around.breadth):
        link = _most_promising(chains)
        if chains.gains[link] == -math.inf:
            break
        best = _extend(problem, holdings, around, chains, start, link, best)
        if best.link != _NO_LINK:
            break
    return _carry_out(problem, holdings, chains, root, best) if best.link != _NO_LINK else 0.0


@inlined_kernel
def _change(problem: Problem, holdings: Holdings, agent: int, worth: float) -> float:
    """Return the change in an agent's term if its bundle came to be worth this much."""
    return problem.weights[agent] * math.log(min(worth / holdings.worth[agent], 1e300))


@inlined_kernel
def _start_by_giving(problem: Problem, holdings: Holdings, around: Neighbourhood, root: int, given: int) -> _Start:
    """Find the outsider for the seat that the root gives up. It is `NOBODY` if leaving the seat empty is best."""
    rules, item = problem.rules, item_of(problem.rules, given)
    outsider, best = as_int(NOBODY), 0.0 if may_receive(rules, problem, holdings, as_int(NOBODY), item) else -math.inf
    for place in range(around.bidders.starts[item], around.bidders.starts[item + 1]):
        agent = around.bidders.agents[place]
        weight, growth = problem.weights[agent], around.candidates.values[around.bidders.entries[place]]
        growth /= holdings.worth[agent]
        if weight * growth > best and may_grow(rules, holdings, agent) and not holds(rules, holdings, agent, item):
            gain = weight * math.log(1 + min(growth, 1e300))
            if gain > best:
                outsider, best = agent, gain
    return _Start(root, given, around.prices[item], outsider, best)


@inlined_kernel
def _most_promising(chains: Chains) -> int:
    best = as_int(0)
    for link in range(1, chains.counts[_LINKS]):
        if chains.gains[link] > chains.gains[best]:
            best = link
    return best


@inlined_kernel
def _mark_chain(holdings: Holdings, chains: Chains, root: int, link: int) -> int:
    """Count a step, stamp the agents up to `link` with the new count, and return it."""
    chains.counts[STEPS] += 1
    while link > 0:
        chains.on_chain[holdings.owner[chains.taken[link]]] = chains.counts[STEPS]
        link = chains.parents[link]
    chains.on_chain[root] = chains.counts[STEPS]
    return chains.counts[STEPS]


@inlined_kernel
def _extend(
    problem: Problem, holdings: Holdings, around: Neighbourhood, chains: Chains, start: _Start, link: int, best: _Ending
) -> _Ending:
    """Add a link for each seat that the loser of `link` can take at a gain. Returns the best ending so far."""
    rules, prices, candidates = problem.rules, around.prices, around.candidates
    now, lost = _mark_chain(holdings, chains, start.root, link), chains.taken[link]
    agent = holdings.owner[lost] if link > 0 else start.root
    kept = holdings.rest[lost] if lost != NO_SEAT else holdings.worth[agent]
    credit = chains.gains[link] + prices[item_of(rules, lost)] if lost != NO_SEAT else 0.0
    weight, inverse_worth = problem.weights[agent], 1 / holdings.worth[agent]
    chains.gains[link] = -math.inf
    for entry in range(candidates.starts[agent], candidates.starts[agent + 1]):
        item, ratio = as_int(candidates.items[entry]), (kept + candidates.values[entry]) * inverse_worth
        # As ln r <= r - 1, the first test saves most logarithms.
        if credit + weight * (ratio - 1) <= prices[item] or holds(rules, holdings, agent, item):
            continue
        gain = credit + weight * math.log(min(ratio, 1e300)) - prices[item]
        first, stop = _seats_to_try(rules, item, now)
        for seat in range(first, stop):
            loser, earlier, new = holdings.owner[seat], chains.link_of[seat], chains.counts[_LINKS]
            if not gain > 0 or holdings.pinned[seat] or (loser != NOBODY and chains.on_chain[loser] == now):
                continue
            if new == MAX_LINKS or (
                0 < earlier < new and chains.taken[earlier] == seat and chains.best_gain[seat] >= gain
            ):
                continue
            chains.taken[new], chains.parents[new], chains.gains[new] = (
                seat,
                link,
                gain if loser != NOBODY else -math.inf,
            )
            chains.link_of[seat], chains.best_gain[seat], chains.counts[_LINKS] = new, gain, new + 1
            closing, receiver = _close(problem, holdings, chains, start, seat)
            # The prices along the chain have cancelled, but for its last item's and that of the root's.
            whole = gain + prices[item] - start.price + closing
            if whole > best.gain:
                best = _Ending(whole, new, receiver)
    return best


@inlined_kernel
def _seats_to_try(rules: Rules | None, item: int, steps: int) -> tuple[int, int]:
    """Return all the item's seats; or, where they are many, a stretch of them that moves as the search goes on."""
    first, stop = first_seat(rules, item), first_seat(rules, item + 1)
    if stop - first <= MOST_SEATS_TRIED:
        return first, stop
    first += MOST_SEATS_TRIED * (steps % ((stop - first - 1) // MOST_SEATS_TRIED + 1))
    return first, min(first + MOST_SEATS_TRIED, stop)


@inlined_kernel
def _close(problem: Problem, holdings: Holdings, chains: Chains, start: _Start, seat: int) -> tuple[float, int]:
    """Return what ending the chain at `seat` gains, and who then gets the seat that the root gave up.

    Either the seat's owner does without, and the outsider receives; or that owner receives.
    """
    rules, loser, outsider = problem.rules, holdings.owner[seat], start.outsider
    best, receiver = -math.inf, outsider
    off_chain = outsider == NOBODY or (outsider != loser and chains.on_chain[outsider] != chains.counts[STEPS])
    if start.given == NO_SEAT or off_chain:
        if loser == NOBODY:
            best = start.outsider_gain
        elif may_shrink(rules, holdings, loser):
            best = start.outsider_gain + _change(problem, holdings, loser, holdings.rest[seat])
    if start.given == NO_SEAT:
        return best, receiver
    item = item_of(rules, start.given)
    if may_receive(rules, problem, holdings, loser, item):
        swapped = 0.0
        if loser != NOBODY:
            swapped = _change(problem, holdings, loser, holdings.rest[seat] + value_of(problem, loser, item))
        if swapped > best:
            best, receiver = swapped, loser
    return best, receiver


@kernel
def _carry_out(problem: Problem, holdings: Holdings, chains: Chains, root: int, ending: _Ending) -> float:
    """Make the chain's transfers, from its end back to the root. Returns the change in the objective."""
    link, change = ending.link, 0.0
    loser = holdings.owner[chains.taken[link]] if link > 0 else root
    if chains.taken[0] != NO_SEAT:
        transfer(problem, holdings, chains.taken[0], ending.receiver)
    while link > 0:
        parent = chains.parents[link]
        taker = holdings.owner[chains.taken[parent]] if parent > 0 else root
        transfer(problem, holdings, chains.taken[link], taker)
        change += recount(problem, holdings, loser)
        link, loser = parent, taker
    change += recount(problem, holdings, root)
    return change + recount(problem, holdings, ending.receiver)
