"""PrefLib's categories (`.cat`) and rankings (`.soc`, `.soi`, `.toc`, `.toi`). Voters are the rows."""

from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import offsets
from wnsw.errors import InputError
from wnsw.formats.cells.scales import Scores, is_worst_first, rank_scale
from wnsw.formats.cells.words import CONFLICT, bid_key
from wnsw.formats.files.ballots import Ballot, Metadata, parse_ballots
from wnsw.formats.files.draft import Draft
from wnsw.formats.files.text import text_of
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark, listing
from wnsw.formats.sizes import check_shape


def read_categories(path: Path, options: Options) -> Draft:
    text, remarks = text_of(path, options.encoding)
    metadata, ballots = parse_ballots(text)
    count = max(len(ballot.ranks) for ballot in ballots)
    first = 0 if "CATEGORY NAME 0" in metadata else 1
    names = [metadata.get(f"CATEGORY NAME {first + place}", "") for place in range(count)]
    best_first = slice(None)
    if is_worst_first(names):
        remarks.append(Remark(f"the file lists the worst category, {names[0]!r}, first"))
        best_first = slice(None, None, -1)
    scale = _category_scores(names[best_first], options.scores)
    shown = listing(f"{name or place + 1} = {scale[place]:g}" for place, name in enumerate(names[best_first]))
    remarks.append(Remark(f"categories are worth: {shown}; unlisted items, 0"))
    return _draft(metadata, ballots, scale[best_first], names, options).noting(*remarks)


def read_rankings(path: Path, options: Options) -> Draft:
    if options.ranks is False:
        raise InputError("ranks cannot be switched off for a file of rankings")
    text, remarks = text_of(path, options.encoding)
    metadata, ballots = parse_ballots(text)
    scale = rank_scale(np.arange(1.0, max(len(ballot.ranks) for ballot in ballots) + 1), options.scores)
    return _draft(metadata, ballots, list(scale.ranks.values()), [], options).noting(*remarks, *scale.remarks)


def _category_scores(names: list[str], scores: Scores | None) -> list[float]:
    """Return the value of each category. Both are listed best first."""
    keys = [bid_key(name) for name in names]
    scale = [0.0 if key == CONFLICT else 0.5**place for place, key in enumerate(keys)]
    if isinstance(scores, dict):
        for word, score in scores.items():
            if bid_key(word) not in keys:
                raise InputError(f"scores names {word!r}, but the categories are {listing(map(repr, names))}")
            scale[keys.index(bid_key(word))] = score
    elif scores is not None:
        if len(scores) < len(scale):
            raise InputError(f"there are {len(scale)} categories but only {len(scores)} scores: give one for each")
        scale = scores[: len(scale)]
    return scale


def _draft(metadata: Metadata, ballots: list[Ballot], scale: list[float], names: list[str], options: Options) -> Draft:
    """Return the ballots' draft. `scale` has the value of each rank or category, and `names` the categories' names."""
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
    pairs = np.column_stack([places.row, places.col]).astype(np.int64)
    keys = enumerate(map(bid_key, names), 1)
    marked = {key: pairs[places.data == place] for place, key in keys if key in options.marks}
    alternatives = _item_names(metadata, range(first, first + items))
    draft = Draft.of(values, None, alternatives, stated=pairs, marked=marked, bidders="rows", uses_scores=True)
    return draft.noting(Remark(f"PrefLib's {'alternatives' if options.swaps else 'voters'} are the agents"))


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
