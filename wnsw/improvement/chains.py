"""Exchange chains: an agent takes an item, whose owner takes another in its place, and so on.

The first agent, the *root*, may give up one item. That goes to the last agent on the chain, or to an *outsider*: the
agent off the chain who gains most by it. Moves and swaps are the shortest chains.

As in Lin and Kernighan's heuristic, a chain is followed only while its gain so far is positive. In that gain, each
agent pays the price of what it takes and is paid that of what it loses. This cancels over a whole chain, and at good
prices leaves few chains to follow.

Under quotas, the *breach* is the sum of all that they count too much or too little: `holdings.counts[-1]`.
A chain also gains by lessening it, and loses by adding to it. No whole chain may make it worse.
While there is a breach, a chain may also go on from an empty seat, by emptying another.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.primitives import noise
from wnsw.core.problem import Bidders, Problem, entry_of
from wnsw.core.rules import NOBODY, Rules, first_seat, item_of
from wnsw.improvement.holdings import NO_SEAT, Holdings, recount, transfer
from wnsw.improvement.permissions import holds, may_grow, may_receive, may_shrink
from wnsw.improvement.quota_counts import ALL, LOCAL, PENALTY, SHARED, breach_with, count, has_quotas, reward

MAX_LINKS = 512  # from one root: each extension scans them all for the best
MOST_SEATS_TRIED = 32  # of one item, in one extension
_EMPTY_SEAT_FIRST = 1.1  # a factor on its link's promise: a chain that has found an empty seat is nearly done
_NO_LINK = -1
STEPS, _LINKS = 0, 1  # places in `Chains.counts`


class Chains(NamedTuple):
    """The chains from one root. In link k, whoever lost a seat in link `parents[k]` takes the seat `taken[k]`.

    Link 0 stands for the root, and for the seat that it gives up.
    """

    taken: Ints
    parents: Ints
    entries: Ints  # by link: the candidate that it takes
    gains: Floats  # by link: the gain so far
    promises: Floats  # by link: the same with the quotas' penalties, or minus infinity if it is not to be extended
    link_of: Ints  # by seat: its latest link, if `taken` agrees
    best_gain: Floats  # by seat: the promise of that link
    on_chain: Ints  # by agent: equals the count of steps if the agent is on the chain being extended
    counts: Ints  # the steps (extensions) made so far, which measure the work; and the links in use


class Neighbourhood(NamedTuple):
    """Which chains the search tries, and which it takes."""

    candidates: Problem  # the pairs that a chain may make
    bidders: Bidders  # the same, by item
    prices: Floats
    breadth: int  # how many links are extended from one root
    least_gain: float  # of a chain that is carried out


class _Start(NamedTuple):
    """What all the chains from one root share."""

    root: int
    given: int  # the seat that the root gives up, or `NO_SEAT`
    price: float  # of that seat
    outsider: int
    outsider_gain: float  # minus infinity if nobody can take the seat
    outsider_entry: int  # among the candidates, or -1
    breach: int  # before the chain
    pardoned: int  # the breach that a chain may have on its way: the root's seat will be filled in the end


class _Ending(NamedTuple):
    """A whole chain: its true gain, its last link, and who gets the seat that the root gave up."""

    gain: float
    link: int
    receiver: int


def chains_for(problem: Problem) -> Chains:
    return Chains(
        taken=np.zeros(MAX_LINKS, np.int64),
        parents=np.zeros(MAX_LINKS, np.int64),
        entries=np.zeros(MAX_LINKS, np.int64),
        gains=np.zeros(MAX_LINKS),
        promises=np.zeros(MAX_LINKS),
        link_of=np.zeros(problem.seat_count, np.int64),
        best_gain=np.zeros(problem.seat_count),
        on_chain=np.zeros(problem.agent_count + 1, np.int64),
        counts=np.array([1, 0]),
    )


@inlined_kernel
def improve_from(
    problem: Problem, holdings: Holdings, around: Neighbourhood, chains: Chains, root: int, given: int
) -> float:
    """Carry out a good chain in which `root` gives up the seat `given`. Returns its gain, or 0 if none was found."""
    breach = holdings.counts[-1]
    start = _Start(root, given, 0.0, root, 0.0, as_int(-1), breach, breach)
    best = _Ending(around.least_gain, as_int(_NO_LINK), root)
    if given != NO_SEAT:
        count(problem.rules, holdings.counts, holdings.entries[given], -1, SHARED)
        pardoned = max(breach, holdings.counts[-1])
        count(problem.rules, holdings.counts, holdings.entries[given], -1, LOCAL)
        start = _start_by_giving(problem, holdings, around, root, given, breach, pardoned)
        moved = start.outsider_gain + _change(problem, holdings, root, holdings.rest[given])
        moved += reward(around.candidates.rules, holdings.counts, start.outsider_entry, breach)
        if moved > best.gain and may_shrink(problem.rules, holdings, root):
            best = _Ending(moved, as_int(0), start.outsider)
    chains.taken[0], chains.parents[0], chains.counts[_LINKS] = given, _NO_LINK, 1
    chains.gains[0] = chains.promises[0] = 0.0
    for _ in range(around.breadth):
        link = _most_promising(chains)
        if chains.promises[link] == -math.inf:
            break
        _count_chain(problem, holdings, around, chains, link, 1)
        if link > 0 and holdings.owner[chains.taken[link]] == NOBODY:
            best = _extend_by_emptying(problem, problem.rules, holdings, around, chains, start, link, best)
        else:
            best = _extend(problem, holdings, around, chains, start, link, best)
        _count_chain(problem, holdings, around, chains, link, -1)
        if best.link != _NO_LINK:
            break
    if given != NO_SEAT:
        count(problem.rules, holdings.counts, holdings.entries[given], 1, ALL)
    return _carry_out(problem, holdings, chains, root, best) if best.link != _NO_LINK else 0.0


@inlined_kernel
def _change(problem: Problem, holdings: Holdings, agent: int, worth: float) -> float:
    """Return the change in an agent's term if its bundle came to be worth this much."""
    return problem.weights[agent] * math.log(min(worth / holdings.worth[agent], 1e300))


@inlined_kernel
def _start_by_giving(
    problem: Problem, holdings: Holdings, around: Neighbourhood, root: int, given: int, breach: int, pardoned: int
) -> _Start:
    """Return the start in which the root gives up a seat. Its outsider is `NOBODY` if the seat is best left empty."""
    rules = problem.rules
    item = item_of(problem.rules, given)
    counts = holdings.counts
    outsider, outsider_entry = as_int(NOBODY), as_int(-1)
    best = outsider_gain = 0.0 if may_receive(rules, problem, holdings, as_int(NOBODY), item) else -math.inf
    for place in range(around.bidders.starts[item], around.bidders.starts[item + 1]):
        agent = around.bidders.agents[place]
        entry = around.bidders.entries[place]
        weight = problem.weights[agent]
        growth = around.candidates.values[entry] / holdings.worth[agent]
        is_hopeful = weight * growth > best or (has_quotas(rules) and counts[-1] > 0)
        if is_hopeful and may_grow(rules, holdings, agent) and not holds(rules, holdings, agent, item):
            gain = promise = weight * math.log(1 + min(growth, 1e300))
            if has_quotas(rules):
                promise += PENALTY * (counts[-1] - breach_with(around.candidates.rules, counts, entry, ALL))
            if promise > best:
                outsider = agent
                outsider_entry = entry
                outsider_gain = gain
                best = promise
    return _Start(root, given, around.prices[item], outsider, outsider_gain, outsider_entry, breach, pardoned)


@inlined_kernel
def _count_chain(
    problem: Problem, holdings: Holdings, around: Neighbourhood, chains: Chains, link: int, step: int
) -> None:
    """Count the transfers up to `link` in the quotas, or with a `step` of -1, take that back."""
    while link > 0 and has_quotas(problem.rules):
        count(around.candidates.rules, holdings.counts, chains.entries[link], step, ALL)
        count(problem.rules, holdings.counts, holdings.entries[chains.taken[link]], -step, ALL)
        link = chains.parents[link]


@inlined_kernel
def _most_promising(chains: Chains) -> int:
    best = as_int(0)
    for link in range(1, chains.counts[_LINKS]):
        if chains.promises[link] > chains.promises[best]:
            best = link
    return best


@inlined_kernel
def _mark_chain(holdings: Holdings, chains: Chains, root: int, link: int) -> int:
    """Count a step, stamp the agents up to `link` with the new count, and return it."""
    chains.counts[STEPS] += 1
    while link > 0:
        chains.on_chain[holdings.owner[chains.taken[link]]] = chains.counts[STEPS]  # `NOBODY` has the last place
        link = chains.parents[link]
    chains.on_chain[root] = chains.counts[STEPS]
    return chains.counts[STEPS]


@inlined_kernel
def _extend(
    problem: Problem, holdings: Holdings, around: Neighbourhood, chains: Chains, start: _Start, link: int, best: _Ending
) -> _Ending:
    """Add a link for each seat that the loser of `link` can take at a gain. Returns the best ending so far."""
    rules = problem.rules
    prices = around.prices
    candidates = around.candidates
    now = _mark_chain(holdings, chains, start.root, link)
    lost = chains.taken[link]
    agent = holdings.owner[lost] if link > 0 else start.root
    kept = holdings.rest[lost] if lost != NO_SEAT else holdings.worth[agent]
    credit = chains.gains[link] + prices[item_of(rules, lost)] if lost != NO_SEAT else 0.0
    weight = problem.weights[agent]
    inverse_worth = 1 / holdings.worth[agent]
    chains.promises[link], counts = -math.inf, holdings.counts
    may_empty = has_quotas(rules) and start.breach > 0 and chains.on_chain[NOBODY] != now
    for entry in range(candidates.starts[agent], candidates.starts[agent + 1]):
        item = as_int(candidates.items[entry])
        ratio = (kept + candidates.values[entry]) * inverse_worth
        # As ln r <= r - 1, this saves most logarithms.
        hope = credit + weight * (ratio - 1) - prices[item]
        if has_quotas(rules) and (hope > 0 or start.pardoned > 0):
            shared_hope = counts[-1] > 0 and start.pardoned > 0
            hope += PENALTY * (start.pardoned + shared_hope - breach_with(candidates.rules, counts, entry, LOCAL))
        if hope <= 0 or holds(rules, holdings, agent, item):
            continue
        gain = credit + weight * math.log(min(ratio, 1e300)) - prices[item]
        if not (gain > 0 or has_quotas(rules)):
            continue
        first, stop = _seats_to_try(rules, item, now)
        count(candidates.rules, counts, entry, 1, ALL)
        for seat in range(first, stop):
            loser = holdings.owner[seat]
            earlier = chains.link_of[seat]
            new = chains.counts[_LINKS]
            if new == MAX_LINKS or holdings.pinned[seat] or (loser != NOBODY and chains.on_chain[loser] == now):
                continue
            # The loser's own rows are judged at its own step, once it has taken something instead.
            count(rules, counts, holdings.entries[seat], -1, SHARED)
            promise = gain + PENALTY * (start.pardoned - counts[-1]) if has_quotas(rules) else gain
            is_known = 0 < earlier < new and chains.taken[earlier] == seat and chains.best_gain[seat] >= promise
            if promise > 0 and not is_known:
                chains.taken[new], chains.parents[new], chains.entries[new] = seat, link, entry
                chains.gains[new], chains.promises[new] = gain, promise
                if loser == NOBODY:
                    chains.promises[new] = promise * _EMPTY_SEAT_FIRST if may_empty else -math.inf
                chains.link_of[seat], chains.best_gain[seat], chains.counts[_LINKS] = new, promise, new + 1
                count(rules, counts, holdings.entries[seat], -1, LOCAL)
                closing, receiver = _close(problem, holdings, around, chains, start, seat)
                count(rules, counts, holdings.entries[seat], 1, LOCAL)
                # The prices along the chain have cancelled, but for its last item's and that of the root's.
                whole = gain + prices[item] - start.price + closing
                if whole > best.gain:
                    best = _Ending(whole, new, receiver)
            count(rules, counts, holdings.entries[seat], 1, SHARED)
        count(candidates.rules, counts, entry, -1, ALL)
    return best


@kernel
def _extend_by_emptying(
    problem: Problem,
    rules: Rules | None,
    holdings: Holdings,
    around: Neighbourhood,
    chains: Chains,
    start: _Start,
    link: int,
    best: _Ending,
) -> _Ending:
    """Add links for a few seats whose items can spare an owner, drawn at random. Returns the best ending so far."""
    if rules is None:
        return best
    now = _mark_chain(holdings, chains, start.root, link)
    counts = holdings.counts
    prices = around.prices
    given_item = rules.seat_items[start.given] if start.given != NO_SEAT else -1
    credit, chains.promises[link] = chains.gains[link] + prices[rules.seat_items[chains.taken[link]]], -math.inf
    for draw in range(2 * MOST_SEATS_TRIED):
        seat = int(noise(draw, now) * len(holdings.owner))
        new = chains.counts[_LINKS]
        item = rules.seat_items[seat]
        loser = holdings.owner[seat]
        can_spare = item != given_item and holdings.loads[item] > rules.limits.min_owners[item]
        if new == MAX_LINKS or not can_spare or holdings.pinned[seat] or chains.on_chain[loser] == now:
            continue
        count(rules, counts, holdings.entries[seat], -1, SHARED)
        chains.taken[new], chains.parents[new], chains.entries[new], chains.counts[_LINKS] = seat, link, -1, new + 1
        chains.gains[new] = credit - prices[item]
        chains.promises[new] = chains.gains[new] + PENALTY * (start.pardoned - counts[-1])
        count(rules, counts, holdings.entries[seat], -1, LOCAL)
        closing, receiver = _close(problem, holdings, around, chains, start, seat)
        count(rules, counts, holdings.entries[seat], 1, ALL)
        if credit - start.price + closing > best.gain:
            best = _Ending(credit - start.price + closing, new, receiver)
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
def _close(
    problem: Problem, holdings: Holdings, around: Neighbourhood, chains: Chains, start: _Start, seat: int
) -> tuple[float, int]:
    """Return what ending the chain at `seat` gains, and who then gets the seat that the root gave up.

    Either the seat's owner does without, and the outsider receives; or that owner receives.
    """
    rules = problem.rules
    loser = holdings.owner[seat]
    outsider = start.outsider
    best, receiver = -math.inf, outsider
    off_chain = outsider == NOBODY or (outsider != loser and chains.on_chain[outsider] != chains.counts[STEPS])
    if start.given == NO_SEAT or off_chain:
        if loser == NOBODY:
            best = start.outsider_gain
        elif may_shrink(rules, holdings, loser):
            best = start.outsider_gain + _change(problem, holdings, loser, holdings.rest[seat])
        best += reward(around.candidates.rules, holdings.counts, start.outsider_entry, start.breach)
    if start.given == NO_SEAT:
        return best, receiver
    item = item_of(rules, start.given)
    if may_receive(rules, problem, holdings, loser, item):
        swapped, entry = 0.0, as_int(-1)
        if loser != NOBODY:
            entry = entry_of(problem, loser, item)
            received = problem.values[entry] if entry >= 0 else 0.0
            swapped = _change(problem, holdings, loser, holdings.rest[seat] + received)
        swapped += reward(rules, holdings.counts, entry, start.breach)
        if swapped > best:
            best, receiver = swapped, loser
    return best, receiver


@kernel
def _carry_out(problem: Problem, holdings: Holdings, chains: Chains, root: int, ending: _Ending) -> float:
    """Make the chain's transfers, from its end back to the root. Returns the change in the score."""
    link = ending.link
    change = 0.0
    breach = holdings.counts[-1]
    loser = holdings.owner[chains.taken[link]] if link > 0 else root
    if chains.taken[0] != NO_SEAT:
        transfer(problem, holdings, chains.taken[0], ending.receiver)
    while link > 0:
        parent = chains.parents[link]
        taker = holdings.owner[chains.taken[parent]] if parent > 0 else root
        transfer(problem, holdings, chains.taken[link], taker)
        change += recount(problem, holdings, loser)
        link, loser = parent, taker
    change += recount(problem, holdings, root) + PENALTY * (breach - holdings.counts[-1])
    return change + recount(problem, holdings, ending.receiver)
