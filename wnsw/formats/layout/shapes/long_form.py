"""Long form: a line for each agent and item."""

import numpy as np

from wnsw.errors import InputError
from wnsw.formats.cells.words import CONFLICT
from wnsw.formats.files.grid import Grid, combined, first_filled
from wnsw.formats.layout.accounts import account_for_the_rest
from wnsw.formats.layout.agent_columns import is_about_the_agent, is_person
from wnsw.formats.layout.columns import Column, Kind, cells_of, determines, distinct_lines, references
from wnsw.formats.layout.headers import counts_up
from wnsw.formats.layout.layout import Layout, Margin, Shape
from wnsw.formats.layout.ranks import long_form_scale
from wnsw.formats.layout.roles import Roles, add_limit, add_weight_and_limits, decimal_of, given_roles
from wnsw.formats.layout.shapes.long_keys import Key, labelled_keys, possible_keys
from wnsw.formats.layout.shapes.long_or_matrix import VALUE_ROLES, are_likely_keys, may_guess_keys, rules_out_matrix
from wnsw.formats.layout.table import Table
from wnsw.formats.layout.totals import lines_of_totals
from wnsw.formats.remarks import option, options_text, two_readings


def long_form_layout(table: Table) -> Layout | None:
    if not table.header and table.options.names is False:
        return None
    try:
        roles = given_roles(table)
    except InputError:
        if table.header:
            raise
        return None  # the header of a matrix may hold numbers, and is still to be found
    if len(roles.value) > 1 or len(table.columns) < 3:
        return None
    is_asked = bool(roles.agent or roles.item or roles.value)
    is_plain = not is_asked and (_by_basic_labels(table, roles) or _by_two_columns_of_names(table, roles))
    if not (is_plain or _by_labels_and_content(table, roles)):
        return None
    if len(table.body.codes) == 0:
        raise InputError("the table has a header but no values")
    add_weight_and_limits(table, roles)
    roles.flags = [column for column in roles.free(table) if column.meaning.role in ("rule", "conflict")]
    roles.leave_out(filter(_says_nothing_that_matters, roles.free(table)), "says more about the agent or the item")
    account_for_the_rest(table, roles, "are not used")
    mark = decimal_of(table, roles)
    is_total = lines_of_totals(table, roles, mark)
    roles.rows_left_out = dict.fromkeys(np.flatnonzero(is_total).tolist(), "totals")
    lines = table.body.part(~is_total) if is_total.any() else table.body
    people = [key for key in (roles.agent, roles.item) if any(map(is_person, key))]
    bidders = people[0] if len(people) == 1 else None
    rankers = [roles.agent, *([bidders] if bidders and bidders is not roles.agent else [])]
    scale = long_form_scale(table, roles, lines, mark, rankers, is_guessed=not (is_plain or is_asked))
    if table.options.swaps:
        roles.agent, roles.item = roles.item, roles.agent
    _add_margins(table, roles, lines)
    return roles.layout(
        table, Shape.LONG_FORM, bidders="columns" if bidders is roles.item else None, decimal=mark, scale=scale
    )


def _says_nothing_that_matters(column: Column) -> bool:
    is_known = column.meaning.role in ("person", "thing", "id", "time")
    return is_known or not column.filled or column.holds_times or column.holds_addresses


def _add_margins(table: Table, roles: Roles, lines: Grid) -> None:
    """Give a role to the columns of weights, of limits, and of ticks for pairs."""
    roles.margins += [Margin(setting, column.line, asked=text) for setting, text, column in roles.asked]
    roles.margins += [Margin("weights", roles.weight.line)] if roles.weight else []
    roles.margins += [Margin(column.meaning.noun or CONFLICT, column.line) for column in roles.flags]
    for column in roles.capacities:
        of_agents = _limits_agents(table, roles, lines, column)
        if of_agents is None or not add_limit(table, roles, column.line, of_agents):
            roles.leave_out([column], "limits that are not in use")


def _limits_agents(table: Table, roles: Roles, lines: Grid, column: Column) -> bool | None:
    """Return whether a limit is the agents' or the items'; `None` if that is unclear, and the limit is not in use."""
    if keyword := column.meaning.noun:
        return keyword.endswith("items") != table.options.swaps
    owners = (combined(list(cells_of(lines, key).codes.T)) for key in (roles.agent, roles.item))
    fits = [not first_filled(cells_of(lines, [column]), each)[1].any() for each in owners]
    if fits[0] != fits[1]:
        return fits[0]
    bound = column.meaning.bound
    readings = {
        "each agent's": {f"{bound}_items": column.reference},
        "each item's": {f"{bound}_owners": column.reference},
    }
    if table.options.capacities:
        raise two_readings(f"Whose limit is {column}?", *readings.items())
    roles.warn(f"{column} holds limits that are not in use: set {' or '.join(map(options_text, readings.values()))}")
    return None


def _by_basic_labels(table: Table, roles: Roles) -> bool:
    """Take the columns that are called agent, item and value, or the like, if there is one of each."""
    free = roles.free(table)
    found = []
    for role in "agent", "item", "value":
        candidates = [column for column in free if column.meaning.basic == role]
        found.append([column for column in candidates if column.label.casefold() == role] or candidates)
    if any(len(columns) != 1 for columns in found):
        return False
    agent = found[0][0]
    # An `id` may number the lines, and a `name` may be shared.
    if not agent.meaning.noun and any(is_person(column) and column is not agent for column in free):
        return False
    roles.agent, roles.item, roles.value = found
    return True


def _by_two_columns_of_names(table: Table, roles: Roles) -> bool:
    """Take a table of a name, a name and a number. Agents come first, unless a basic label says otherwise."""
    if len(roles.free(table)) != 3 or len(table.grid.codes) < 2:
        return False
    first, second, value = roles.free(table)
    if not (_holds_names(first) and _holds_names(second) and value.is_numeric):
        return False
    if value.meaning.role in ("rank", "person", "thing", "id"):
        return False
    if {first.meaning.part, second.meaning.part} & {"first", "last"} or (first.holds_times and not second.repeats):
        return False
    if (
        table.header
        and not first.repeats
        and "item" not in (first.meaning.basic, second.meaning.basic, value.meaning.basic)
    ):
        return False
    if first.meaning.basic == "item" or second.meaning.basic == "agent":
        first, second = second, first
    roles.agent, roles.item, roles.value = [first], [second], [value]
    if not (is_person(first) and second.meaning.role == "thing"):
        _warn_of_sides(table, roles)
    return True


def _holds_names(column: Column) -> bool:
    """Has it a name on each line? Some names are also bids, as Y and Low are, but not all of a column's."""
    only_bids = column.holds(Kind.BID) and column.distinct > 1 and not column.meaning.noun
    has_bids = only_bids or column.meaning.role in VALUE_ROLES
    return column.is_full and column.holds(Kind.TEXT, Kind.BID, Kind.FAULTY) and not has_bids


def _by_labels_and_content(table: Table, roles: Roles) -> bool:
    """Find the two keys and the values, where the labels and the content together rule out a matrix."""
    free = roles.free(table)
    is_asked = bool(roles.value or (roles.agent and roles.item))
    labelled = roles.value or [column for column in free if column.meaning.role in VALUE_ROLES and column.filled]
    unlabelled = [column for column in free if column not in labelled]
    agent, item, dispute = labelled_keys(table, unlabelled, roles.agent, roles.item)
    rest = [column for column in unlabelled if column not in (*agent, *item)]
    if agent and item:
        if not (is_asked or rules_out_matrix(table, agent, item, labelled, rest)):
            return False
        if dispute is not None:
            raise dispute
        roles.agent, roles.item = agent, item
    elif not (is_asked or may_guess_keys(table, free)) or not _by_content(table, roles, agent, item, labelled, rest):
        return False
    roles.value = roles.value or _value_column(table, roles)
    if not roles.value and distinct_lines(*roles.agent) < table.lines:
        raise InputError(f"{roles.agent[0]} and {roles.item[0]} name agents and items, but no column has their values")
    return bool(roles.value)


def _by_content(table: Table, roles: Roles, agent: Key, item: Key, labelled: list[Column], rest: list[Column]) -> bool:
    """Find the keys that no label names. One of `agent` and `item` may be known."""
    known = agent or item
    if known and distinct_lines(*known) == table.lines:
        return False
    has_values = bool(labelled) or any(column.has_bids for column in rest)
    pairs = possible_keys(table, rest, known)
    likely = [pair for pair in pairs if are_likely_keys(table, pair, has_values)]
    if not likely:
        return False
    if len(pairs) > 1 and (len(likely) > 1 or likely[0] is not pairs[0]):
        readings = [_reading(*(pair[::-1] if item else pair)) for pair in pairs[:3]]
        raise two_readings("Which columns name the agents and the items?", *readings)
    roles.agent, roles.item = likely[0][::-1] if item else likely[0]
    is_asked = table.options.agent_column is not None or table.options.item_column is not None
    if not is_asked and (not known or not table.header or is_person(roles.item[0])):
        _settle_sides(table, roles)
    return True


def _settle_sides(table: Table, roles: Roles) -> None:
    """Take the first of two unlabelled keys as the agents', which is the custom. Stop if the table departs from it."""
    first, second = sorted([roles.agent, roles.item], key=lambda key: key[0].index)
    is_customary = second[0].index < table.columns[-1].index
    looks_reversed = first[0].is_numeric and not second[0].is_numeric
    are_both_people = is_person(first[0]) and is_person(second[0])
    if table.options.agents_in is None and (not is_customary or looks_reversed or are_both_people):
        raise two_readings("Which column names the agents?", _reading(first, second), _reading(second, first))
    roles.agent, roles.item = first, second
    _warn_of_sides(table, roles)


def _warn_of_sides(table: Table, roles: Roles) -> None:
    if table.options.agents_in is None:
        roles.warn(
            f"agents were taken from column {roles.agent[0].number}, and items from column {roles.item[0].number}: "
            f"{option('agents_in', 'columns')} swaps them"
        )


def _reading(agent: Key, item: Key) -> tuple[str, dict[str, object]]:
    description = f"agents in {' and '.join(map(str, agent))}, items in {' and '.join(map(str, item))}"
    return description, {"agent_column": references(agent), "item_column": references(item)}


def _value_column(table: Table, roles: Roles) -> list[Column]:
    """Return the column of values: the one with the clearest label, or the only one that varies with both keys."""
    free = [column for column in roles.free(table) if column.filled]
    labelled = [column for column in free if column.meaning.role in VALUE_ROLES]
    unlabelled = [each for each in free if each.meaning.role in ("", "weight", "note", "thing", "person")]
    unlabelled = [each for each in unlabelled if not is_about_the_agent(each, table)]
    numeric = [column for column in unlabelled if not column.is_text]
    words = [column for column in unlabelled if column.is_text and not column.meaning.role]
    varying_words = (column for column in words if column.repeats and _varies(column, table, roles))
    candidates = (
        [column for column in labelled if column.label.casefold() == "value"]
        or [column for column in labelled if not column.meaning.part]
        or labelled
        or (numeric if any(_varies(column, table, roles) for column in numeric) else list(varying_words) or numeric)
        or words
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
