"""Which columns of a matrix hold its values.

Any name may be an item's, and any number a value. So a column of numbers is left out only if its label rules that out.
"""

import re
from dataclasses import replace

from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.vocabulary import key_of
from wnsw.formats.cells.words import CONFLICT, bid_keys, rank_in
from wnsw.formats.layout.accounts import ABOUT_THE_AGENT, NOT_NAMED, account_for_the_items, account_for_the_rest
from wnsw.formats.layout.agent_columns import is_about_the_agent
from wnsw.formats.layout.columns import Column, Kind, references
from wnsw.formats.layout.headers import counts_up
from wnsw.formats.layout.roles import Roles, may_name_an_item
from wnsw.formats.layout.table import Table
from wnsw.formats.remarks import listing, option, two_readings
from wnsw.short_names import question_of

_LONGEST_BID = 3  # in words; a longer answer is a remark
# The two parts of a label such as `Kiln - Text`, `Points [Kiln]`, `Kiln (score)` or `Kiln_score`.
_TWO_PARTS = re.compile(r"(.+?) ?[\[(](.+)[\])]|(.+)(?: - |: |_)(.+)|(.+) (\S+)")
_OF_VALUES = vocabulary.VALUES | vocabulary.PREFERENCES | (vocabulary.RANKS - vocabulary.MAYBE_RANKS)


def add_value_columns(table: Table, roles: Roles) -> None:
    """Give each free column its role: it holds values, or is left out."""
    if roles.value:
        roles.leave_out(roles.free(table, inner=True), NOT_NAMED)
    elif not table.header:
        taken = {*roles.agent, *roles.item, *roles.numeric(), *roles.columns_left_out}
        roles.value = [column for column in table.all_columns if column not in taken]
    else:
        may_be_items = _may_be_items(table, roles)
        roles.capacities = [column for column in roles.capacities if column not in may_be_items]
        doubtful = (column for column in roles.free(table) if column not in may_be_items)
        roles.leave_out([column for column in doubtful if is_about_the_agent(column, table)], ABOUT_THE_AGENT)
        _leave_out_line_numbers(table, roles)
        _leave_one_for_each_item(table, roles)
        values = _value_columns([each for each in roles.free(table) if not _is_forms_detail(each, table)], table)
        inner = set(roles.free(table, inner=True)) - set(table.columns)
        roles.value = sorted([*values, *inner], key=lambda column: column.index)
        account_for_the_rest(table, roles, "hold no values, and were left out", values_were_guessed=True)
        account_for_the_items(table, replace(roles, value=values))
        return
    account_for_the_rest(table, roles, "are not used")


def _may_be_items(table: Table, roles: Roles) -> list[Column]:
    """Return the columns of a plain matrix that stay items, although a form would mean otherwise by their labels."""
    if not table.is_plain or table.options.swaps or roles.item:
        return []
    details = [column for column in roles.free(table) if column.meaning.role == "detail" and column.is_numeric]
    limits = [column for column in roles.capacities if column.is_full and may_name_an_item(column.label, table)]
    return details + limits


def _leave_out_line_numbers(table: Table, roles: Roles) -> None:
    """Leave out a column before the names that counts 1, 2, 3, ..., with a warning if it may be an item."""
    first = table.all_columns[0]
    is_before_names = first in roles.free(table)[:1] and any(each.is_text for each in roles.agent)
    if is_before_names and question_of(first.label) is None and counts_up(table.grid, first.codes, 3, 3):
        roles.leave_out([first], "numbers the lines")
        if not (first.meaning.role or first.meaning.basic or key_of(first.label) in ("row", "line")):
            roles.warn(f"{first} was taken to number the lines: if it holds values, name it in --value-column")


def _is_forms_detail(column: Column, table: Table) -> bool:
    """Is it a field of a form, such as `Class` or `Status`, without bids in words as the items have?"""
    is_labelled = key_of(column.label) in vocabulary.MAYBE_DETAILS
    return is_labelled and not (table.is_plain or table.options.swaps or column.has_bids)


def _leave_one_for_each_item(table: Table, roles: Roles) -> None:
    """Where each item has several columns, as `Kiln` and `Kiln - Text`, leave out all but that with its values."""
    aspects = _aspects(roles.free(table))
    columns = sorted((column for each in aspects.values() for column in each), key=lambda column: column.index)
    if aspects and not any(map(_is_known, aspects)) and not any(column.words for column in columns):
        # Beside `Car` and `Boat`, the numbers under `Car - keys` and `Boat - keys` may be those of other items.
        advice = f"if they are not, set {option('value_column', references(aspects['']))}"
        roles.warn(f"columns such as {columns[0]} and {columns[1]} were taken as different items: {advice}")
        return
    groups = [each for aspect, each in aspects.items() if not _says(aspect, vocabulary.ASIDES)]
    groups = [each for each in groups if any(column.has_numbers or _is_worded(column) for column in each)]
    groups = [each for each in groups if all(_fits_among_numbers(column, table) for column in each)] or groups
    if len(groups) > 1:
        readings = [(f"{each[0].label!r} and its like", {"value_column": references(each)}) for each in groups[:3]]
        raise two_readings("Each item has several columns: which hold the values?", *readings)
    if groups:
        others = [column for column in columns if column not in groups[0]]
        roles.warn(f"each item has several columns, and these were left out: {listing(map(str, others))}")
        roles.leave_out(others, "says more about an item")


def _aspects(columns: list[Column]) -> dict[str, list[Column]]:
    """Return groups of columns that each have one for the same items, by what the labels say beside the item.

    One group must say nothing more, or a word such as `score` or `comment`: `Monday - am` and `Monday - pm` are items.
    """
    by_label = {column.label: column for column in columns}
    matches = {column: _TWO_PARTS.fullmatch(column.label) for column in columns}
    parts = {column: [part for part in match.groups() if part] for column, match in matches.items() if match}
    for item_at in 0, 1:
        by_aspect: dict[str, dict[str, Column]] = {}
        for column, both in parts.items():
            if not both[1 - item_at].isdecimal():  # `Chair 2` is another chair
                by_aspect.setdefault(both[1 - item_at], {})[both[item_at]] = column
        by_items: dict[frozenset[str], list[str]] = {}
        for aspect, by_item in by_aspect.items():
            by_items.setdefault(frozenset(by_item), []).append(aspect)
        for items, aspects in by_items.items():
            groups = {aspect: list(by_aspect[aspect].values()) for aspect in aspects}
            if items <= by_label.keys():
                groups = {"": [by_label[item] for item in by_aspect[aspects[0]]]} | groups
            if len(items) > 1 and len(groups) > 1 and ("" in groups or any(map(_is_known, groups))):
                return groups
    return {}


def _is_known(aspect: str) -> bool:
    return _says(aspect, _OF_VALUES | vocabulary.ASIDES)


def _says(aspect: str, words: frozenset[str]) -> bool:
    return key_of(aspect).removesuffix("s") in words


def _is_worded(column: Column) -> bool:
    return (column.has_bids or column.has_grades) and not column.has_numbers


def _value_columns(free: list[Column], table: Table) -> list[Column]:
    """Return the columns of values: those of numbers, or those of bids in words."""
    numeric = [column for column in free if column.has_numbers]
    worded = [column for column in free if _is_worded(column)]
    if not numeric:
        return _columns_of_words(free, worded)
    # Beside numbers, a column of yes and no answers some other question.
    answers = [column for column in worded if not _fits_among_numbers(column, table)]
    if len(answers) > 1 and all(column.is_numeric for column in numeric):
        are_ranks = all(any(map(rank_in, column.words)) for column in answers)
        is_the_grid = all(question_of(column.label) is not None for column in answers)
        if are_ranks or (is_the_grid and not any(question_of(column.label) for column in numeric)):
            return _columns_of_words([column for column in free if column not in numeric], answers)
    is_mixed = any(column.has_bids or column.has_grades for column in numeric)
    questions = {question_of(column.label) for column in numeric} - {None}
    kept = {column for column in answers if is_mixed or (column.has_grades and question_of(column.label) in questions)}
    return [column for column in free if column in kept or not (_is_remark(column) or column in answers)]


def _is_remark(column: Column) -> bool:
    """Does it hold remarks? One stray word in an empty column may be a value that was written badly."""
    if column.meaning.role == "note" and column.counts[Kind.TEXT]:
        return True
    return column.is_text and column.filled > 1


def _fits_among_numbers(column: Column, table: Table) -> bool:
    """Has it only conflicts, or words that the options give a value?"""
    return all(bid_keys(word) & {CONFLICT, *table.options.words} for word in column.words)


def _columns_of_words(free: list[Column], worded: list[Column]) -> list[Column]:
    """Return the columns with bids, and those that may hold unknown ones, so that these are reported and not lost."""
    if questions := set(filter(None, (question_of(column.label) for column in worded))):
        return [column for column in free if question_of(column.label) in questions]
    words = set().union(*(column.words for column in worded))
    with_bids = set(worded)
    start = worded[0].index if worded else 0

    def may_hold_bids(column: Column) -> bool:
        own = column.words
        is_short = all(len(word.split()) <= _LONGEST_BID for word in own)
        is_labelled = column.meaning.role == "note" or vocabulary.key_of(column.label) in vocabulary.MAYBE_DETAILS
        return bool(own & words) or (is_short and not is_labelled and (column.index > start or not own))

    return [column for column in free if column in with_bids or may_hold_bids(column)]
