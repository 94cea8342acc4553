"""What ranks and bids in words are worth. Both follow PrefLib's files, unless `scores` says otherwise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.errors import InputError
from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.labels import one_is_best
from wnsw.formats.cells.vocabulary import key_of
from wnsw.formats.cells.words import CONFLICT, DAY, bid_key, bid_keys, grade_in, rank_in
from wnsw.formats.remarks import Remark, listing, option, warning

Scores = list[float] | dict[str, float]  # best first, or by word or rank
MORE_IS_BETTER = f"more was taken as better: if 1 is the best, set {option('ranks', True)}"
FRACTIONS_AS_DATES = "A spreadsheet makes a date of a fraction such as 1/2: type it again as 0.5"


@dataclass(frozen=True)
class Scale:
    """The worth of each rank and of each word. Without `ranks`, a number is worth itself."""

    ranks: Mapping[float, float] = field(default_factory=dict)  # in rising order
    words: Mapping[str, float] = field(default_factory=dict)
    uses_scores: bool = False
    remarks: tuple[Remark, ...] = ()

    def worth(self, numbers: Floats) -> Floats:
        """Return the worth of each of the file's numbers."""
        if not self.ranks:
            return numbers
        places = np.searchsorted(np.array(list(self.ranks)), numbers).clip(max=len(self.ranks) - 1)
        return np.where(numbers > 0, np.array(list(self.ranks.values()))[places], numbers)


def rank_scale(ranks: Floats, scores: Scores | None) -> Scale:
    """Return the scale of these ranks, from 1. The last in use is worth 1, the one before it 2, and so on."""
    used = np.unique(ranks).tolist()
    worth = {rank: used[-1] + 1.0 - rank for rank in used}
    if scores is not None:
        by_rank = dict(enumerate(scores, 1)) if isinstance(scores, list) else _by_rank(scores)
        if lacking := [rank for rank in used if rank not in by_rank]:
            raise InputError(
                f"there are {used[-1]:g} ranks, but scores has none for rank {lacking[0]:g}: give one for each, "
                "best first"
            )
        worth = {rank: by_rank[rank] for rank in used}
    shown = listing(f"{rank:g} = {value:g}" for rank, value in worth.items())
    return Scale(worth, uses_scores=True, remarks=(Remark(f"ranks are worth: {shown}; unranked items, 0"),))


def _by_rank(scores: dict[str, float]) -> dict[int, float]:
    return {int(key) if key.isdecimal() else rank_in(key) or 0: score for key, score in scores.items()}


def scale_of(
    numbers: Floats,
    words: Sequence[str],
    ranked: bool | None,
    scores: Scores | None,
    given: set[str],
    show: Callable[[str], str],
) -> Scale:
    """Return the scale of a file's positive numbers and its words.

    `ranked` says whether the numbers are ranks, if that is known; words such as `1st choice` always are. `given` has
    the keys of the words that the options name, and `show` quotes a word with its place.
    """
    grades, ranked, remarks = _grades(words, ranked, given)
    numbers = np.concatenate([numbers, [number for number in grades.values() if number > 0]])
    stated = {word: rank for word in words if (ranked or not len(numbers)) and (rank := rank_in(word))}
    ranks = np.concatenate([numbers if ranked else [], list(stated.values())])
    scale = rank_scale(ranks, scores) if len(ranks) else Scale()
    numbered = grades | stated
    worth = dict(zip(numbered, scale.worth(np.array(list(numbered.values()), np.float64)).tolist(), strict=True))
    bids = [word for word in words if word not in worth]
    rest = _word_scale(bids, scores, given, show, len(numbers) + len(ranks) > 0) if bids else Scale()
    return Scale(
        scale.ranks,
        {**worth, **rest.words},
        scale.uses_scores or rest.uses_scores,
        (*remarks, *scale.remarks, *rest.remarks),
    )


def _grades(
    words: Sequence[str], ranked: bool | None, given: set[str]
) -> tuple[dict[str, float], bool | None, list[Remark]]:
    """Return the grades that count as their numbers, and whether numbers are ranks, which their labels may show."""
    grades = {word: grade for word in words if (grade := grade_in(word)) and not bid_keys(word) & {CONFLICT, *given}}
    if not grades:
        return {}, ranked, []
    example, lowest = min(grades.items(), key=lambda entry: entry[1])
    labels = [grade.label for grade in sorted(set(grades.values()))]
    if ranked is None and is_worst_first(labels[::-1]):
        return {}, ranked, []  # the numbers only count the levels of a known scale
    remarks = [Remark(f"a cell such as {example!r} counts as its number")]
    if ranked is None and not is_worst_first(labels):
        ends = {one_is_best(f"{number:.0f} = {label}") for number, label in grades.values()} - {None}
        if ends == {True} and lowest.number >= 1:
            ranked = True
        elif ends != {False}:
            remarks = [warning(f"{example!r} counts as {lowest.number:g}, and {MORE_IS_BETTER}")]
    return {word: grade.number for word, grade in grades.items()}, ranked, remarks


def _word_scale(
    words: list[str], scores: Scores | None, given: set[str], show: Callable[[str], str], beside_numbers: bool
) -> Scale:
    """Return the worth of bids in words: 1, 1/2, 1/4, ..., and 0 for a conflict. Beside numbers, `yes` has none."""
    keys = {word: _key_of_bid(word, given) for word in words}
    spelled = {key: word for word, key in keys.items()}
    levels = {} if beside_numbers else _levels(set(spelled), scores)
    known = dict.fromkeys([*given, CONFLICT, *vocabulary.NO_BID], 0.0) | levels
    remarks = []
    if isinstance(scores, dict):
        known |= {bid_key(word): score for word, score in scores.items()}
        if absent := [word for word in scores if bid_key(word) not in spelled]:
            remarks.append(warning(f"scores names words that are not in the file: {listing(map(repr, absent))}"))
    if unknown := [word for word in words if keys[word] not in known]:
        raise InputError(f"{show(unknown[0])} is not a number, nor a word with a known value. {_advice(unknown)}")
    best_first = sorted(spelled, key=lambda key: -known[key])
    remarks.append(Remark(f"words are worth: {listing(f'{spelled[key]} = {known[key]:g}' for key in best_first)}"))
    refusals = [key for key in spelled if key in vocabulary.BLANKS and key not in given]
    if refusals and scores is None:
        word = spelled[refusals[0]]
        doubt = f"{word!r} is worth {known[refusals[0]]:g}, as in PrefLib's files, and so more than an empty cell"
        remarks.append(warning(f"{doubt}: {option('scores', f'{word}=0')} changes that"))
    uses_scores = isinstance(scores, dict) or not levels.keys().isdisjoint(spelled)
    return Scale({}, {word: known[key] for word, key in keys.items()}, uses_scores, tuple(remarks))


def _key_of_bid(word: str, given: set[str]) -> str:
    """Return the key to look a bid up by. For `5 - Eager` that is its label, unless an option names all of it."""
    grade = grade_in(word)
    return bid_key(grade.label if grade and bid_key(word) not in given else word)


def _levels(keys: set[str], scores: Scores | None) -> dict[str, float]:
    """Return the values of the words of the scale that has the most of these."""
    scale = max(vocabulary.SCALES, key=lambda levels: sum(len(keys & level) for level in levels))
    values = [0.5**place for place in range(len(scale))]
    in_use = [place for place, level in enumerate(scale) if keys & level]
    if isinstance(scores, list) and in_use:
        if len(scores) == len(in_use):
            scale = [scale[place] for place in in_use]
        elif len(scores) <= in_use[-1]:
            raise InputError(f"there are too few scores for these bids: name each, as in {option('scores', 'yes=1')}")
        values = scores
    return {key: value for level, value in zip(scale, values, strict=False) for key in level}


def _advice(unknown: list[str]) -> str:
    if DAY.fullmatch(unknown[0]):
        return FRACTIONS_AS_DATES
    words = list(dict.fromkeys(word[:60] for word in unknown))
    example = option("scores", ",".join(f"{word}=1" for word in words[:2]))
    advice = f"if they are bids, give each a value, as in {example}"
    if len(words) > 2 or "," in words[0]:
        advice += "; if they are the items chosen, name their columns in item_column (--item-column)"
    return f"The unknown words are {listing(map(repr, words))}: {advice}"


def is_worst_first(names: Sequence[str]) -> bool:
    """Are these the levels of a known scale, in rising order?"""
    for scale in vocabulary.SCALES:
        places = [place for name in names for place, level in enumerate(scale) if key_of(name) in level]
        if len(places) == len(names) > 1:
            return places == sorted(set(places), reverse=True)
    return False
