"""Assignments that carry their rules. Each has a planted allocation that meets them, and builds no dense matrix."""

import math

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Floats, Ints
from wnsw.errors import InputError
from wnsw.generators.arguments import check_counts, check_size, stream
from wnsw.instance import Instance

_TOPICS = 12
_FOCUS = 0.15  # Dirichlet's concentration for the mean topic: most people and papers have one or two topics
_TOP_SCORE = 100
_POINTS = 1000
_SPARE_SEATS = 1.1


def reviewing(
    agents: int, items: int, per_paper: int = 3, max_load: int | None = None, allowed: int = 200, seed: int = 0
) -> Instance:
    """Papers (the agents) that each need `per_paper` reviewers (the items), who each take `max_load` papers at most.

    A paper has a score from 1 to 100 for `allowed` reviewers, or for all if they are fewer, and is forbidden the rest.
    A score is the overlap of their topics, times the reviewer's standing, times noise. Topics differ in popularity,
    and not alike among papers and reviewers, so some are short of experts.
    By default `max_load` is one above the least that suffices.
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
    random = stream(seed)
    paper_topics, reviewer_topics = _topics(random, agents), _topics(random, items)
    standing = random.uniform(0.4, 1.0, items)
    reviewers = _lists(random, agents, allowed, per_paper, np.ones(items))
    overlap = np.array([reviewer_topics[row] @ topics for row, topics in zip(reviewers, paper_topics, strict=True)])
    scores = _TOP_SCORE * overlap * standing[reviewers] * random.uniform(0.7, 1.0, reviewers.shape)
    values = _sparse(reviewers, np.maximum(np.rint(scores), 1), items)
    return Instance(values, min_items=per_paper, max_items=per_paper, max_owners=max_load, forbidden="zeros")


def courses(
    agents: int, items: int, per_student: int = 4, seats: int | None = None, listed: int = 10, seed: int = 0
) -> Instance:
    """Students (the agents) who each take from 1 to `per_student` courses (the items), of `seats` seats each.

    A student spreads about 1,000 points over `listed` courses, or over all if they are fewer, and is forbidden the
    rest. Popular courses are listed more often, and get more points.
    By default there are a tenth more seats than the students could fill.
    """
    check_counts(items=items, per_student=per_student, listed=listed)
    listed = min(listed, items)
    check_size(agents, listed, "listed")
    check_size(1, items)
    seats = math.ceil(_SPARE_SEATS * agents * per_student / items) if seats is None else seats
    check_counts(seats=seats)
    if seats * items < agents:
        raise InputError(f"{agents} students need a seat each, but {items} courses with seats {seats} have too few")
    random = stream(seed)
    popularity = random.lognormal(0.0, 1.0, items)
    chosen = _lists(random, agents, listed, 1, popularity)
    liking = np.sqrt(popularity[chosen]) * random.exponential(size=chosen.shape)
    points = np.maximum(np.rint(_POINTS * liking / liking.sum(axis=1, keepdims=True)), 1)
    values = _sparse(chosen, points, items)
    return Instance(values, min_items=1, max_items=per_student, max_owners=seats, forbidden="zeros")


def _topics(random: np.random.Generator, count: int) -> Floats:
    """A mix of topics for each of `count`, as a vector of length 1."""
    popularity = random.dirichlet(np.full(_TOPICS, 2.0))
    mixes = random.dirichlet(_FOCUS * _TOPICS * popularity, count)
    return mixes / np.linalg.norm(mixes, axis=1, keepdims=True)


def _lists(random: np.random.Generator, agents: int, length: int, planted: int, popularity: Floats) -> Ints:
    """Return `length` distinct items for each agent: `planted` dealt out evenly, and the rest drawn by popularity."""
    dealt = np.resize(random.permutation(len(popularity)), (agents, planted))
    lists = np.empty((agents, length), np.int64)
    for agent, own in enumerate(dealt):
        arrivals = random.exponential(1 / popularity)  # the first to arrive are a draw without replacement
        arrivals[own] = -1
        lists[agent] = np.sort(np.argpartition(arrivals, length - 1)[:length])
    return lists


def _sparse(lists: Ints, values: Floats, items: int) -> csr_array:
    starts = np.arange(0, lists.size + 1, lists.shape[1])
    return csr_array((values.ravel(), lists.ravel(), starts), shape=(len(lists), items))
