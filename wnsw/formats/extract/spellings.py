"""Names that people typed, where a slip would make a new agent or item."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.formats.cells.names import first_joined, lookalikes
from wnsw.formats.cells.words import MISSING
from wnsw.formats.files.grid import Grid, combined
from wnsw.formats.remarks import Remark, warning

_MOST_TYPED = 2000  # more items than this were picked from a list, and not typed


def numbered(grid: Grid, codes: Ints) -> tuple[Ints, list[str]]:
    """Return the number of the name in each row of `codes`, and the names in the order of first mention."""
    keys = codes[:, 0] if codes.shape[1] == 1 else np.unique(combined(list(codes.T)), return_inverse=True)[1]
    first = np.full(keys.max(initial=0) + 1, len(keys))
    np.minimum.at(first, keys, np.arange(len(keys)))
    mentions = np.sort(first[first < len(keys)])
    spellings = replace(grid, codes=codes[mentions]).names()
    return _merged(np.searchsorted(mentions, first)[keys], spellings, spellings)


def with_case_merged(numbers: Ints, names: list[str]) -> tuple[Ints, list[str], list[Remark]]:
    """Return the same, with names that differ only in letter case as one."""
    numbers, merged = _merged(numbers, names, [name.casefold() for name in names])
    if len(merged) == len(names):
        return numbers, merged, []
    example = min(set(names) - set(merged))
    return numbers, merged, [warning(f"names that differ only in letter case were taken as one, such as {example!r}")]


def with_whole_numbers_merged(numbers: Ints, names: list[str]) -> tuple[Ints, list[str]]:
    """Return the same, with `12.0` as `12`: pandas writes a column so if it has a gap."""
    if not all(re.fullmatch(r"\d+(\.0)?", name) for name in names):
        return numbers, names
    whole = [name.removesuffix(".0") for name in names]
    return _merged(numbers, whole, whole)


def _merged(numbers: Ints, names: list[str], keys: list[str]) -> tuple[Ints, list[str]]:
    """Give names with one key the number and the spelling of the first."""
    seen: dict[str, tuple[int, str]] = {}
    renumbered = [seen.setdefault(key, (len(seen), name))[0] for key, name in zip(keys, names, strict=True)]
    return np.array(renumbered, np.int64)[numbers], [name for _, name in seen.values()]


def slips_among(names: list[str]) -> Iterator[Remark]:
    """Yield a warning for a name that stands for a missing one, and for two names that look alike."""
    for name in names:
        if name.casefold() in MISSING or re.fullmatch(r"#[A-Z/0]+[!?]", name):
            yield warning(f"{name!r} was taken as a name")
    seen: dict[str, str] = {}
    for name in names:
        plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).strip(".,;:!?'\"*").removesuffix(".0")
        if seen.setdefault(plain, name).casefold() != name.casefold():
            yield _look_alike(seen[plain], name)
            return


def mistyped_choices(items: list[str], mentions: Ints) -> Iterator[Remark]:
    """Yield a warning for an item that is a list of others, or that is chosen once and is a slip away from another."""
    if joined := first_joined(items):
        yield warning(f"{joined!r} was taken as one item: if it is several, give each a place of its own")
    elif len(items) <= _MOST_TYPED:
        once = [item for item, count in zip(items, mentions, strict=True) if count == 1]
        for item, other in lookalikes(once, sorted(set(items) - set(once))).items():
            if len(item.split()) == len(other.split()):  # `Advanced Judo` is no slip
                yield _look_alike(other, item)


def sent_twice(names: Sequence[str] | range) -> Iterator[Remark]:
    """Yield a warning for the first two rows whose names differ only in letter case or in spaces."""
    seen: dict[str, str] = {}
    for name in map(str, names):
        if (other := seen.setdefault(" ".join(name.casefold().split()), name)) != name:
            yield _look_alike(other, name)
            return


def _look_alike(first: str, second: str) -> Remark:
    return warning(f"{first!r} and {second!r} look alike, but were taken as different names")
