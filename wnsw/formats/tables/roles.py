"""The role of each column, and those roles that options and labels give in a table of any shape."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wnsw.errors import InputError
from wnsw.formats.numbers import is_number
from wnsw.formats.options import option, options_text
from wnsw.formats.source import listing
from wnsw.formats.tables.columns import Column
from wnsw.formats.tables.labels import meaning_of
from wnsw.formats.tables.table import Table
from wnsw.formats.vocabulary import words_of

_COLUMNS_NAMED = 3  # more than this are shown as a range


@dataclass
class Roles:
    """Several columns of agents make one name. Several of items are choices, and several of values are a matrix."""

    agent: list[Column]
    item: list[Column]
    value: list[Column]
    ignored: list[Column]
    weight: Column | None = None
    rules: dict[str, Column] = field(default_factory=dict)  # by keyword, as options name them
    capacities: list[Column] = field(default_factory=list)  # limits that only their labels name
    flags: list[Column] = field(default_factory=list)  # of conflicts, or of forbidden or forced pairs
    doubts_ranks: bool = False  # should numbers that may be ranks stop the reading, and not just raise a caution?

    def assigned(self) -> list[Column]:
        weight = [self.weight] if self.weight else []
        rules = [*self.rules.values(), *self.capacities, *self.flags]
        return [*self.agent, *self.item, *self.value, *weight, *rules]

    def numeric(self) -> list[Column]:
        """Return the columns of values, weights and limits, which share one decimal mark."""
        return [*self.value, *filter(None, [self.weight]), *self.rules.values(), *self.capacities]

    def free(self, table: Table) -> list[Column]:
        """Return the columns that have no role yet."""
        taken = {*self.assigned(), *self.ignored}
        return [column for column in table.columns if column not in taken]


def given_roles(table: Table) -> Roles:
    """Return the roles that the options give."""
    agent, item, value, ignored = map(table.named_by, ("agent_column", "item_column", "value_column", "ignore_columns"))
    roles = Roles(agent, item, value, ignored)
    seen: set[Column] = set()
    for column in *roles.assigned(), *roles.ignored:
        if column in seen:
            raise InputError(f"{column} is named twice in the options, but a column has one role")
        seen.add(column)
    for name, setting in table.options.settings.items():
        if isinstance(setting, str) and not is_number(setting) and (found := table.find(setting)):
            if name == "weights":
                roles.weight = found
            else:
                roles.rules[name] = found
    return roles


def add_weight_and_limits(table: Table, roles: Roles) -> None:
    """Give a role to the columns whose labels say that they hold weights or limits."""
    free = roles.free(table)
    weights = [column for column in free if column.meaning.role == "weight" and not column.is_text]
    if roles.weight is not None:
        roles.ignored += weights
    elif len(weights) > 1:
        raise InputError(f"there are two sets of weights, in columns {weights[0].number} and {weights[1].number}")
    elif weights:
        roles.weight = weights[0]
        if roles.weight.basic_role != "weight" and table.is_plain:
            table.source.cautions.append(
                f"{roles.weight} was taken for the weights: if it holds values, name it in --value-column"
            )
    for column in free:
        if is_limit(column.label, table, among_people=table.options.swaps) and not column.is_text:
            roles.capacities.append(column)


def is_limit(label: str, table: Table, among_people: bool) -> bool:
    """Does the label name a limit? One such as `Seats` may be an item, unless the option `capacities` is set."""
    if among_people and label.casefold() in ("max", "min"):
        return False
    meaning = meaning_of(label)
    return meaning.role == "limit" or bool(meaning.bound and table.options.capacities)


def may_name_an_item(label: str, table: Table) -> bool:
    """Of labels of limits, one word such as `Capacity` may, unless the option `capacities` is set."""
    return len(words_of(label)) == 1 and not (meaning_of(label).noun or table.options.capacities)


def limit_in_use(label: str, keyword: str, table: Table) -> bool:
    """Is the limit under this label to be used? Our own keywords always are; for others, say how to switch them on."""
    if meaning_of(label).noun or table.options.capacities:
        table.source.used.add("capacities")
        return True
    if keyword not in table.options.settings:
        table.source.cautions.append(
            f"{label!r} holds limits that are not in use: set {option('capacities', True)} to take them as {keyword}"
        )
    return False


def describe(table: Table, roles: Roles, values_are: str = "value") -> None:
    """Note each column's role. `values_are` is "value" in long form, and else "items", "agents" or "choices"."""
    agent, item = ("item", "agent") if values_are == "agents" else ("agent", "item")
    groups = {
        agent: roles.agent,
        item: roles.item,
        values_are: roles.value,
        "weight": [roles.weight] if roles.weight else [],
        "rules": list(dict.fromkeys([*roles.rules.values(), *roles.capacities, *roles.flags])),
    }
    assigned = set(roles.assigned())
    parts = [f"{role} {_shown(columns)}" for role, columns in groups.items() if columns]
    if left_out := [column for column in table.columns if column not in assigned]:
        parts.append(f"left out {listing(map(str, left_out))}")
    table.source.notes.append(f"columns: {'; '.join(parts)}")


def _shown(columns: list[Column]) -> str:
    if len(columns) <= _COLUMNS_NAMED:
        return ", ".join(map(str, columns))
    return f"{columns[0]} to {columns[-1]} ({len(columns):,})"


def references(columns: list[Column]) -> str | int:
    """Return what an option calls these columns."""
    return columns[0].reference if len(columns) == 1 else ",".join(str(column.reference) for column in columns)


def two_readings(question: str, *readings: tuple[str, Mapping[str, object]]) -> InputError:
    """Return the error that shows each reading, with the options that choose it."""
    lines = [f"\n  {reading}: set {options_text(options)}" for reading, options in readings]
    return InputError(f"{question} The table can be read in more than one way:{''.join(lines)}")
