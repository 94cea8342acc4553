"""Whether a table has a line for each agent and item, and which column is which."""

from wnsw.errors import InputError
from wnsw.formats.options import option
from wnsw.formats.source import listing
from wnsw.formats.tables.agent_columns import is_person
from wnsw.formats.tables.columns import Column, Kind, distinct_lines
from wnsw.formats.tables.key_columns import Key, labelled_keys, possible_keys
from wnsw.formats.tables.long_or_matrix import are_likely_keys, may_guess_keys, rules_out_matrix
from wnsw.formats.tables.roles import Roles, add_weight_and_limits, given_roles, references, two_readings
from wnsw.formats.tables.table import Table
from wnsw.formats.tables.value_column import VALUE_ROLES, value_column


def long_roles(table: Table) -> Roles | None:
    """Return the roles if the table is in long form."""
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
    if not is_plain:
        if not _by_labels_and_content(table, roles):
            return None
        roles.doubts_ranks = not is_asked
    add_weight_and_limits(table, roles)
    roles.flags = [column for column in roles.free(table) if column.meaning.role in ("rule", "conflict")]
    _caution_unused(table, roles)
    return roles


def _by_basic_labels(table: Table, roles: Roles) -> bool:
    """Take the columns that are called agent, item and value, or the like, if there is one of each."""
    free = roles.free(table)
    found = []
    for role in "agent", "item", "value":
        candidates = [column for column in free if column.basic_role == role]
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
    if table.header and not first.repeats and "item" not in (first.basic_role, second.basic_role, value.basic_role):
        return False
    if first.basic_role == "item" or second.basic_role == "agent":
        first, second = second, first
    roles.agent, roles.item, roles.value = [first], [second], [value]
    if not (is_person(first) and second.meaning.role == "thing"):
        _caution_sides(table, roles)
    return True


def _holds_names(column: Column) -> bool:
    """Some names are also bids, as Y and Low are. So only a column of nothing but several bids is ruled out."""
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
    roles.value = roles.value or value_column(table, roles)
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
    """Nothing says which key is the agents'. By custom it is the first, but not if the table departs from custom."""
    first, second = sorted([roles.agent, roles.item], key=lambda key: key[0].index)
    is_customary = second[0].index < table.columns[-1].index
    looks_reversed = first[0].is_numeric and not second[0].is_numeric
    are_both_people = is_person(first[0]) and is_person(second[0])
    if table.options.agents_in is None and (not is_customary or looks_reversed or are_both_people):
        raise two_readings("Which column names the agents?", _reading(first, second), _reading(second, first))
    roles.agent, roles.item = first, second
    _caution_sides(table, roles)


def _caution_sides(table: Table, roles: Roles) -> None:
    if table.options.agents_in is None:
        table.source.cautions.append(
            f"agents were taken from column {roles.agent[0].number}, and items from column {roles.item[0].number}: "
            f"{option('agents_in', 'columns')} swaps them"
        )


def _reading(agent: Key, item: Key) -> tuple[str, dict[str, object]]:
    description = f"agents in {' and '.join(map(str, agent))}, items in {' and '.join(map(str, item))}"
    return description, {"agent_column": references(agent), "item_column": references(item)}


def _caution_unused(table: Table, roles: Roles) -> None:
    """Names, titles and times say nothing that matters. Any other column might."""
    known = ("person", "thing", "id", "time")
    unused = [column for column in roles.free(table) if column.meaning.role not in known and column.filled]
    if unused := [column for column in unused if not (column.holds_times or column.holds_addresses)]:
        table.source.cautions.append(f"these columns are not used: {listing(map(str, unused))}")
