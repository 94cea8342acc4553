"""What is written of an instance or a solution: a JSON document, or the rows of a table."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from wnsw.constraints import Constraints
from wnsw.divisible import Wholes
from wnsw.errors import InputError
from wnsw.formats.cells.labels import (
    ALLOCATION_HEADER,
    INSTANCE_HEADER,
    LIMITS,
    may_be_total,
    meaning_of,
    speaks_of_ranks,
)
from wnsw.formats.cells.names import spreadsheet_text
from wnsw.instance import Instance
from wnsw.solution import Solution, plain_name

# A matrix is written in full if it is small, or has no more than this many cells for each value.
_SMALL_CELLS = 1_000_000
_CELLS_PER_VALUE = 20


def instance_document(instance: Instance) -> dict[str, Any]:
    agents = [plain_name(name) for name in instance.agents]
    items = [plain_name(name) for name in instance.items]
    values: Any
    if _is_mostly_zeros(instance):
        agents, items = list(map(str, agents)), list(map(str, items))
        by_row = (_values_of(instance, row) for row in range(len(agents)))
        values = {
            agent: {items[at]: value for at, value in row.items()} for agent, row in zip(agents, by_row, strict=True)
        }
    else:
        values = instance.values.toarray().tolist()
    document = {"agents": agents, "items": items, "weights": instance.weights.tolist(), "values": values}
    if (rules := instance.constraints) is not None:
        for name in LIMITS:
            limits = getattr(rules, name)
            document[name] = limits.tolist() if np.ptp(limits) else int(limits[0])
        for name in "forbidden", "forced":
            document[name] = [[agents[row], items[column]] for row, column in getattr(rules, name).tolist()]
        if rules.zeros_forbidden:
            document["forbidden"].insert(0, "zeros")
        if rules.indexed_quotas:
            document["quotas"] = [
                vars(quota) | {"items": _picked(items, columns), "agents": _picked(agents, rows)}
                for quota, rows, columns in rules.indexed_quotas
            ]
        if rules.clashes:
            document["clashes"] = [_picked(items, clash) for clash in rules.clashes]
    return document


def _picked(names: Sequence[Any], indices: Iterable[int] | None) -> list[Any] | None:
    return None if indices is None else [names[index] for index in indices]


def instance_rows(instance: Instance) -> Iterator[list[str]]:
    """Yield a matrix; or long form, if there are rules, mostly zeros, or names that a reader would take for labels."""
    if instance.constraints is not None and instance.constraints.has_quotas:
        raise InputError("a table cannot hold quotas or clashes: write the instance as JSON")
    agents = list(map(spreadsheet_text, instance.agents))
    items = list(map(spreadsheet_text, instance.items))
    weights = list(map(_number, instance.weights))
    has_labels = any(map(_is_label, items)) or any(_is_label(name, of_row=True) for name in agents)
    if instance.constraints is None and not has_labels and not _is_mostly_zeros(instance):
        yield ["agent", "weight", *items]
        for agent, weight, values in zip(agents, weights, instance.values.toarray(), strict=True):
            yield [agent, weight, *map(_number, values)]
        return
    rules = None if instance.constraints is None else _RuleColumns(instance.constraints)
    yield INSTANCE_HEADER + (rules.header if rules else [])
    for row, agent in enumerate(agents):
        # Zeros keep the order of the items, and the agents, items and ruled pairs that have no value.
        listed = [*range(1 if row else len(items)), *(rules.columns_of(row) if rules else ())]
        for column, value in (dict.fromkeys(listed, 0.0) | _values_of(instance, row)).items():
            yield [agent, items[column], _number(value), weights[row], *(rules.cells(row, column) if rules else ())]


class _RuleColumns:
    """An instance's rules as columns of long form."""

    def __init__(self, rules: Constraints) -> None:
        self._rules = rules
        self.header = [*LIMITS, "forbidden", "forced", "zeros_forbidden"]
        self._ruled: dict[int, dict[int, str]] = {}  # by row and column: "forbidden" or "forced"
        for name in "forbidden", "forced":
            for row, column in getattr(rules, name).tolist():
                self._ruled.setdefault(row, {})[column] = name

    def columns_of(self, row: int) -> list[int]:
        return list(self._ruled.get(row, ()))

    def cells(self, row: int, column: int) -> list[str]:
        rules = self._rules
        limits = rules.min_items[row], rules.max_items[row], rules.min_owners[column], rules.max_owners[column]
        rule = self._ruled.get(row, {}).get(column)
        ticks = rule == "forbidden", rule == "forced", rules.zeros_forbidden
        return [*map(str, limits), *("yes" if tick else "" for tick in ticks)]


def allocation_rows(solution: Solution) -> Iterator[list[str]]:
    """Yield a line for each item and owner, in the items' order. An item left over has empty cells."""
    instance = solution.instance
    wholes = Wholes(instance.items)
    values: list[dict[int, list[float]]] = [{} for _ in wholes.names]  # by whole item and owner, a value for each part
    for (row, column), value in zip(solution.pairs.tolist(), instance.values_at(solution.pairs), strict=True):
        values[wholes.of_column[column]].setdefault(row, []).append(value)
    yield ALLOCATION_HEADER
    for whole, owners in enumerate(values):
        if not owners:
            yield [spreadsheet_text(wholes.names[whole]), "", ""]
        for row, parts in owners.items():
            names = wholes.label(whole, len(parts)), instance.agents[row]
            yield [*map(spreadsheet_text, names), _number(math.fsum(parts))]


def _is_label(name: str, of_row: bool = False) -> bool:
    """Might a matrix's row or column of this name be read as something other than an agent or an item?"""
    meaning = meaning_of(name)
    if meaning.role in ("weight", "limit") or may_be_total(name):
        return True
    is_plain_noun = meaning.role in ("", "person", "thing") and not meaning.part
    return not of_row and (speaks_of_ranks(name) or not is_plain_noun)


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _values_of(instance: Instance, row: int) -> dict[int, float]:
    """Return an agent's positive values, by column."""
    span = slice(*instance.values.indptr[row : row + 2])
    return dict(zip(instance.values.indices[span].tolist(), instance.values.data[span].tolist(), strict=True))


def _is_mostly_zeros(instance: Instance) -> bool:
    return instance.shape[0] * instance.shape[1] > max(_SMALL_CELLS, _CELLS_PER_VALUE * instance.values.nnz)
