"""Quotas that are given beside a file: as `Quota`s, or as text such as `institution<=1` about a side table's column."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from wnsw.errors import InputError
from wnsw.formats.assemble.side_tables.groups import WHOLE_NUMBER, Group, Traits, trait_key
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.cells.names import NameFinder, first_joined, lookalikes
from wnsw.formats.cells.vocabulary import YES, key_of
from wnsw.formats.cells.words import is_no_choice
from wnsw.formats.remarks import Remark, listing, option, warning
from wnsw.quotas import Quota, as_quota

_LABEL = r"[^\W\d][^<>=]*?"  # of a column of limits: it starts with a letter
_QUOTA = re.compile(
    rf"\s*(total\s*:)?(.*[^\s<>=])\s*(<=|>=|==)\s*({WHOLE_NUMBER}|{_LABEL})\s*", re.IGNORECASE | re.DOTALL
)
_LIMITS = {"<=": ("at_most",), ">=": ("at_least",), "==": ("at_least", "at_most")}
_IN_WORDS = {"<=": "at most", ">=": "at least", "==": "exactly"}
_TICKS = YES | {"true"}  # several of these in one column mean the same


class _Subject(NamedTuple):
    """What a quota's text is about: a column, and one of its values or else each."""

    table: Traits
    column: int
    value: str | None


def quotas_of(parts: Sequence[Any], tables: list[Traits], sides: Sides) -> tuple[list[Quota], list[Remark]]:
    """Return the quotas that these parts state, and remarks on what each text was taken to mean."""
    quotas, remarks, used = [], [], set()
    for part in parts:
        if not isinstance(part, str):
            quotas.append(with_names_found(part, sides))
            continue
        try:
            stated, on_it, table = _stated(part, tables, sides)
        except InputError as error:
            raise InputError(f"the quota {part!r}: {error}") from None
        quotas += stated
        remarks += on_it
        used.add(table.kind)
    for table in tables:
        if table.kind not in used:
            remarks.append(warning(f"{table.path} is not used, as no quota names a column of it"))
    return quotas, remarks


def with_names_found(given: Quota | Mapping[str, Any], sides: Sides) -> Quota:
    """Return the quota with its agents and items as the main file names them."""
    quota = as_quota(given)
    agents, items = (
        None if names is None else [finder.require(name, quota.title) for name in names]
        for names, finder in zip((quota.agents, quota.items), sides, strict=True)
    )
    return replace(quota, agents=agents, items=items)


def _stated(text: str, tables: list[Traits], sides: Sides) -> tuple[list[Quota], list[Remark], Traits]:
    """Return the quotas that one text states, remarks on them, and the table that has their column."""
    match = _QUOTA.fullmatch(text.replace("≤", "<=").replace("≥", ">="))
    if match is None or re.search("[<>]=", match[2]):
        raise InputError(
            "write it as COLUMN<=N or COLUMN=VALUE<=N, with one of <=, >= and ==, and perhaps total: in front. "
            "N is a whole number, or a column of them. In a shell it needs quotes, as in 'seniority=senior>=1'"
        )
    is_total = bool(match[1])
    sign = match[3]
    limit = match[4]
    subject = _subject(match[2], tables)
    table = subject.table
    label = table.labels[subject.column]
    groups = table.groups(subject.column)
    chosen = _chosen(subject, groups)
    finder = sides.items if table.kind == "item" else sides.agents
    kind = finder.kind
    other = finder.other_side.kind
    prefix = "total:" if is_total else ""
    is_column = not re.fullmatch(WHOLE_NUMBER, limit)
    numbers = _limits_under(limit, subject, chosen) if is_column else [int(limit)] * len(chosen)
    quotas = []
    for (value, members), number in zip(chosen, numbers, strict=True):
        if is_column and sign == ">=" and number == 0:  # this group has no minimum
            continue
        name = f"{prefix}{label}={value}{sign}{number}"
        fields = {f"{kind}s": members, "per": None if is_total else other, "name": name}
        quotas.append(as_quota(fields | dict.fromkeys(_LIMITS[sign], number)))
    amount = f"{_IN_WORDS[sign]} the number under {limit!r}" if is_column else quotas[0].limits
    which = f"each {label} ({len(groups):,} of them)" if subject.value is None else f"{label} {chosen[0].value}"
    if is_total:
        meaning = f"{which} has {amount} in all, counting the {other}s of each of its {kind}s"
    else:
        meaning = f"each {other} has {amount} of the {kind}s of {which}"
    remarks = [Remark(f"quota {text.strip()}: {meaning}"), *_doubts(subject, groups, finder)]
    values = [group.value for group in groups.values() if subject.value is None or not is_no_choice(group.value)]
    if doubt := _doubt_on_values(values):
        remarks.append(warning(f"{table.path}: {doubt}"))
    return quotas, remarks, table


def _subject(text: str, tables: list[Traits]) -> _Subject:
    """Return what `COLUMN` or `COLUMN=VALUE` names. Either part may have `=` in it, so each sign is tried."""
    if not tables:
        raise InputError("its column must be in item_table (--item-table) or agent_table (--agent-table): give one")
    splits = [(text, None), *((text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "=")]
    found = [
        _Subject(table, column, value)
        for asked, value in splits
        for table in tables
        for column, label in enumerate(table.labels)
        if label and trait_key(label) == trait_key(asked)
    ]
    if not found:
        columns = "; ".join(f"{table.path} has {listing(map(repr, table.labels))}" for table in tables)
        raise InputError(f"there is no column {text.partition('=')[0].strip()!r}: {columns}")
    if len(found) > 1:
        places = " or ".join(
            f"column {each.table.body.columns[each.column] + 1} of {each.table.path}" for each in found
        )
        raise InputError(f"it may mean {places}: rename one")
    return found[0]


def _limits_under(label: str, subject: _Subject, groups: list[Group]) -> list[int]:
    """Return each group's limit, from the column of the subject's table that has this label."""
    limits = _subject(label, [subject.table]).column
    return [subject.table.limit_of(group, subject.column, limits) for group in groups]


def _chosen(subject: _Subject, groups: dict[str, Group]) -> list[Group]:
    """Return the group of the value that is asked for, or else all."""
    place = f"the column {subject.table.labels[subject.column]!r} of {subject.table.path}"
    if not groups:
        raise InputError(f"{place} is empty")
    if subject.value is None:
        return list(groups.values())
    if trait_key(subject.value) not in groups:
        values = listing(repr(group.value) for group in groups.values())
        raise InputError(f"{place} has no {subject.value.strip()!r}, only {values}")
    return [groups[trait_key(subject.value)]]


def _doubts(subject: _Subject, groups: dict[str, Group], finder: NameFinder) -> Iterator[Remark]:
    """Yield a warning of names that the quota may miss, and of a trait that the main file has as an item."""
    table = subject.table
    label = table.labels[subject.column]
    # Where one value is asked for, as of a column of ticks, an empty cell is only another.
    known = {name for group in groups.values() for name in group.members} if subject.value is None else set(table.names)
    if absent := listing(repr(name) for name in finder.names if name not in known):
        yield warning(f"{table.path} has no {label} for {absent}: they count in no quota on it")
    if finder.other_side.find(label) is not None:
        advice = f"if it is none, set {option('ignore_columns', label)}"
        yield warning(f"{label!r} was taken as an {finder.other_side.kind} too: {advice}")


def _doubt_on_values(values: list[str]) -> str | None:
    """Return a warning's text if one of a column's values may stand for another, for several, or for none."""
    if gap := next(filter(is_no_choice, values), None):
        return f"{gap!r} was taken as a value like any other: if it stands for none, empty those cells"
    if joined := first_joined(values):
        return f"{joined!r} was taken as one value: if it is several, put semicolons between them"
    ticks = [value for value in values if key_of(value) in _TICKS]
    alike = [tuple(ticks[:2])] if len(ticks) > 1 else list(lookalikes(values, values).items())
    if alike:
        first, second = sorted(alike[0], key=values.index)
        return f"{first!r} and {second!r} look alike, but were taken as different values"
    return None
