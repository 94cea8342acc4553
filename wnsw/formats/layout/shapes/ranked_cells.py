"""Lists of choices with a whole ranking in one cell: `Kiln;Loom;Lathe;` as Microsoft Forms exports one, or `9,5,3`."""

import re
from collections import Counter
from itertools import combinations
from typing import NamedTuple

from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.labels import surely_speaks_of_ranks
from wnsw.formats.cells.vocabulary import key_of, words_of
from wnsw.formats.files.grid import parts_of
from wnsw.formats.layout.agent_columns import is_about_the_agent
from wnsw.formats.layout.columns import Column
from wnsw.formats.layout.roles import Roles
from wnsw.formats.layout.table import Table

_SEPARATORS = ";>|,"  # a comma comes last, since it is also found inside names
_ROWS_SAMPLED = 200  # enough to see whether people order the same items differently
_LONGEST_NAME = 8  # in words; longer parts are those of a sentence
_PLACES_COMPARED = 8  # of each list, to see whether people order the same items differently


class Ranking(NamedTuple):
    column: Column
    separator: str
    doubt: str = ""


def ranking_in(table: Table, roles: Roles) -> Ranking | None:
    """Return the table's column of rankings, if it has just one."""
    if table.options.ranks is False or len(roles.item) > 1:
        return None
    found = [ranking for column in roles.item or roles.free(table) if (ranking := _as_ranking(column, table, roles))]
    return found[0] if len(found) == 1 else None


def starts_with_a_ranking(table: Table, ranking: Ranking) -> bool:
    """Is what was taken for the column's label a ranking too?"""
    items = {item for each in _lists(ranking.column, table, ranking.separator) for item in each}
    return len(items.intersection(parts_of(ranking.column.label, ranking.separator))) > 1


def _lists(column: Column, table: Table, separator: str) -> list[list[str]]:
    return [parts_of(text, separator) for text in table.grid.texts(column.codes[:_ROWS_SAMPLED]) if text]


def _as_ranking(column: Column, table: Table, roles: Roles) -> Ranking | None:
    """Return the column as one of rankings, or `None` if it is none.

    Ticked boxes look like rankings, but keep one order. `9,5` is also a number, unless the label speaks of lists.
    """
    words = set(words_of(column.label))
    singulars = {re.sub("ies$", "y", word).removesuffix(end) for word in words for end in ("s", "es")} - words
    says_list = bool(roles.item or words & vocabulary.LISTS or singulars & vocabulary.RANK_WORDS)
    if (column.is_numeric and not says_list) or column.meaning.role in ("note", "person", "time", "choice"):
        return None
    texts = table.grid.texts(column.codes[:_ROWS_SAMPLED])
    if (separator := next((each for each in _SEPARATORS if any(each in text for text in texts)), None)) is None:
        return None
    lists = _lists(column, table, separator)
    says_ranks = surely_speaks_of_ranks(column.label) or bool((words | singulars) & vocabulary.PRIORITIES)
    are_permutations = len(set(map(tuple, lists))) > 1 and len(set(map(frozenset, lists))) == 1
    if separator == ";" and any(lists) and (says_ranks or are_permutations):
        return Ranking(column, separator)
    items = Counter(item for each in lists for item in each)
    if not items or max(items.values()) < 2 or any(len(item.split()) > _LONGEST_NAME for item in items):
        return None
    if not roles.item and _has_other_answers(column, table, roles, allowed=int(says_ranks)):
        return None
    before = {pair for each in lists for pair in combinations(each[:_PLACES_COMPARED], 2)}
    if says_ranks or separator == ">" or any((second, first) in before for first, second in before if first != second):
        return Ranking(column, separator)
    if not (words | singulars) & vocabulary.RANK_WORDS:
        return None
    return Ranking(
        column, separator, f"the lists in {column} all keep one order: if they are ticked boxes, it says nothing"
    )


def _has_other_answers(column: Column, table: Table, roles: Roles, allowed: int) -> bool:
    """Is the table long form, or has it columns of choices, or more of numbers and bids than are `allowed`?"""
    others = [each for each in roles.free(table)[1:] if each is not column and not is_about_the_agent(each, table)]
    others = [each for each in others if key_of(each.label) not in vocabulary.MAYBE_DETAILS]
    values = [
        each for each in others if (each.is_numeric or each.has_bids) and each.meaning.role not in ("weight", "limit")
    ]
    has_row_names = len(table.columns) == 1 or any(each is not column and not each.repeats for each in table.columns)
    return len(values) > allowed or not has_row_names or any(each.meaning.role == "choice" for each in others)
