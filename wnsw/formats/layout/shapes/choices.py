"""Lists of choices: a row for each agent, with items in the columns `Choice 1`, `Choice 2`, ..., or all in one cell."""

import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wnsw.errors import InputError
from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.scales import Scale, rank_scale
from wnsw.formats.cells.vocabulary import words_of
from wnsw.formats.cells.words import is_no_choice
from wnsw.formats.files.grid import EMPTY
from wnsw.formats.layout.accounts import ABOUT_THE_AGENT, account_for_the_rest, which_period
from wnsw.formats.layout.agent_columns import is_about_the_agent, name_columns, row_names
from wnsw.formats.layout.columns import Column, Kind, cells_of, cells_recur, references, rows_repeating
from wnsw.formats.layout.layout import Layout, Shape
from wnsw.formats.layout.roles import Roles, add_column_margins, add_weight_and_limits, decimal_of, given_roles
from wnsw.formats.layout.shapes.ranked_cells import ranking_in, starts_with_a_ranking
from wnsw.formats.layout.table import Table
from wnsw.formats.remarks import Remark, listing, option, warning

# Some people choose one item twice. If more than this share of the rows does, and more than one, the cells are bids.
_MOST_REPEATING = 0.2
_MOST_LEVELS = 5  # of a scale of bids in words, as a rule
_NUMBERING = re.compile(r"\d{1,9}|(?<= )[A-Z]$")
# `First`, `Rank 1` and `Pick 1` may well name items.
_SURE_WORDS = (vocabulary.CHOICES | vocabulary.PREFERENCES) - {"pick"}


def choices_layout(table: Table) -> Layout | None:
    starts_with_numbers = not table.header and table.grid.numeric[table.grid.codes[0]].any()
    if table.options.value_column is not None or (starts_with_numbers and table.options.item_column is None):
        return None
    roles = given_roles(table)
    separator = None
    if ranking := ranking_in(table, roles):
        if table.options.header is None and starts_with_a_ranking(table, ranking):
            table = Table(table.frame, table.options, header=False)
            roles = given_roles(table)
        roles.item = [table.all_columns[ranking.column.index]]
        separator = ranking.separator
        roles.remarks += [warning(ranking.doubt)] if ranking.doubt else []
    elif not roles.item:
        roles.item = _choice_columns(table, roles)
    elif len(roles.item) == 1:
        return None
    if not roles.item:
        return None
    add_weight_and_limits(table, roles)
    roles.agent = roles.agent or name_columns(table, roles)
    roles.leave_out([column for column in roles.free(table) if is_about_the_agent(column, table)], ABOUT_THE_AGENT)
    account_for_the_rest(table, roles, "are not choices, and were left out")
    add_column_margins(table, roles, of_agents=not table.options.swaps)
    mark = decimal_of(table, roles)
    roles.item, roles.value = [], roles.item
    scale = _scale(table, roles, separator)
    return roles.layout(
        table,
        Shape.CHOICES,
        agents_in_columns=table.options.swaps,
        bidders="rows",
        separator=separator,
        decimal=mark,
        scale=scale,
    )


def _scale(table: Table, roles: Roles, separator: str | None) -> Scale:
    """Return the worth of each place in a list, and 0 for the words that stand for no choice."""
    last = table.columns[-1]
    if table.header and not last.label and last not in roles.value and last not in table.named_by("ignore_columns"):
        # A list may end early, but a cell beyond the header may be a choice, or a name that was split.
        row = int(np.argmax(table.body.codes[:, last.index] != EMPTY))
        raise InputError(f"{table.body.show(row, last.index)} has no label above it: give its column one")
    lists = cells_of(table.body, roles.value)
    if separator:
        lists = lists.split(separator)
        roles.remarks.append(Remark(f"{roles.value[0]} holds rankings, best first, and was split into choices"))
    codes = lists.used_codes()
    blanks = {text: code for code, text in zip(codes, lists.texts(codes), strict=True) if is_no_choice(text)}
    if blanks:
        roles.remarks.append(Remark(f"these stand for no choice: {listing(map(repr, blanks))}"))
    is_chosen = ~np.isin(lists.codes, [EMPTY, *blanks.values()])
    if not is_chosen.any():
        raise InputError("the table has columns for choices, but no choices")
    if roles.agent and (name := row_names(table, roles.agent, "agent")[-1]) and not is_chosen[-1].any():
        roles.warn(f"{name!r} has no choices: delete it if it is a note, and not an agent")
    scale = rank_scale(np.flatnonzero(is_chosen.any(axis=0)).astype(np.float64) + 1, table.options.scores)
    return replace(scale, words=dict.fromkeys(blanks, 0.0))


def _choice_columns(table: Table, roles: Roles) -> list[Column]:
    """Return the columns of choices, best first, if there are any."""
    choices = _labelled(table, roles) or _unlabelled(table, roles)
    if not (choices and table.header):
        return choices
    _check_one_list(_grouped(choices, _period_of))
    return _with_neighbours(choices, [column for column in roles.free(table) if column not in choices])


def _grouped(columns: list[Column], key: Callable[[str], Hashable]) -> list[list[Column]]:
    groups: dict[Hashable, list[Column]] = {}
    for column in columns:
        groups.setdefault(key(column.label), []).append(column)
    return list(groups.values())


def _period_of(label: str) -> tuple[str, ...]:
    """Return what a label says of when its choice is for, as in `Week 2` or `Morning`."""
    words = words_of(label)
    numbered = [after for word, after in pairwise(words) if word in vocabulary.PERIODS and after.isdecimal()]
    return *numbered, *(word for word in words if word in vocabulary.DAYS_AND_PARTS)


def _check_one_list(lists: list[list[Column]]) -> None:
    if len(lists) > 1:
        whole = [column for each in lists for column in each]
        raise which_period(lists, ("all as one list, best first", {"item_column": references(whole)}))


def _labelled(table: Table, roles: Roles) -> list[Column]:
    """Return the columns that are called choices, unless they hold values for items of such names."""
    free = roles.free(table)
    choices = [column for column in free if column.meaning.role == "choice"]
    positions = {column: column.meaning.position for column in choices}
    if 2 in positions.values() and 1 not in positions.values():  # `First` on its own is taken for a first name
        positions |= {column: 1 for column in free if column.label.casefold() == "first"}
    choices = sorted(positions, key=positions.__getitem__)
    has_names = any(column.counts[Kind.TEXT] + column.counts[Kind.FAULTY] for column in choices)
    if not choices or _hold_bids(choices) or not (has_names or _numbers_are_items(table, choices)):
        return []
    if len(choices) == 1 and any(column.is_numeric and not is_about_the_agent(column, table) for column in free):
        return []
    if len(set(positions.values())) < len(choices):
        _check_one_list(_grouped(choices, _period_of))
        raise InputError(
            f"several columns have the same rank, among {listing(map(str, choices))}: name those of one list, best "
            f"first, as in {option('item_column', references(choices[::2]))}"
        )
    if not has_names:
        roles.warn(
            f"the numbers under {choices[0]} and the other choices were taken as names of items: if they are values, "
            f"set {option('ranks', False)}"
        )
    return choices


def _with_neighbours(choices: list[Column], free: list[Column]) -> list[Column]:
    """Return the choices with a `Favourite` before them, if the first is missing, and with a `Backup` after them."""
    chosen = np.concatenate([column.codes for column in choices])

    def names_items(column: Column) -> bool:
        return bool(np.isin(column.codes[column.codes != EMPTY], chosen).any())

    def is_reserve(column: Column) -> bool:
        return not vocabulary.RESERVES.isdisjoint(vocabulary.words_of(column.label))

    lacks_first = choices[0].meaning.position == 2 or is_reserve(choices[0])
    before = [column for column in free if lacks_first and column.index == choices[0].index - 1 and column.index]
    after = [column for column in free if is_reserve(column) and column not in before]
    return [*filter(names_items, before), *choices, *filter(names_items, after)]


def _hold_bids(columns: list[Column]) -> bool:
    """Are most of their cells bids? An item may happen to be called `Y` or `Low`."""
    return 2 * sum(column.counts[Kind.BID] for column in columns) > sum(column.filled for column in columns)


def _numbers_are_items(table: Table, choices: list[Column]) -> bool:
    if table.options.ranks is False or len(choices) < 2 or any(column.counts[Kind.NUMBER] for column in choices):
        return False
    if table.is_plain and not vocabulary.MAYBE_RANKS.isdisjoint(vocabulary.words_of(choices[0].label)):
        return False
    is_sure = any(word in vocabulary.key_of(choices[0].label) for word in _SURE_WORDS)
    return (
        (is_sure or cells_recur(choices))
        and table.lines > 0
        and rows_repeating(choices) <= _MOST_REPEATING * table.lines
    )


def _unlabelled(table: Table, roles: Roles) -> list[Column]:
    """Return columns of names that are numbered under any word, or that follow the agents in a table without labels."""
    free = roles.free(table)
    of_names = [column for column in free[1:] if column.holds(Kind.TEXT, Kind.FAULTY) and column.counts[Kind.TEXT]]
    columns = _numbered_alike(of_names, free) if table.header else _share_names(of_names, free)
    has_many_names = len(set().union(*(column.words for column in columns))) > max(_MOST_LEVELS, len(columns))
    allowed = table.lines / 2 if has_many_names else max(_MOST_REPEATING * table.lines, table.lines > 2)
    if len(columns) < 2 or rows_repeating(columns) > allowed:
        return []
    roles.warn(
        f"{listing(map(str, columns))} were taken as choices, best first: if they hold bids in words, give those "
        "values (--scores)"
    )
    return columns


def _numbered_alike(of_names: list[Column], free: list[Column]) -> list[Column]:
    """Return the columns whose labels differ only in a number or a last letter, in that order."""

    def pattern(label: str) -> str:
        return _NUMBERING.sub("*", label)

    alike = [column for column in of_names if len(_NUMBERING.findall(column.label)) == 1]
    groups = _grouped(alike, pattern)
    _check_one_list(
        [group for group in groups if group[1:] and group[0].words & group[1].words and not rows_repeating(group)]
    )
    if len(groups) != 1 or any(column.holds_addresses for column in alike):
        return []
    if any(
        pattern(column.label) == pattern(alike[0].label) and column.filled and column not in alike for column in free
    ):
        return []
    return sorted(alike, key=lambda column: _NUMBERING.findall(column.label)[0].zfill(9))


def _share_names(of_names: list[Column], free: list[Column]) -> list[Column]:
    """Return all columns but the first, if one agent's first choice is another's later one."""
    if len(of_names) != len(free) - 1 or len(of_names) < 2 or free[0].repeats:
        return []
    return of_names if np.isin(of_names[0].codes, [column.codes for column in of_names[1:]]).any() else []
