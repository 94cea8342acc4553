"""In long form: which column holds the values."""

from wnsw.formats.tables.agent_columns import is_about_the_agent
from wnsw.formats.tables.columns import Column, determines, distinct_lines
from wnsw.formats.tables.headers import counts_up
from wnsw.formats.tables.roles import Roles, references, two_readings
from wnsw.formats.tables.table import Table

VALUE_ROLES = ("value", "preference", "rank")


def value_column(table: Table, roles: Roles) -> list[Column]:
    """Return the column of values: the one with the clearest label, or the only one that varies with both keys."""
    free = [column for column in roles.free(table) if column.filled]
    labelled = [column for column in free if column.meaning.role in VALUE_ROLES]
    unlabelled = [each for each in free if each.meaning.role in ("", "weight", "note", "thing", "person")]
    unlabelled = [each for each in unlabelled if not is_about_the_agent(each, table)]
    numeric = [column for column in unlabelled if not column.is_text]
    candidates = (
        [column for column in labelled if column.label.casefold() == "value"]
        or [column for column in labelled if not column.meaning.part]
        or labelled
        or numeric
        or [column for column in unlabelled if not column.meaning.role]
    )
    if len(candidates) > 1:
        candidates = [column for column in candidates if _varies(column, table, roles)] or candidates
    if len(candidates) > 1:
        readings = [(f"long form, with values in {each}", {"value_column": each.reference}) for each in candidates[:3]]
        if not labelled and distinct_lines(*roles.agent, *roles.item) == table.lines:
            keys = sorted([*roles.agent, *roles.item], key=lambda column: column.index)
            readings.append(("a matrix, with names in several columns", {"agent_column": references(keys)}))
        raise two_readings("Which column holds the values?", *readings)
    return candidates


def _varies(column: Column, table: Table, roles: Roles) -> bool:
    """Does it say more than a line's number, or something about the agent or the item alone?"""
    keys = [key for key in (roles.agent, roles.item) if distinct_lines(*key) < table.lines]
    return not (counts_up(table.grid, column.codes, 4, 4) or any(determines(key, [column]) for key in keys))
