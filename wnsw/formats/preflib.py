"""PrefLib's categories (`.cat`) and rankings (`.soc`, `.soi`, `.toc`, `.toi`). Voters are the agents."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import offsets
from wnsw.errors import InputError
from wnsw.formats.ballots import Ballot, Metadata, parse_ballots
from wnsw.formats.draft import Draft, wanted_words, wants_empty
from wnsw.formats.scales import CONFLICT, bid_key, is_worst_first, rank_scores
from wnsw.formats.source import Source, check_shape, listing
from wnsw.formats.text import text_of


def read_categories(source: Source) -> Draft:
    metadata, ballots = parse_ballots(text_of(source))
    count = max(len(ballot.ranks) for ballot in ballots)
    first = 0 if "CATEGORY NAME 0" in metadata else 1
    names = [metadata.get(f"CATEGORY NAME {first + place}", "") for place in range(count)]
    if is_worst_first(names):
        source.notes.append(f"the file lists the worst category, {names[0]!r}, first")
        scale = _category_scores(names[::-1], source)[::-1]
    else:
        scale = _category_scores(names, source)
    return _draft(metadata, ballots, scale, names, source)


def read_rankings(source: Source) -> Draft:
    if source.options.ranks is False:
        raise InputError("ranks cannot be switched off for a file of rankings")
    metadata, ballots = parse_ballots(text_of(source))
    count = max(len(ballot.ranks) for ballot in ballots)
    return _draft(metadata, ballots, rank_scores(np.arange(1.0, count + 1), source).tolist(), [], source)


def _category_scores(names: list[str], source: Source) -> list[float]:
    """Return the value of each category. Both are listed best first."""
    keys = [bid_key(name) for name in names]
    scale = [0.0 if key == CONFLICT else 0.5**place for place, key in enumerate(keys)]
    scores = source.options.scores
    source.used.add("scores")
    if isinstance(scores, dict):
        for word, score in scores.items():
            if bid_key(word) not in keys:
                raise InputError(f"scores names {word!r}, but the categories are {listing(map(repr, names))}")
            scale[keys.index(bid_key(word))] = score
    elif scores is not None:
        if len(scores) < len(scale):
            raise InputError(f"there are {len(scale)} categories but only {len(scores)} scores: give one for each")
        scale = scores[: len(scale)]
    shown = listing(f"{name or place + 1} = {scale[place]:g}" for place, name in enumerate(names))
    source.notes.append(f"categories are worth: {shown}; unlisted items, 0")
    return scale


def _draft(metadata: Metadata, ballots: list[Ballot], scale: list[float], names: list[str], source: Source) -> Draft:
    """`scale` has the value of each rank or category, and `names` the categories' names."""
    listed = [[item for rank in ballot.ranks for item in rank] for ballot in ballots]
    first = 0 if "ALTERNATIVE NAME 0" in metadata else 1
    items = _declared(metadata, "NUMBER ALTERNATIVES", max(max(each, default=0) for each in listed) + 1 - first)
    _check_ballots(metadata, ballots, listed, range(first, first + items))
    # Each entry holds its place on the ballot, from 1, so that none is a zero that SciPy would drop.
    entries = [place for ballot in ballots for place, rank in enumerate(ballot.ranks, 1) for _ in rank]
    columns = np.array([item - first for each in listed for item in each], np.int64)
    starts = offsets(np.array([len(each) for each in listed]))
    by_ballot = csr_array((np.array(entries, np.int64), columns, starts), (len(ballots), items))
    places = by_ballot[np.repeat(np.arange(len(ballots)), [ballot.voters for ballot in ballots])].tocoo()
    values = csr_array((np.array(scale)[places.data - 1], (places.row, places.col)), places.shape)
    draft = Draft.of(values, items=_item_names(metadata, range(first, first + items)))
    pairs = np.column_stack([places.row, places.col]).astype(np.int64)
    draft.stated = pairs if wants_empty(source) else None
    for place, key in enumerate(map(bid_key, names), 1):
        if key in wanted_words(source):
            draft.marked[key] = pairs[places.data == place]
    source.notes.append(f"PrefLib's {'alternatives' if source.options.swaps else 'voters'} are the agents")
    return draft.swapped(source) if source.options.swaps else draft


def _check_ballots(metadata: Metadata, ballots: list[Ballot], listed: list[list[int]], numbers: range) -> None:
    voters = sum(ballot.voters for ballot in ballots)
    entries = sum(ballot.voters * len(each) for ballot, each in zip(ballots, listed, strict=True))
    check_shape(voters, numbers.stop - numbers.start, entries)
    if (declared := _declared(metadata, "NUMBER VOTERS", voters)) != voters:
        raise InputError(f"the header announces {declared:,} voters, but the lines hold {voters:,}: is it cut short?")
    for ballot, each in zip(ballots, listed, strict=True):
        if each and (min(each) not in numbers or max(each) not in numbers):
            raise InputError(f"line {ballot.line} names an alternative outside {numbers.start} to {numbers.stop - 1}")
        if len(set(each)) < len(each):
            raise InputError(f"line {ballot.line} names an alternative twice")


def _declared(metadata: Metadata, key: str, default: int) -> int:
    text = metadata.get(key, str(default))
    if not text.isdecimal() or len(text) > 30:
        raise InputError(f"{key} is {text[:40]!r}, which is not a count")
    return int(text)


def _item_names(metadata: Metadata, numbers: range) -> Sequence[Hashable]:
    """Return the alternatives' names if each has its own, and otherwise their numbers."""
    names = [metadata.get(f"ALTERNATIVE NAME {number}", "") for number in numbers[: len(metadata)]]
    return names if all(names) and len(set(names)) == len(numbers) else numbers
