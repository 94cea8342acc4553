"""In a table with a row for each agent: which columns name the agents, and which only say more about them."""

import numpy as np

from wnsw.errors import InputError
from wnsw.formats.cells.labels import is_corner, may_be_total
from wnsw.formats.cells.vocabulary import (
    MAYBE_DETAILS,
    MAYBE_NUMBERS,
    MAYBE_PEOPLE,
    NOTES,
    PARTS,
    VALUES,
    key_of,
    words_of,
)
from wnsw.formats.files.grid import Grid
from wnsw.formats.layout.columns import Column, Kind, cells_of, distinct_lines
from wnsw.formats.layout.headers import counts_up, first_column_has_names
from wnsw.formats.layout.roles import Roles
from wnsw.formats.layout.table import Table
from wnsw.formats.remarks import option

_LEAST_ID_DIGITS = 4  # points and percentages have fewer


def name_columns(table: Table, roles: Roles) -> list[Column]:
    """Return the free columns that name the rows: none, one, or a first and a last name."""
    free = roles.free(table)
    if table.options.names is not None:
        return free[:1] if table.options.names else []
    candidates = _candidates(table, free) if table.header else []
    if not candidates:
        is_first = bool(free) and free[0].index == 0
        return free[:1] if is_first and first_column_has_names(table.grid, table.header, table.options) else []
    chosen = with_rest_of_name(candidates[0], free, table)
    if _may_be_an_item(chosen[0], table):
        if key_of(chosen[0].label) in MAYBE_PEOPLE:
            return []
        roles.warn(
            f"the numbers under {chosen[0]} were taken as names: if they are values, set {option('names', False)}"
        )
    if before := _first_half(chosen, free):
        roles.warn(f"{before} and {chosen[0]} were taken together as the agents' names")
        return [before, *chosen]
    if distinct_lines(*chosen) < table.lines:
        # Two people may share a name, but not an address or a student number. A timestamp tells nobody apart.
        for column in candidates:
            is_personal = column.holds_addresses or (column.meaning.role == "person" and is_id(column, table))
            if is_personal and column.is_full and not column.repeats:
                return [column]
    return chosen


def _may_be_an_item(column: Column, table: Table) -> bool:
    """Is it a plain matrix's column such as `Nurse`, with numbers that show no sign of being ids?"""
    is_bare_noun = bool(column.meaning.noun) and not column.meaning.part and not column.meaning.basic
    if not (is_bare_noun and column.is_numeric and table.is_plain) or is_corner(column.label):
        return False
    return not (counts_up(table.grid, column.codes, 2, 2) or looks_like_ids(column, table))


def _candidates(table: Table, free: list[Column]) -> list[Column]:
    """Return the columns that may name the rows, the likeliest first."""
    first = [column for column in free[:1] if column.index == 0]
    texts = [column for column in free if column.is_text and not column.holds_times]
    texts = [column for column in texts if column in first or is_person(column) or not column.has_grades]
    full = [column for column in texts if column.is_full and (table.lines > 1 or column in first)]
    people = [column for column in texts if is_person(column) and column.is_full]
    others = [column for column in full if column.meaning.role not in ("note", "detail")]
    unique = [column for column in others if not column.repeats and key_of(column.label) not in MAYBE_DETAILS]
    ids = [column for column in free if column.is_full and is_id(column, table)]
    # Beside a time, a bare `ID` numbers a form's responses, of which one person may have sent two.
    is_form = any(column.holds_times for column in free) and any(column.distinct > 1 for column in people)
    first = [column for column in first if not (is_form and column.meaning.role == "id")]
    return [
        *(column for column in first if column.meaning.basic == "agent" or is_corner(column.label)),
        *(column for column in texts if column.meaning.basic == "agent"),
        *(column for column in first if column in people or column in unique),
        *sorted(people, key=lambda column: (column.repeats and not column.meaning.part, column.holds_addresses)),
        *unique,
        *(column for column in ids if is_person(column)),
        *others,
        *(column for column in first if not column.label or column.meaning.basic == "item"),
        *(column for column in first if is_person(column) and column.meaning.noun and not column.repeats and free[1:]),
        *ids,
        *(column for column in free if column.holds_times and column.is_full),
    ]


def _first_half(name: list[Column], free: list[Column]) -> Column | None:
    """Return the column of text just before a name, if it repeats as first names do, and neither label is known."""
    before = next((column for column in free if column.index == name[0].index - 1), None)
    if before is None or before.meaning.role or name[0].meaning.role or key_of(before.label) in MAYBE_DETAILS:
        return None
    return before if before.is_text and name[0].is_text and before.repeats and not before.holds_times else None


def is_person(column: Column) -> bool:
    return column.meaning.role == "person" or column.holds_addresses


def with_rest_of_name(column: Column, others: list[Column], table: Table) -> list[Column]:
    """Return the columns of the first and the last name, if this is one of them, and otherwise just it.

    Beside either, a column that is just called `Name` holds the other, unless it holds both.
    """
    by_part: dict[str, Column] = {}
    for other in column, *others:
        if other.meaning.role == "person" and other.counts[Kind.TEXT]:
            by_part.setdefault(other.meaning.part, other)
    first = by_part.get("first") or by_part.get("name")
    last = by_part.get("last") or by_part.get("name")
    if first is None or last is None or first is last or column not in (first, last):
        return [column]
    shorter, longer = sorted((table.body.text(0, first.index), table.body.text(0, last.index)), key=len)
    if "name" in (first.meaning.part, last.meaning.part) and shorter in longer.split():
        return [by_part["name"]]
    return [first, last]


def is_id(column: Column, table: Table) -> bool:
    """Does it hold identifiers? `Student number` does; `Lot number` only if its numbers look like them."""
    role, noun, part = column.meaning[:3]
    if part == "id" or (part == "number" and role == "person"):
        return column.filled > 0
    if column.counts[Kind.NUMBER] or not column.filled:
        return False
    if part == "number" and role in ("id", "thing"):
        is_first = column.index == 0 and key_of(column.label) in PARTS["number"]
        if is_first and table.is_plain and key_of(column.label) in MAYBE_NUMBERS:
            is_first = counts_up(table.grid, column.codes, 2, 2)
        return not column.repeats and (is_first or bool(noun) or looks_like_ids(column, table))
    return not column.label and table.header and counts_up(table.grid, column.codes, 1, 1)


def looks_like_ids(column: Column, table: Table) -> bool:
    """Are its numbers all different, of one length, long, and not round as prices are?"""
    if not (column.is_full and column.holds(Kind.WHOLE)):
        return False
    numbers = table.grid.readings[column.codes, 0]
    if not numbers.min() >= 10 ** (_LEAST_ID_DIGITS - 1) or column.repeats or (numbers % 50 == 0).all():
        return False
    return bool(np.ptp(np.floor(np.log10(numbers))) == 0)


def _is_unused_field(column: Column, table: Table) -> bool:
    """Is this empty column one that a form adds by itself, such as `Total points` or `Feedback - Kiln`?"""
    if table.is_plain:
        return False
    starts_like_one = " - " in column.label and any(
        word.removesuffix("s") in NOTES | VALUES for word in words_of(column.label)[:1]
    )
    is_known = column.meaning.role in ("time", "detail") or bool(column.meaning.part)
    return is_known or starts_like_one or may_be_total(column.label)


def is_about_the_agent(column: Column, table: Table) -> bool:
    """Is it known to hold no values: an id, a time, an address, or an answer such as an age?"""
    role = column.meaning.role
    is_timestamp = role == "time" and "stamp" in column.label.lower()
    if not column.filled:
        return is_timestamp or role == "note" or column.meaning.part == "email" or _is_unused_field(column, table)
    if column.is_numeric or column.has_bids:
        is_detail = role == "detail" and not table.options.swaps
        return is_timestamp or is_detail or is_id(column, table)
    return role in ("person", "time", "id", "detail") or column.holds_times or column.holds_addresses


def row_names(table: Table, columns: list[Column], kind: str) -> list[str]:
    """Return the name of each row. A line of totals may have its word in any column."""
    cells = cells_of(table.body, columns)
    names = cells.names()
    if table.ends_in_totals and not names[-1]:
        names[-1] = next(filter(may_be_total, table.body.texts(table.body.codes[-1])), "")
    advice = (
        ". Delete one if it was sent twice. If a name takes several columns, or each line is for one agent and one "
        "item, name the columns (--agent-column, --item-column, --value-column)"
    )
    return checked_names(names, cells, kind, advice)


def checked_names(names: list[str], cells: Grid, kind: str, advice: str = "") -> list[str]:
    """Return the names, which are those of the rows of `cells`, once all are there and differ."""
    cells.check_no_errors()
    seen: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{cells.place(row, 0)} is empty, but should hold the name of an {kind}")
        if seen.setdefault(name, row) != row:
            raise InputError(
                f"duplicate {kind} name: {name[:60]!r} in {cells.place(row, 0)} is also in "
                f"{cells.place(seen[name], 0)}{advice}"
            )
    return names
