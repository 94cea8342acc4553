"""The roles in a matrix: which columns are items, and which are left out.

Any name may be an item's, and any number a value. So a column of numbers is left out only if its label rules that out,
and mere doubt gives a caution.
"""

from collections import Counter

import numpy as np

from wnsw.errors import InputError
from wnsw.formats import vocabulary
from wnsw.formats.options import option
from wnsw.formats.scales import CONFLICT, bid_key, given_words, rank_in
from wnsw.formats.source import listing
from wnsw.formats.tables.agent_columns import is_about_the_agent, name_columns
from wnsw.formats.tables.columns import Column, Kind
from wnsw.formats.tables.doubts import caution_doubtful_items
from wnsw.formats.tables.headers import counts_up
from wnsw.formats.tables.labels import question_of
from wnsw.formats.tables.roles import (
    Roles,
    add_weight_and_limits,
    given_roles,
    may_name_an_item,
    references,
    two_readings,
)
from wnsw.formats.tables.table import Table

_LONGEST_BID = 3  # in words; a longer answer is a remark


def matrix_roles(table: Table) -> Roles:
    """Return the roles. The rows' names are under `agent`, or under `item` if the options put them there."""
    roles = given_roles(table)
    if roles.agent and roles.item:
        raise InputError(f"no column of values was found: name it, as in {option('value_column', 3)}")
    _check_rows_are_agents(table, roles)
    add_weight_and_limits(table, roles)
    if not (roles.agent or roles.item):
        roles.agent = name_columns(table, roles.free(table))
    if roles.value:
        return roles
    may_be_items = _may_be_items(table, roles)
    roles.capacities = [column for column in roles.capacities if column not in may_be_items]
    if not table.header:
        taken = {*roles.assigned(), *roles.ignored}
        roles.value = [column for column in table.all_columns if column not in taken]
        return roles
    free = [column for column in roles.free(table) if column in may_be_items or not is_about_the_agent(column, table)]
    free = [column for column in free if not _numbers_the_lines(column, table, roles)]
    roles.value = _value_columns([column for column in free if not _is_forms_detail(column, table)], table)
    kept = set(roles.value)
    if remarks := [column for column in free if column not in kept]:
        table.source.cautions.append(f"these columns hold no values, and were left out: {listing(map(str, remarks))}")
    caution_doubtful_items(table, roles)
    taken = {*roles.assigned(), *roles.ignored}
    roles.value += [column for column in table.inner_columns if column not in taken]
    roles.value.sort(key=lambda column: column.index)
    return roles


def _may_be_items(table: Table, roles: Roles) -> list[Column]:
    """Return the columns of a plain matrix that stay items, although a form would mean otherwise by their labels."""
    if not table.is_plain or table.options.swaps or roles.item:
        return []
    details = [column for column in roles.free(table) if column.meaning.role == "detail" and column.is_numeric]
    limits = [column for column in roles.capacities if column.is_full and may_name_an_item(column.label, table)]
    return details + limits


def _is_forms_detail(column: Column, table: Table) -> bool:
    """In a form's export, a `Class` or a `Status` is no item, unless it has bids in words as the items do."""
    is_labelled = vocabulary.key_of(column.label) in vocabulary.MAYBE_DETAILS
    return is_labelled and not (table.is_plain or table.options.swaps or column.has_bids)


def _numbers_the_lines(column: Column, table: Table, roles: Roles) -> bool:
    is_before_names = column.index == 0 and any(each.is_text for each in roles.agent)
    return is_before_names and counts_up(table.grid, column.codes, 3, 3)


def _check_rows_are_agents(table: Table, roles: Roles) -> None:
    first = table.all_columns[0]
    is_settled = table.options.agents_in is not None or roles.agent or roles.item
    if first.basic_role == "item" and first.counts[Kind.TEXT] and not is_settled:
        raise InputError(
            f"{table.grid.show(0, 0)} suggests that the rows are items: set {option('agents_in', 'columns')} if so, "
            f"and {option('agents_in', 'rows')} if not"
        )


def _value_columns(free: list[Column], table: Table) -> list[Column]:
    """Return the columns of values: those of numbers, or those of bids in words."""
    numeric = [column for column in free if column.counts[Kind.WHOLE] + column.counts[Kind.NUMBER]]
    worded = [column for column in free if column.has_bids and column.holds(Kind.BID, Kind.TEXT, Kind.FAULTY)]
    if not numeric:
        return _columns_of_words(free, worded, table)
    # Beside numbers, a column of yes and no answers some other question.
    answers = [column for column in worded if not _fits_among_numbers(column, table)]
    has_numbers_only = [column for column in numeric if column.is_numeric]
    if len(answers) > 1 and has_numbers_only == numeric:
        questions = {question_of(column.label) for column in answers}
        are_ranks = all(any(map(rank_in, _words_in(column, table))) for column in answers)
        is_the_grid = None not in questions and not any(question_of(column.label) for column in numeric)
        if are_ranks or is_the_grid:
            return _columns_of_words([column for column in free if column not in numeric], answers, table)
        if len(answers) > 2 * len(numeric):
            raise two_readings(
                "Are the values the words, or the numbers?",
                ("the words", {"ignore_columns": references(numeric)}),
                ("the numbers", {"value_column": references(numeric)}),
            )
    is_mixed = has_numbers_only != numeric and any(column.has_bids for column in numeric)
    remarks = {column for column in free if _is_remark(column)} | set(() if is_mixed else answers)
    return [column for column in free if column not in remarks]


def _is_remark(column: Column) -> bool:
    """One stray word in an empty column may be a value that was written badly, and must not be left out."""
    if column.meaning.role == "note" and column.counts[Kind.TEXT]:
        return True
    return column.is_text and column.filled > 1


def _words_in(column: Column, table: Table) -> set[str]:
    return set(table.grid.texts(np.unique(column.codes))) - {""}


def _fits_among_numbers(column: Column, table: Table) -> bool:
    """Has it only conflicts, or words that the options give a value?"""
    return {bid_key(word) for word in _words_in(column, table)} <= {CONFLICT, *given_words(table.options)}


def _columns_of_words(free: list[Column], worded: list[Column], table: Table) -> list[Column]:
    """Return the columns with bids, and those that may hold unknown ones, so that these are reported and not lost."""
    if questions := Counter(filter(None, (question_of(column.label) for column in worded))):
        return [column for column in free if question_of(column.label) in questions]
    words = set().union(*(_words_in(column, table) for column in worded))
    with_bids = set(worded)
    start = worded[0].index if worded else 0

    def may_hold_bids(column: Column) -> bool:
        own = _words_in(column, table)
        is_short = all(len(word.split()) <= _LONGEST_BID for word in own)
        is_labelled = column.meaning.role == "note" or vocabulary.key_of(column.label) in vocabulary.MAYBE_DETAILS
        return bool(own & words) or (is_short and not is_labelled and (column.index > start or not own))

    return [column for column in free if column in with_bids or may_hold_bids(column)]
