"""A layout in the making: the role of each column, and those roles that options and labels give in any shape."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from wnsw.errors import InputError
from wnsw.formats.cells.labels import meaning_of
from wnsw.formats.cells.vocabulary import words_of
from wnsw.formats.layout.columns import Column, cells_of
from wnsw.formats.layout.layout import Layout, Line, Margin, Shape
from wnsw.formats.layout.table import Table
from wnsw.formats.options import COLUMN_OPTIONS
from wnsw.formats.remarks import Remark, option, warning


@dataclass
class Roles:
    """Several columns of agents make one name. Several of items are choices, and several of values are a matrix."""

    agent: list[Column]
    item: list[Column]
    value: list[Column]
    columns_left_out: dict[Column, str]  # with the reason
    asked: list[tuple[str, str, Column]]  # the weights and rules that options find in a column: keyword, text, column
    weight: Column | None = None
    capacities: list[Column] = field(default_factory=list)  # limits that only their labels name
    flags: list[Column] = field(default_factory=list)  # of conflicts, or of forbidden or forced pairs
    margins: list[Margin] = field(default_factory=list)  # those of the last four that are in use
    rows_left_out: dict[int, str] = field(default_factory=dict)  # by row of the body
    remarks: list[Remark] = field(default_factory=list)

    def numeric(self) -> list[Column]:
        """Return the columns of values, weights and limits, which share one decimal mark."""
        return [*self.value, *filter(None, [self.weight]), *(each for *_, each in self.asked), *self.capacities]

    def free(self, table: Table, inner: bool = False) -> list[Column]:
        """Return the columns that have no role yet; with `inner`, also those that can only hold values."""
        taken = {*self.agent, *self.item, *self.numeric(), *self.flags, *self.columns_left_out}
        columns = table.columns + table.inner_columns if inner else table.columns
        return [column for column in columns if column not in taken]

    def leave_out(self, columns: Iterable[Column], why: str) -> None:
        self.columns_left_out |= dict.fromkeys(columns, why)

    def warn(self, text: str) -> None:
        self.remarks.append(warning(text))

    def layout(self, table: Table, shape: Shape, **more: Any) -> Layout:
        """Return the roles as a layout, with a warning if it uses what the sheet hides."""
        rows = {int(table.body.rows[row]) + 1: why for row, why in self.rows_left_out.items()}
        left_out = dict(sorted((column.line, why) for column, why in self.columns_left_out.items()))
        rows = dict(sorted({**table.frame.left_out, **rows}.items()))
        self.remarks += table.body.on_hidden(rows, [line.number for line in left_out])
        names, values, items = (tuple(column.line for column in each) for each in (self.agent, self.value, self.item))
        header = int(table.grid.rows[0]) + 1 if table.header else None
        remarks = (*table.frame.remarks, *self.remarks)
        return Layout(shape, names, values, items, header, tuple(self.margins), rows, left_out, remarks=remarks, **more)


def given_roles(table: Table) -> Roles:
    """Return the roles that the options give."""
    agent, item, value, ignored = map(table.named_by, COLUMN_OPTIONS)
    if twice := [column for column, uses in Counter([*agent, *item, *value, *ignored]).items() if uses > 1]:
        raise InputError(f"{twice[0]} is named twice in the options, but a column has one role")
    asked = [(name, text, column) for name, text in table.options.labels if (column := table.find(text))]
    return Roles(agent, item, value, dict.fromkeys(ignored, "named in ignore_columns"), asked)


def add_weight_and_limits(table: Table, roles: Roles) -> None:
    """Give a role to the columns whose labels say that they hold weights or limits."""
    free = [column for column in roles.free(table) if not (column.is_text or column.holds_days)]
    weights = [column for column in free if column.meaning.role == "weight"]
    if any(name == "weights" for name, *_ in roles.asked):
        roles.leave_out(weights, "other weights were named")
    elif len(weights) > 1:
        raise InputError(f"there are two sets of weights, in columns {weights[0].number} and {weights[1].number}")
    elif weights:
        roles.weight = weights[0]
        if roles.weight.meaning.basic != "weight" and table.is_plain:
            roles.warn(f"{roles.weight} was taken for the weights: if it holds values, name it in --value-column")
    roles.capacities = [each for each in free if is_limit(each.label, table, among_people=table.options.swaps)]


def is_limit(label: str, table: Table, among_people: bool) -> bool:
    """Does the label name a limit? One such as `Seats` may be an item, unless the option `capacities` is set."""
    if among_people and label.casefold() in ("max", "min"):
        return False
    meaning = meaning_of(label)
    return meaning.role == "limit" or bool(meaning.bound and table.options.capacities)


def may_name_an_item(label: str, table: Table) -> bool:
    """May this label of a limit be an item's? One word such as `Capacity` may, unless `capacities` is set."""
    return len(words_of(label)) == 1 and not (meaning_of(label).noun or table.options.capacities)


def add_column_margins(table: Table, roles: Roles, of_agents: bool) -> None:
    """Settle the weights and limits of a table that has a row for each agent, or else for each item."""
    for setting, text, column in roles.asked:
        add_margin(table, roles, Margin(setting, column.line, asked=text), of_agents)
    if roles.weight:
        add_margin(table, roles, Margin("weights", roles.weight.line), of_agents)
    for column in roles.capacities:
        if not add_limit(table, roles, column.line, of_agents):
            roles.leave_out([column], "limits that are not in use")


def add_limit(table: Table, roles: Roles, line: Line, of_agents: bool, is_row: bool = False) -> bool:
    """Use a limit that only its label names, if that is one of our keywords or `capacities` is set. Return whether."""
    meaning = meaning_of(line.label)
    keyword = f"{meaning.bound}_{'items' if of_agents else 'owners'}"
    if meaning.noun or table.options.capacities:
        add_margin(table, roles, Margin(keyword, line, is_row), of_agents)
        return True
    if keyword not in table.options.settings:
        advice = f"set {option('capacities', True)} to take them as {keyword}"
        roles.warn(f"{line.label!r} holds limits that are not in use: {advice}")
    return False


def add_margin(table: Table, roles: Roles, margin: Margin, of_agents: bool) -> None:
    """Use a line that has a number for each agent, or else for each item, once its setting is known to fit that."""
    setting = margin.setting
    label = margin.line.label
    if setting == "weights" and not of_agents:
        line, direction = ("row", "columns") if margin.is_row else ("column", "rows")
        raise InputError(
            f"the {line} {label!r} suggests that the agents are in the other direction: "
            f"set {option('agents_in', direction)}"
        )
    if setting != "weights" and not setting.endswith("items" if of_agents else "owners"):
        raise InputError(
            f"{label!r} has a number for each {'agent' if of_agents else 'item'}, so it cannot be {setting}"
        )
    if not margin.asked and any(other.setting == setting and not other.asked for other in roles.margins):
        raise InputError(f"{label!r} gives {setting} a second time: leave one out (--ignore-columns)")
    roles.margins.append(margin)


def decimal_of(table: Table, roles: Roles) -> str:
    """Return the decimal mark of the values, weights and limits."""
    mark, remarks = cells_of(table.body, roles.numeric()).decimal_mark(table.options.decimal)
    roles.remarks += remarks
    return mark
