"""Assignments that carry their rules. Each has a planted allocation that meets them, and builds no dense matrix."""

import math

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Floats, Ints
from wnsw.errors import InputError
from wnsw.generators.arguments import check_counts, check_number, check_size, stream
from wnsw.instance import Instance
from wnsw.quotas import Quota

# These belong to the draws, which stored sweeps rely on.
_TOPICS = 12
_FOCUS = 0.15  # Dirichlet's concentration for the mean topic: most people and papers have one or two topics
_TOP_SCORE = 100
_POINTS = 1000
_SPARE_SEATS = 1.1
_SENIORS, _INSTITUTIONS, _TIMES = 2, 3, 4  # streams of their own, so that no option changes another's draws


def reviewing(
    agents: int,
    items: int,
    per_paper: int = 3,
    max_load: int | None = None,
    allowed: int = 200,
    seed: int = 0,
    *,
    seniors: float | None = None,
    institutions: int | None = None,
) -> Instance:
    """Papers (the agents) that each need `per_paper` reviewers (the items), who each take `max_load` papers at most.

    A paper has a score from 1 to 100 for `allowed` reviewers, or for all if they are fewer, and is forbidden the rest.
    A score is the overlap of their topics, times the reviewer's standing, times noise. Topics differ in popularity,
    and not alike among papers and reviewers, so some are short of experts.
    By default `max_load` is one above the least that suffices.

    `seniors` is the part of the reviewers who are senior, and each paper then needs one. With a number of
    `institutions`, no paper may have two reviewers from one. Neither changes the scores. The planted allocation meets
    them too, given one senior in `per_paper` reviewers, and `2 per_paper - 1` institutions.
    """
    check_counts(items=items, per_paper=per_paper, allowed=allowed)
    allowed = min(allowed, items)
    check_size(agents, allowed, "allowed")
    check_size(items, _TOPICS, "topics")
    if per_paper > allowed:
        raise InputError(f"per_paper is {per_paper}, but a paper is allowed only {allowed} reviewers")
    least_load = math.ceil(agents * per_paper / items)
    max_load = least_load + 1 if max_load is None else max_load
    check_counts(max_load=max_load)
    if max_load < least_load:
        raise InputError(
            f"{agents} papers need {agents * per_paper} reviews, but {items} reviewers with max_load {max_load} "
            f"can give {items * max_load}"
        )
    senior_count = None if seniors is None else _senior_count(seniors, agents, items, max_load)
    if institutions is not None:
        check_counts(per_paper, institutions=institutions)
        check_size(items, institutions, "institutions")
    random = stream(seed)
    paper_topics, reviewer_topics = _topics(random, agents), _topics(random, items)
    standing = random.uniform(0.4, 1.0, items)
    deck = random.permutation(items)
    reviewers = _lists(random, agents, allowed, deck, per_paper, np.ones(items))
    overlap = np.array([reviewer_topics[row] @ topics for row, topics in zip(reviewers, paper_topics, strict=True)])
    scores = _TOP_SCORE * overlap * standing[reviewers] * random.uniform(0.7, 1.0, reviewers.shape)
    values = _sparse(reviewers, np.maximum(np.rint(scores), 1), items)
    quotas = [] if senior_count is None else [_a_senior(stream(seed, _SENIORS), deck, per_paper, senior_count)]
    if institutions is not None:
        quotas += _one_per_institution(stream(seed, _INSTITUTIONS), deck, per_paper, institutions)
    return Instance(
        values, min_items=per_paper, max_items=per_paper, max_owners=max_load, forbidden="zeros", quotas=quotas or None
    )


def courses(
    agents: int,
    items: int,
    per_student: int = 4,
    seats: int | None = None,
    listed: int = 10,
    seed: int = 0,
    *,
    clashes: float | None = None,
) -> Instance:
    """Students (the agents) who each take from 1 to `per_student` courses (the items), of `seats` seats each.

    A student spreads about 1,000 points over `listed` courses, or over all if they are fewer, and is forbidden the
    rest. Popular courses are listed more often, and get more points.
    By default there are a tenth more seats than the students could fill.
    With `clashes`, each course gets a time in the week, and that is the chance that two overlap.
    """
    check_counts(items=items, per_student=per_student, listed=listed)
    listed = min(listed, items)
    check_size(agents, listed, "listed")
    check_size(1, items)
    seats = math.ceil(_SPARE_SEATS * agents * per_student / items) if seats is None else seats
    check_counts(seats=seats)
    if seats * items < agents:
        raise InputError(f"{agents} students need a seat each, but {items} courses with seats {seats} have too few")
    if clashes is not None:
        check_number("clashes", clashes, 0, 1, inclusive=True)
        check_size(items, math.ceil(clashes * items) + 1, "clashes")
    random = stream(seed)
    popularity = random.lognormal(0.0, 1.0, items)
    chosen = _lists(random, agents, listed, random.permutation(items), 1, popularity)
    liking = np.sqrt(popularity[chosen]) * random.exponential(size=chosen.shape)
    points = np.maximum(np.rint(_POINTS * liking / liking.sum(axis=1, keepdims=True)), 1)
    values = _sparse(chosen, points, items)
    overlaps = None if clashes is None else _overlaps(stream(seed, _TIMES), items, clashes)
    return Instance(values, min_items=1, max_items=per_student, max_owners=seats, forbidden="zeros", clashes=overlaps)


def _senior_count(seniors: float, papers: int, reviewers: int, max_load: int) -> int:
    check_number("seniors", seniors, 0, 1, inclusive=True)
    count = math.ceil(round(seniors * reviewers, 9))
    if count * max_load < papers:
        raise InputError(
            f"{papers} papers need a senior each, but {count} seniors with max_load {max_load} are too few"
        )
    return count


def _a_senior(random: np.random.Generator, deck: Ints, per_paper: int, count: int) -> Quota:
    """Return the quota of a senior. The first seniors are spaced out in the deck, so every planted hand has one."""
    spaced = np.arange(len(deck)) % per_paper == 0
    in_turn = np.concatenate([random.permutation(deck[spaced]), random.permutation(deck[~spaced])])
    return Quota(np.sort(in_turn[:count]), at_least=1, name="a senior")


def _one_per_institution(random: np.random.Generator, deck: Ints, per_paper: int, count: int) -> list[Quota]:
    """Return a quota for each institution. A reviewer joins one that has the fewest of its neighbours in the deck."""
    homes = np.full(len(deck), -1)
    for place in range(len(deck)):
        near = homes.take(range(place - per_paper + 1, place + per_paper), mode="wrap")
        homes[place] = np.argmin(np.bincount(near[near >= 0], minlength=count) + random.random(count))
    return [Quota(np.sort(deck[homes == home]), at_most=1, name=f"institution {home}") for home in np.unique(homes)]


def _overlaps(random: np.random.Generator, items: int, chance: float) -> list[Ints]:
    """Return, for each course, those that are in session as it starts. The week is a circle, of length 1."""
    starts = random.random(items)
    return [np.flatnonzero((start - starts) % 1 < chance / 2) for start in starts]


def _topics(random: np.random.Generator, count: int) -> Floats:
    """A mix of topics for each of `count`, as a vector of length 1."""
    popularity = random.dirichlet(np.full(_TOPICS, 2.0))
    mixes = random.dirichlet(_FOCUS * _TOPICS * popularity, count)
    return mixes / np.linalg.norm(mixes, axis=1, keepdims=True)


def _lists(random: np.random.Generator, agents: int, length: int, deck: Ints, planted: int, popularity: Floats) -> Ints:
    """Return `length` distinct items for each agent: `planted` dealt from the deck, and the rest by popularity."""
    dealt = np.resize(deck, (agents, planted))
    lists = np.empty((agents, length), np.int64)
    for agent, own in enumerate(dealt):
        arrivals = random.exponential(1 / popularity)  # the first to arrive are a draw without replacement
        arrivals[own] = -1
        lists[agent] = np.sort(np.argpartition(arrivals, length - 1)[:length])
    return lists


def _sparse(lists: Ints, values: Floats, items: int) -> csr_array:
    starts = np.arange(0, lists.size + 1, lists.shape[1])
    return csr_array((values.ravel(), lists.ravel(), starts), shape=(len(lists), items))
