"""Whether a table holds lists of choices, and in which columns."""

import re

import numpy as np

from wnsw.errors import InputError
from wnsw.formats import vocabulary
from wnsw.formats.options import option
from wnsw.formats.source import listing
from wnsw.formats.tables.agent_columns import is_about_the_agent, name_columns
from wnsw.formats.tables.columns import Column, Kind, cells_recur, share_repeating
from wnsw.formats.tables.grid import EMPTY
from wnsw.formats.tables.roles import Roles, add_weight_and_limits, given_roles, references
from wnsw.formats.tables.table import Table

# Some people choose one item twice. If more than this share of the rows repeats a number, the numbers are values.
_MOST_REPEATING = 0.2
_NUMBERING = re.compile(r"\d{1,9}|(?<= )[A-Z]$")
# `First`, `Rank 1` and `Pick 1` may well name items.
_SURE_WORDS = (vocabulary.CHOICES | vocabulary.PREFERENCES) - {"pick"}


def choice_roles(table: Table) -> Roles | None:
    """Return the roles if the table holds lists of choices, with the columns of choices under `item`, best first."""
    starts_with_numbers = not table.header and table.grid.numeric[table.grid.codes[0]].any()
    if table.options.value_column is not None or (starts_with_numbers and table.options.item_column is None):
        return None
    roles = given_roles(table)
    if len(roles.item) == 1:
        return None
    roles.item = roles.item or _labelled(table, roles.free(table)) or _unlabelled(table, roles.free(table))
    if not roles.item:
        return None
    if table.header and table.options.item_column is None:
        roles.item = _with_neighbours(roles.item, roles.free(table))
    add_weight_and_limits(table, roles)
    roles.agent = roles.agent or name_columns(table, roles.free(table))
    if others := [column for column in roles.free(table) if not is_about_the_agent(column, table)]:
        table.source.cautions.append(f"these columns are not choices, and were left out: {listing(map(str, others))}")
    return roles


def _labelled(table: Table, free: list[Column]) -> list[Column]:
    """Return the columns that are called choices, unless they hold values for items of such names."""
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
        raise InputError(
            f"several columns have the same rank, among {listing(map(str, choices))}: name those of one list, best "
            f"first, as in {option('item_column', references(choices[::2]))}"
        )
    if not has_names:
        table.source.cautions.append(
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
    return (is_sure or cells_recur(choices)) and share_repeating(choices) <= _MOST_REPEATING


def _unlabelled(table: Table, free: list[Column]) -> list[Column]:
    """Return columns of names that are numbered under any word, or that follow the agents in a table without labels."""
    of_names = [column for column in free[1:] if column.holds(Kind.TEXT, Kind.FAULTY) and column.counts[Kind.TEXT]]
    columns = _numbered_alike(of_names, free) if table.header else _share_names(of_names, free)
    if len(columns) < 2 or share_repeating(columns) > _MOST_REPEATING:
        return []
    table.source.cautions.append(
        f"{listing(map(str, columns))} were taken as choices, best first: if they hold bids in words, give those "
        "values (--scores)"
    )
    return columns


def _numbered_alike(of_names: list[Column], free: list[Column]) -> list[Column]:
    """Return the columns whose labels differ only in a number or a last letter, in that order."""

    def pattern(column: Column) -> str:
        return _NUMBERING.sub("*", column.label)

    alike = [column for column in of_names if len(_NUMBERING.findall(column.label)) == 1]
    if len(set(map(pattern, alike))) != 1 or any(column.holds_addresses for column in alike):
        return []
    if any(pattern(column) == pattern(alike[0]) and column.filled and column not in alike for column in free):
        return []
    return sorted(alike, key=lambda column: _NUMBERING.findall(column.label)[0].zfill(9))


def _share_names(of_names: list[Column], free: list[Column]) -> list[Column]:
    """Return all columns but the first, if one agent's first choice is another's later one."""
    if len(of_names) != len(free) - 1 or len(of_names) < 2 or free[0].repeats:
        return []
    return of_names if np.isin(of_names[0].codes, [column.codes for column in of_names[1:]]).any() else []
