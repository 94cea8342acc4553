"""What ranks and bids in words are worth. Both follow PrefLib's files, unless `scores` says otherwise."""

from collections.abc import Callable, Sequence

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.errors import InputError
from wnsw.formats import vocabulary
from wnsw.formats.options import Options, option
from wnsw.formats.source import Source, listing
from wnsw.formats.vocabulary import key_of, words_of

CONFLICT = "conflict"
_LONGEST_WORD = 40  # longer text is a remark, and not worth taking apart


def bid_key(word: str) -> str:
    """Return one spelling for all the ways to write a bid. Signs such as `++` stay as they are."""
    key = key_of(word) if any(letter.isalpha() for letter in word) and "+" not in word and word[-1] != "-" else word
    if key in vocabulary.YES and word.startswith("("):  # how polls write "if need be"
        return "maybe"
    return CONFLICT if key in vocabulary.CONFLICTS else key


def given_words(options: Options) -> set[str]:
    """Return the keys of the words that `scores` and `forbid` name."""
    scored = options.scores if isinstance(options.scores, dict) else ()
    return {bid_key(word) for word in (*scored, *(options.forbid or ()))} - {"zero", "empty"}


def is_bid(text: str, given: set[str]) -> bool:
    """Is the text a bid or a rank in words? `given` is from `given_words`."""
    if len(text) > _LONGEST_WORD and not given:
        return False
    key = bid_key(text)
    return key in given or key in vocabulary.BIDS or rank_in(text) is not None


def rank_in(text: str) -> int | None:
    """Return the rank that a text such as `1st choice`, `Rank 2` or `third` states."""
    text = text.partition(" (")[0]  # as in `1st (favourite)`
    words = [word for word in words_of(text) if word not in ("number", "no")]
    ranks = [int(word[:9]) if word.isdecimal() else vocabulary.ORDINALS.get(word) for word in words]
    rest = {word for word, rank in zip(words, ranks, strict=True) if rank is None}
    if len(words) - len(rest) != 1:
        return None
    nouns = rest & vocabulary.RANK_WORDS
    endings = vocabulary.ORDINAL_ENDINGS if nouns else vocabulary.ENGLISH_ENDINGS
    is_rank = rest - nouns <= endings and (bool(rest) or not words[0].isdecimal())
    return next((rank for rank in ranks if rank), None) if is_rank else None


def rank_scores(ranks: Floats, source: Source) -> Floats:
    """Return the value of each rank, from 1. The last rank in use is worth 1, the one before it 2, and so on."""
    used, places = np.unique(ranks, return_inverse=True)
    scores = source.options.scores
    source.used |= {"scores", "ranks"}
    if scores is None:
        values = used.max(initial=0) + 1 - used
    else:
        by_rank = dict(enumerate(scores, 1)) if isinstance(scores, list) else _by_rank(scores)
        for rank in (rank for rank in used if rank not in by_rank):
            raise InputError(
                f"there are {used[-1]:g} ranks, but scores has none for rank {rank:g}: give one for each, best first"
            )
        values = np.array([by_rank[rank] for rank in used], np.float64)
    shown = listing(f"{rank:g} = {value:g}" for rank, value in zip(used, values, strict=True))
    source.notes.append(f"ranks are worth: {shown}; unranked items, 0")
    return values[places]


def _by_rank(scores: dict[str, float]) -> dict[int, float]:
    return {int(key) if key.isdecimal() else rank_in(key) or 0: score for key, score in scores.items()}


def word_scores(words: Sequence[str], source: Source, show: Callable[[int], str], beside_numbers: bool) -> list[float]:
    """Return the value of each word. `show(k)` quotes the k-th with its place.

    The levels of a scale are worth 1, 1/2, 1/4, ..., and a conflict 0. That scale means nothing `beside_numbers`.
    """
    keys = [bid_key(word) for word in words]
    scores = source.options.scores
    known = dict.fromkeys([CONFLICT, *vocabulary.NO_BID], 0.0)
    if not beside_numbers:
        known |= _scale_of(set(keys), source)
    known = dict.fromkeys(given_words(source.options), 0.0) | known
    if isinstance(scores, dict):
        source.used.add("scores")
        known |= {bid_key(word): score for word, score in scores.items()}
        if absent := [word for word in scores if bid_key(word) not in keys]:
            source.cautions.append(f"scores names words that are not in the file: {listing(map(repr, absent))}")
    if unknown := [index for index, key in enumerate(keys) if key not in known]:
        raise _unknown_words([words[index] for index in unknown], show(unknown[0]))
    spelled = dict(zip(keys, words, strict=True))
    best_first = sorted(spelled, key=lambda key: -known[key])
    source.notes.append(f"words are worth: {listing(f'{spelled[key]} = {known[key]:g}' for key in best_first)}")
    refusals = [key for key in spelled if key in vocabulary.BLANKS and key not in given_words(source.options)]
    if refusals and scores is None:
        word = spelled[refusals[0]]
        source.cautions.append(
            f"{word!r} is worth {known[refusals[0]]:g}, as in PrefLib's files, and so more than an empty cell: "
            f"{option('scores', f'{word}=0')} changes that"
        )
    return [known[key] for key in keys]


def _scale_of(keys: set[str], source: Source) -> dict[str, float]:
    """Return the values of the words of the scale that has the most of these."""
    scale = max(vocabulary.SCALES, key=lambda levels: sum(len(keys & level) for level in levels))
    values = [0.5**place for place in range(len(scale))]
    in_use = [place for place, level in enumerate(scale) if keys & level]
    scores = source.options.scores
    if isinstance(scores, list) and in_use:
        source.used.add("scores")
        if len(scores) == len(in_use):
            scale = [scale[place] for place in in_use]
        elif len(scores) <= in_use[-1]:
            raise InputError(f"there are too few scores for these bids: name each, as in {option('scores', 'yes=1')}")
        values = scores
    return {key: value for level, value in zip(scale, values, strict=False) for key in level}


def _unknown_words(words: list[str], first: str) -> InputError:
    words = list(dict.fromkeys(word[:60] for word in words))
    example = ",".join(f"{word}=1" for word in words[:2])
    return InputError(
        f"{first} is not a number, nor a word with a known value. The unknown words are {listing(map(repr, words))}: "
        f"if they are bids, give each a value, as in {option('scores', example)}"
    )


def is_worst_first(names: Sequence[str]) -> bool:
    """Are these the levels of a known scale, in rising order?"""
    for scale in vocabulary.SCALES:
        places = [place for name in names for place, level in enumerate(scale) if key_of(name) in level]
        if len(places) == len(names) > 1:
            return places == sorted(set(places), reverse=True)
    return False
