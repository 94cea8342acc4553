"""Try every allocation. It prunes nothing, so that it can be the yardstick for methods that do."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import allocating_kernel, kernel
from wnsw.core.arrays import Floats, Ints, offsets, positions, row_of_each
from wnsw.core.completion import completed
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem, bidders_of
from wnsw.core.quota_rows import QuotaRows
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.pricing.dual import zero_price_certificate

MAX_ALLOCATIONS = 10**9  # which already take minutes
MAX_OPTIONS = 10**6  # which are all held in memory
_VALUES_BETWEEN_CLOCK_CHECKS = 2_000_000  # a small part of a second, so that a time limit and Ctrl-C get through


class _Options(NamedTuple):
    """Each item's possible sets of owners: item j has the options `firsts[j]:firsts[j + 1]`."""

    firsts: Ints
    starts: Ints  # option k gives the item to `agents[starts[k]:starts[k + 1]]`
    agents: Ints
    values: Floats
    quotas: QuotaRows  # by place in `agents`


class _Agents(NamedTuple):
    weights: Floats
    min_items: Ints
    max_items: Ints
    blank_values: Floats  # 0 for an agent that must be served
    most_unserved: int


def brute_force(problem: Problem, run: Run) -> Outcome:
    """Return the best allocation, found by giving each item in turn to every set of agents that may hold it."""
    options = _options_of(problem)
    agents = _agents_of(problem)
    owner = _any_allocation(problem, options)
    start = best = problem.objective(owner)
    ceiling = zero_price_certificate(problem).bound
    finished = False
    choice = options.firsts[:-1].copy()
    best_choice = choice.copy()
    batch = _VALUES_BETWEEN_CLOCK_CHECKS // (problem.seat_count + problem.agent_count) + 1
    with run.phase("search"):
        while not finished and not run.expired:
            best, finished = _try_next(options, agents, choice, batch, best, best_choice)
            run.report(best, best if finished else ceiling)
    if best > start:
        starts, places = positions(options.starts, best_choice)
        owner = completed(problem, problem.seated(options.agents[places], row_of_each(starts)))
    return Outcome(owner, best if finished else ceiling)


def _any_allocation(problem: Problem, options: _Options) -> Ints:
    if problem.rules is not None:
        return problem.rules.feasible
    owner = options.agents[options.firsts[:-1]]
    owner[problem.matched] = np.arange(problem.agent_count)
    return owner


def _options_of(problem: Problem) -> _Options:
    """Return each item's possible sets of owners. Without rules, each is one agent who values it.

    The blank, which the unserved agents hold, has no options: it follows from the rest.
    """
    bidders = bidders_of(problem)
    rules = problem.rules
    least, most = problem.owner_limits
    is_forced = np.zeros(len(problem.values), np.bool_) if rules is None else rules.forced
    taken = np.bincount(problem.items[is_forced], minlength=problem.item_count)
    fewest = np.maximum(least - taken, int(rules is None))
    extras = [range(fewest[item], most[item] - taken[item] + 1) for item in range(problem.blank)]
    choosable = (np.diff(bidders.starts) - taken).tolist()
    counts = [sum(math.comb(choosable[item], size) for size in sizes) for item, sizes in enumerate(extras)]
    _check_size(counts)

    sets = []  # of places in `bidders`
    for item, sizes in enumerate(extras):
        own = np.arange(bidders.starts[item], bidders.starts[item + 1])
        forced = own[is_forced[bidders.entries[own]]]
        free = own[~is_forced[bidders.entries[own]]]
        sets += [[*forced, *extra] for size in sizes for extra in combinations(free, size)]
    places = np.array([place for each in sets for place in each], np.int64)
    starts = offsets(np.array([len(each) for each in sets]))
    entries = bidders.entries[places]
    by_place = bidders.agents[places], problem.values[entries], problem.quotas.take(entries)
    return _Options(offsets(np.array(counts)), starts, *by_place)


def _check_size(counts: list[int]) -> None:
    digits = sum(map(math.log10, counts))
    if digits > math.log10(MAX_ALLOCATIONS) + 1e-9 or max(counts) > MAX_OPTIONS:
        raise NotApplicableError(
            f"brute_force would try about 10^{digits:.0f} allocations, and stops at {MAX_ALLOCATIONS:,}, or at "
            f"{MAX_OPTIONS:,} sets of owners for one item: use exact"
        )


def _agents_of(problem: Problem) -> _Agents:
    blank_values = np.zeros(problem.agent_count)
    if problem.rules is None:
        none = np.zeros(problem.agent_count, np.int64)
        return _Agents(problem.weights, none, none + problem.item_count, blank_values, 0)
    limits = problem.rules.limits
    blank_values[row_of_each(problem.starts)[problem.blanks]] = problem.values[problem.blanks]
    return _Agents(problem.weights, limits.min_items, limits.max_items, blank_values, int(limits.max_owners[-1]))


@allocating_kernel
def _try_next(
    options: _Options, agents: _Agents, choice: Ints, count: int, best: float, best_choice: Ints
) -> tuple[float, bool]:
    """Advance `choice`, each item's option, like an odometer. Returns the best objective, and whether it went round."""
    worth = np.zeros(len(agents.weights))
    sizes = np.zeros(len(agents.weights), np.int64)
    for _ in range(count):
        objective = _objective(options, agents, choice, worth, sizes)
        if objective > best and _keeps_quotas(options, choice):
            best = objective
            for item in range(len(choice)):
                best_choice[item] = choice[item]
        item = 0
        while choice[item] + 1 == options.firsts[item + 1]:
            choice[item] = options.firsts[item]
            item += 1
            if item == len(choice):
                return best, True
        choice[item] += 1
    return best, False


@allocating_kernel
def _keeps_quotas(options: _Options, choice: Ints) -> bool:
    quotas = options.quotas
    if len(quotas.least) == 0:
        return True
    counts = np.zeros(len(quotas.least), np.int64)
    for option in choice:
        for row in quotas.rows[quotas.starts[options.starts[option]] : quotas.starts[options.starts[option + 1]]]:
            counts[row] += 1
    holds = True
    for row, count in enumerate(counts):
        holds &= quotas.least[row] <= count <= quotas.most[row]
    return holds


@kernel
def _objective(options: _Options, agents: _Agents, choice: Ints, worth: Floats, sizes: Ints) -> float:
    """Return the choice's objective, or minus infinity if it breaks a limit on a size or serves too few."""
    for agent in range(len(worth)):
        worth[agent], sizes[agent] = 0.0, 0
    for option in choice:
        for place in range(options.starts[option], options.starts[option + 1]):
            worth[options.agents[place]] += options.values[place]
            sizes[options.agents[place]] += 1
    objective, unserved = 0.0, 0
    for agent in range(len(worth)):
        unserved += worth[agent] == 0
        value = worth[agent] if worth[agent] > 0 else agents.blank_values[agent]
        fits = agents.min_items[agent] <= sizes[agent] <= agents.max_items[agent]
        if not fits or value == 0 or unserved > agents.most_unserved:
            return -math.inf
        objective += agents.weights[agent] * math.log(value)
    return objective
