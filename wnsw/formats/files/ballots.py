"""The lines of a PrefLib file, in today's format or in that from before September 2022."""

import re
from typing import NamedTuple

from wnsw.errors import InputError
from wnsw.formats.cells.names import tidy

_RANK = r"(?:\{(?:\d{1,18}(?:,\d{1,18})*+)?\}|\d{1,18})"
_RANKS = rf"((?:{_RANK}(?:,{_RANK})*+)?)"
_BALLOT = re.compile(rf"(\d{{1,18}}):{_RANKS}")
_OLD_BALLOT = re.compile(rf"(\d{{1,18}})(?:,|$){_RANKS}")

Metadata = dict[str, str]  # under today's keys, such as "NUMBER VOTERS"
Lines = list[tuple[int, str]]  # each with its number


class Ballot(NamedTuple):
    line: int
    voters: int
    ranks: list[list[int]]  # the alternatives in each rank or category, by the file's numbers


def parse_ballots(text: str) -> tuple[Metadata, list[Ballot]]:
    """Return what the file says about itself, and its ballots."""
    metadata, lines = {}, []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("#"):
            key, _, value = line[1:].partition(":")
            metadata[" ".join(key.upper().split())] = tidy(value)
        elif line:
            lines.append((number, line))
    is_old = bool(lines) and re.fullmatch(r"\d{1,18}", lines[0][1]) is not None
    if is_old:
        metadata, lines = _split_old_header(lines)
    if not lines:
        raise InputError("there are no preferences in it")
    return metadata, [_ballot(number, line, is_old) for number, line in lines]


def _split_old_header(lines: Lines) -> tuple[Metadata, Lines]:
    """Return the metadata of a file from before 2022, and its lines of ballots.

    The old header has the number of alternatives, a line for each, and a line of three counts.
    """
    count = int(lines[0][1])
    if len(lines) < count + 2:
        raise InputError(f"line {lines[0][0]} announces {count:,} alternatives, but the file is too short for them")
    metadata = {"NUMBER ALTERNATIVES": str(count)}
    for number, line in lines[1 : count + 1]:
        if (alternative := re.fullmatch(r"(\d{1,18})\s*,(.*)", line)) is None:
            raise InputError(f"line {number} is not an alternative like '1,Name': {line[:60]!r}")
        metadata[f"ALTERNATIVE NAME {int(alternative[1])}"] = tidy(alternative[2])
    number, line = lines[count + 1]
    if (counts := re.fullmatch(r"\d+\s*,\s*(\d+)\s*,\s*\d+", line)) is None:
        raise InputError(f"line {number} must count the voters, the votes and the different orders: {line[:60]!r}")
    metadata["NUMBER VOTERS"] = counts[1]
    return metadata, lines[count + 2 :]


def _ballot(number: int, line: str, is_old: bool) -> Ballot:
    match = (_OLD_BALLOT if is_old else _BALLOT).fullmatch(re.sub(r"\s*([:,{}])\s*", r"\1", line))
    if match is None:
        example = "2,1,{3,4},2" if is_old else "2: 1,{3,4},2"
        raise InputError(f"line {number} is not a count and a preference like {example!r}: {line[:60]!r}")
    ranks = [[int(item) for item in re.findall(r"\d+", rank)] for rank in re.findall(_RANK, match[2])]
    return Ballot(number, int(match[1]), ranks)
