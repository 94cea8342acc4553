"""How a table is laid out: all that was decided about it, as one value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from wnsw.formats.cells.labels import LIMITS
from wnsw.formats.cells.scales import Scale
from wnsw.formats.remarks import Remark, listing
from wnsw.short_names import short_names

_COLUMNS_NAMED = 3  # more than this are shown as a range


class Shape(Enum):
    MATRIX = "a matrix"
    LONG_FORM = "long form, with one line for each agent and item"
    CHOICES = "lists of choices, with a row for each agent"


class Line(NamedTuple):
    """A row or a column of the file, by its number from 1."""

    number: int
    label: str = ""


class Margin(NamedTuple):
    """A row or a column that holds weights, limits, or ticks for pairs."""

    setting: str  # "weights", a rule's keyword after any swap, "zeros_forbidden" or "conflict"
    line: Line
    is_row: bool = False
    asked: str = ""  # the text of the option that named it


@dataclass(frozen=True)
class Layout:
    """Each row and column of the file that has a cell is in one of these fields, or is a row of the table's body."""

    shape: Shape
    names: tuple[Line, ...]  # the columns that name each row, or each line's agent; several make one name
    values: tuple[Line, ...]  # a matrix's columns, long form's one, or the choices, best first
    items: tuple[Line, ...] = ()  # in long form, the columns that name each line's item
    header: int | None = None  # the row of the labels
    margins: tuple[Margin, ...] = ()
    rows_left_out: Mapping[int, str] = field(default_factory=dict)  # by number, with the reason
    columns_left_out: Mapping[Line, str] = field(default_factory=dict)
    agents_in_columns: bool = False
    bidders: str | None = None  # as in `Draft`
    separator: str | None = None  # between the choices, if one cell holds them all
    decimal: str = "."
    scale: Scale = field(default_factory=Scale)
    remarks: tuple[Remark, ...] = ()

    def explanation(self) -> list[Remark]:
        """Return the layout in words, with the remarks that were made on the way to it."""
        notes = [self._shape_in_words()]
        if self.shape is not Shape.MATRIX or self.header or self.columns_left_out:
            notes.append(f"columns: {self._columns_in_words()}")
        notes += [f"{each.setting}: from {each.line.label!r}" for each in self.margins if each.setting in LIMITS]
        return [*self.remarks, *map(Remark, notes)]

    def _shape_in_words(self) -> str:
        if self.shape is not Shape.MATRIX:
            return self.shape.value
        numbers = " and ".join(str(line.number) for line in self.names)
        of_rows = f"{'columns' if len(self.names) > 1 else 'column'} {numbers}" if self.names else "none"
        of_columns = f"row {self.header}" if self.header else "none"
        line, agents, items = (
            ("column", of_columns, of_rows) if self.agents_in_columns else ("row", of_rows, of_columns)
        )
        return f"a matrix with an agent in each {line}; agent names: {agents}; item names: {items}"

    def _columns_in_words(self) -> str:
        swapped = self.agents_in_columns and self.shape is Shape.MATRIX
        values = {Shape.MATRIX: "agents" if swapped else "items", Shape.LONG_FORM: "value", Shape.CHOICES: "choices"}
        margins = [margin for margin in self.margins if not margin.is_row]
        groups = {
            "agent": () if swapped else self.names,
            "item": self.names if swapped else self.items,
            values[self.shape]: self.values,
            "weight": [margin.line for margin in margins if margin.setting == "weights"],
            "rules": list(dict.fromkeys(margin.line for margin in margins if margin.setting != "weights")),
        }
        parts = [f"{role} {_as_range(_shown(lines))}" for role, lines in groups.items() if lines]
        if self.columns_left_out:
            parts.append(f"left out {listing(_shown(list(self.columns_left_out)))}")
        return "; ".join(parts)


def in_words(number: int, label: str) -> str:
    """Return what a message calls a column. A long label keeps its end, which tells it from its neighbours."""
    return repr(label if len(label) <= 40 else f"{label[:20]}...{label[-20:]}") if label else f"column {number}"


def _shown(lines: Sequence[Line]) -> list[str]:
    return list(map(in_words, (line.number for line in lines), short_names([line.label for line in lines])))


def _as_range(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= _COLUMNS_NAMED else f"{names[0]} to {names[-1]} ({len(names):,})"
