"""PrefLib's categories (`.cat`) and rankings (`.soc`, `.soi`, `.toc`, `.toi`). Voters are the agents."""

import re
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import offsets
from wnsw.errors import InputError
from wnsw.formats.source import Source, check_shape
from wnsw.formats.text import text_of, tidy
from wnsw.instance import Instance

_RANK = r"(?:\{(?:\d{1,18}(?:,\d{1,18})*+)?\}|\d{1,18})"
_BALLOT = re.compile(rf"(\d{{1,18}}):((?:{_RANK}(?:,{_RANK})*+)?)")


class _Ballot(NamedTuple):
    line: int
    voters: int
    ranks: list[list[int]]  # the alternatives in each rank or category, counted from 1


def read_categories(source: Source) -> Instance:
    about, ballots = _parsed(source)
    count = max(len(ballot.ranks) for ballot in ballots)
    names = [about.get(f"CATEGORY NAME {place + 1}", "") for place in range(count)]
    scale = [0.0 if name.casefold() == "conflict" else 0.5**place for place, name in enumerate(names)]
    return _instance(source, about, ballots, scale, "categories")


def read_rankings(source: Source) -> Instance:
    about, ballots = _parsed(source)
    count = max(len(ballot.ranks) for ballot in ballots)
    return _instance(source, about, ballots, [float(count - rank) for rank in range(count)], "ranks")


def _parsed(source: Source) -> tuple[dict[str, str], list[_Ballot]]:
    about, ballots = {}, []
    for number, line in enumerate(map(str.strip, text_of(source).split("\n")), 1):
        if line.startswith("#"):
            key, _, value = line[1:].partition(":")
            about[" ".join(key.upper().split())] = tidy(value)
        elif line:
            match = _BALLOT.fullmatch(re.sub(r"\s*([:,{}])\s*", r"\1", line))
            if match is None:
                raise InputError(f"line {number} is not a count and a preference like '2: 1,{{3,4}},2': {line[:60]!r}")
            ranks = [[int(item) for item in re.findall(r"\d+", rank)] for rank in re.findall(_RANK, match[2])]
            ballots.append(_Ballot(number, int(match[1]), ranks))
    if not ballots:
        raise InputError("there are no preferences in it")
    return about, ballots


def _declared(about: dict[str, str], key: str, found: int) -> int:
    text = about.get(key, str(found))
    if not text.isdecimal() or len(text) > 30:
        raise InputError(f"{key} is {text[:40]!r}, which is not a count")
    return int(text)


def _instance(source: Source, about: dict[str, str], ballots: list[_Ballot], scale: list[float], kind: str) -> Instance:
    if source.scores is not None:
        if len(source.scores) < len(scale):
            raise InputError(f"there are {len(scale)} {kind} but only {len(source.scores)} scores: give one for each")
        scale = list(source.scores)
    listed = [[item for rank in ballot.ranks for item in rank] for ballot in ballots]
    voters = sum(ballot.voters for ballot in ballots)
    items = _declared(about, "NUMBER ALTERNATIVES", max(max(each, default=0) for each in listed))
    check_shape(voters, items, sum(ballot.voters * len(each) for ballot, each in zip(ballots, listed, strict=True)))
    if (declared := _declared(about, "NUMBER VOTERS", voters)) != voters:
        raise InputError(f"the header announces {declared:,} voters, but the lines hold {voters:,}: is it cut short?")
    for ballot, each in zip(ballots, listed, strict=True):
        if each and not 1 <= min(each) <= max(each) <= items:
            raise InputError(f"line {ballot.line} names an alternative outside 1 to {items}")
        if len(set(each)) < len(each):
            raise InputError(f"line {ballot.line} names an alternative twice")
    values = [scale[place] for ballot in ballots for place, rank in enumerate(ballot.ranks) for _ in rank]
    columns = np.array([item - 1 for each in listed for item in each], np.int64)
    distinct = csr_array((values, columns, offsets(np.array([len(each) for each in listed]))), (len(ballots), items))
    shown = ", ".join(f"{score:g}" for score in scale[:8]) + ", ..." * (len(scale) > 8)
    source.notes.append(f"PrefLib voters are the agents; {kind} are worth {shown}, and unlisted items 0")
    names = [about.get(f"ALTERNATIVE NAME {item + 1}", "") for item in range(min(items, len(about)))]
    usable = all(names) and len(set(names)) == items
    rows = np.repeat(np.arange(len(ballots)), [ballot.voters for ballot in ballots])
    return Instance(distinct[rows], items=names if usable else range(1, items + 1))
