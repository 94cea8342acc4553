"""The evidence that a table is not a matrix. Labels alone are not enough: an estate may have a book and a room."""

from wnsw.formats.cells.labels import is_corner
from wnsw.formats.layout.agent_columns import is_about_the_agent
from wnsw.formats.layout.columns import Column, Kind, distinct_lines
from wnsw.formats.layout.shapes.long_keys import Key, is_sure_key
from wnsw.formats.layout.table import Table

VALUE_ROLES = ("value", "preference", "rank")

# Plain numbers pass for a key only if each stands on this many lines, on average. A form sent twice repeats far less.
_LINES_PER_KEY = 1.5
_LEAST_LINES = 4  # two agents and two items


def rules_out_matrix(table: Table, agent: Key, item: Key, labelled: list[Column], rest: list[Column]) -> bool:
    """Is it long form, given labelled keys? `labelled` are the columns called values, and `rest` the others."""
    numbers = [each for each in rest if each.is_numeric or each.has_bids or not each.filled]
    numbers = [each for each in numbers if each.meaning.role not in ("weight", "limit", "rule", "conflict")]
    others = [each for each in numbers if not is_about_the_agent(each, table)]
    has_only_these = len(labelled) == 1 and not others
    if distinct_lines(*agent) == table.lines:
        return has_only_these
    if not is_sure_key(agent[0]) and not is_sure_key(item[0]):
        return has_only_these or (not _has_row_names(table, rest) and _is_a_grid_of_pairs(table, agent, item))
    if _has_row_names(table, rest):
        are_line_numbers = not _has_row_names(table, [column for column in rest if not column.is_numeric])
        return bool(labelled) or (len(others) == 1 and are_line_numbers)
    if labelled or (is_sure_key(item[0]) and (len(others) < 2 or _repeats_often(table, agent))):
        return True
    is_unique = distinct_lines(*agent, *item) == table.lines
    return _repeats_often(table, agent) and (is_unique or any(column.has_bids for column in others))


def may_guess_keys(table: Table, free: list[Column]) -> bool:
    """May the content decide on keys that no label names? Not if the table would do as a matrix."""
    keys = [column for column in free if column.is_full and is_sure_key(column) and column.repeats]
    if _has_row_names(table, free):  # those may just number the lines
        has_values = any(column.meaning.role in VALUE_ROLES for column in free)
        return has_values and len(keys) > 1 and not _has_row_names(table, free[1:]) and free[0].is_numeric
    return bool(keys) or len(free) == 3


def are_likely_keys(table: Table, pair: tuple[Key, Key], has_values: bool) -> bool:
    """Could a matrix not look like this? One of plain numbers always could, unless a label speaks of values."""
    is_named = any(is_sure_key(key[0]) for key in pair)
    if not (is_named or has_values):
        return False
    if all(is_sure_key(key[0]) for key in pair):
        return has_values or any(_repeats_often(table, key) for key in pair)
    often = [_repeats_often(table, key) for key in pair]
    if has_values and is_named:
        return any(often)
    return all(often) or (not table.header and often[0] and is_sure_key(pair[0][0]))


def _has_row_names(table: Table, columns: list[Column]) -> bool:
    """Does one of these give each line a name of its own, as in a matrix?"""

    def may_name(column: Column) -> bool:
        is_labelled = column.meaning.basic == "agent" or is_corner(column.label) or (table.header and not column.label)
        is_text = not (column.is_numeric or column.holds(Kind.BID) or column.holds_times)
        if column.index == 0 and (is_labelled or is_text):
            return column.meaning.role != "note"
        return is_text and column.meaning.role not in ("note", "id") and column.meaning.part != "title"

    return any(column.is_full and may_name(column) and not column.repeats for column in columns)


def _is_a_grid_of_pairs(table: Table, agent: Key, item: Key) -> bool:
    repeat = _repeats_often(table, agent) and _repeats_often(table, item)
    return repeat and distinct_lines(*agent, *item) == table.lines


def _repeats_often(table: Table, key: Key) -> bool:
    return table.lines >= max(_LEAST_LINES, _LINES_PER_KEY * distinct_lines(*key))
