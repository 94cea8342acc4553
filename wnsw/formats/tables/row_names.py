"""The names of a table's rows, which must all be there and differ."""

from wnsw.errors import InputError
from wnsw.formats.tables.columns import Column
from wnsw.formats.tables.grid import Grid
from wnsw.formats.tables.labels import may_be_total
from wnsw.formats.tables.table import Table
from wnsw.formats.text import unescaped


def joined(grid: Grid) -> list[str]:
    """Return the cells of each row as one name."""
    parts = [grid.texts(grid.codes[:, column]) for column in range(grid.codes.shape[1])]
    return [unescaped(" ".join(filter(None, cells))) for cells in zip(*parts, strict=True)]


def row_names(table: Table, columns: list[Column], kind: str) -> list[str]:
    """Return the name of each row. A line of totals may have its word in any column."""
    cells = table.body.part(columns=[column.index for column in columns])
    names = joined(cells)
    if table.ends_in_totals and not names[-1]:
        names[-1] = next(filter(may_be_total, table.body.texts(table.body.codes[-1])), "")
    advice = (
        ". Delete one if it was sent twice. If a name takes several columns, or each line is for one agent and one "
        "item, name the columns (--agent-column, --item-column, --value-column)"
    )
    return checked_names(names, cells, kind, advice)


def checked_names(names: list[str], cells: Grid, kind: str, advice: str = "") -> list[str]:
    """Return the names, which are those of the rows of `cells`, once all are there and differ."""
    seen: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{cells.place(row, 0)} is empty, but should hold the name of an {kind}")
        if seen.setdefault(name, row) != row:
            raise InputError(
                f"duplicate {kind} name: {name[:60]!r} in {cells.place(row, 0)} is also in "
                f"{cells.place(seen[name], 0)}{advice}"
            )
    return names
