"""Lists of choices with a whole ranking in one cell: `Kiln;Loom;Lathe;` as Microsoft Forms exports one, or `9,5,3`."""

from collections import Counter
from itertools import combinations

from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.labels import surely_speaks_of_ranks
from wnsw.formats.cells.vocabulary import key_of, words_of
from wnsw.formats.files.grid import parts_of
from wnsw.formats.layout.agent_columns import is_about_the_agent
from wnsw.formats.layout.columns import Column, references
from wnsw.formats.layout.roles import Roles, given_roles
from wnsw.formats.layout.table import Table
from wnsw.formats.remarks import listing, two_readings

_SEPARATORS = ";>|,"  # a comma comes last, since it is also found inside names
_ROWS_SAMPLED = 200
_LONGEST_NAME = 8  # in words; longer parts are those of a sentence
_MOST_RIVALS = 2  # beside more columns of values than this, a list is only a remark


def ranking_in_one_cell(table: Table) -> tuple[Table, str | None, Column | None]:
    """Return the table with its header settled, and the separator and the column of its rankings, if it has one."""
    roles = given_roles(table)
    if table.options.ranks is False or len(roles.item) > 1:
        return table, None, None
    found = [
        (column, each)
        for column in roles.item or roles.free(table)
        if (each := _separator(column, table, bool(roles.item)))
    ]
    if len(found) != 1:
        return table, None, None
    column, separator = found[0]
    if not roles.item and separator != ";" and _has_rivals(column, table, roles):
        return table, None, None
    items = {item for each in _lists(column, table, separator) for item in each}
    if table.options.header is None and table.header and len(items.intersection(parts_of(column.label, separator))) > 1:
        table = Table(table.frame, table.options, header=False)  # the first line has a ranking too
    return table, separator, table.all_columns[column.index]


def _lists(column: Column, table: Table, separator: str) -> list[list[str]]:
    return [parts_of(text, separator) for text in table.grid.texts(column.codes[:_ROWS_SAMPLED]) if text]


def _separator(column: Column, table: Table, is_asked: bool) -> str | None:
    """Return what separates the column's choices, if it holds rankings. Ticked boxes look alike, but keep one order."""
    words = {word.removesuffix("s") for word in words_of(column.label)}
    says_list = not words.isdisjoint(vocabulary.LISTS)
    if column.is_numeric and not (says_list or is_asked):  # `9,5` is also a number
        return None
    texts = table.grid.texts(column.codes[:_ROWS_SAMPLED])
    separator = next((each for each in _SEPARATORS if any(each in text for text in texts)), None)
    if separator is None or column.meaning.role in ("note", "person", "time", "choice"):
        return None
    lists = _lists(column, table, separator)
    says_ranks = surely_speaks_of_ranks(column.label) or not words.isdisjoint(vocabulary.PRIORITIES)
    if separator == ";" and says_ranks:
        return separator
    if len(set(map(tuple, lists))) > 1 and len(set(map(frozenset, lists))) == 1:
        return separator
    items = Counter(item for each in lists for item in each)
    if not items or max(items.values()) < 2 or any(len(item.split()) > _LONGEST_NAME for item in items):
        return None
    before = {pair for each in lists for pair in combinations(each[:_LONGEST_NAME], 2)}
    orders_differ = any((second, first) in before for first, second in before if first != second)
    says_choices = is_asked or not words.isdisjoint(vocabulary.RANK_WORDS)
    return separator if says_ranks or (orders_differ and says_choices) else None


def _has_rivals(column: Column, table: Table, roles: Roles) -> bool:
    """Do other columns hold the answers? Raises an error if they may or may not."""
    others = [each for each in roles.free(table) if each is not column and not is_about_the_agent(each, table)]
    others = [each for each in others if each.index and key_of(each.label) not in vocabulary.MAYBE_DETAILS]
    rivals = [
        each for each in others if (each.is_numeric or each.has_bids) and each.meaning.role not in ("weight", "limit")
    ]
    has_row_names = any(each is not column and not each.repeats for each in table.columns)
    if len(rivals) > _MOST_RIVALS or not has_row_names or any(each.meaning.role == "choice" for each in others):
        return True
    if rivals:
        raise two_readings(
            f"Are the answers the rankings in {column}, or the values in {listing(map(str, rivals))}?",
            ("the rankings", {"item_column": column.reference}),
            ("the values", {"value_column": references(rivals)}),
        )
    return False
