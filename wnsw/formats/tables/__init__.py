"""From a sheet of cells to a draft: find the table, decide its shape and each column's role, and then read it.

`labels` says what a header means and `columns` what a column holds. From both, `choice_roles`, `long_roles` and
`matrix_roles` recognise their shape; `read_choices`, `read_long_form` and `read_matrix` read it.
"""

from wnsw.formats.draft import Draft
from wnsw.formats.scales import given_words
from wnsw.formats.source import Source
from wnsw.formats.tables.choice_roles import choice_roles
from wnsw.formats.tables.choices import read_choices
from wnsw.formats.tables.grid import Grid
from wnsw.formats.tables.headers import matrix_has_header, starts_with_labels
from wnsw.formats.tables.layout import rectangular, with_one_header, without_title
from wnsw.formats.tables.long_form import read_long_form
from wnsw.formats.tables.long_roles import long_roles
from wnsw.formats.tables.matrix import read_matrix
from wnsw.formats.tables.matrix_roles import matrix_roles
from wnsw.formats.tables.ranked_cells import with_ranking_split
from wnsw.formats.tables.table import Table


def draft_of(grid: Grid, source: Source) -> Draft:
    """Return what the table says. A table is a matrix unless it shows that it has another shape."""
    if dashes := given_words(source.options) & {"-", "–", "—"}:
        grid = grid.with_words(dashes)
    grid = without_title(with_one_header(grid, source), source)
    grid = with_ranking_split(grid, source)
    table = Table(grid, source, starts_with_labels(grid, source))
    if roles := choice_roles(table):
        return read_choices(table, roles)
    if (padded := rectangular(grid)) is not grid:
        grid, table = padded, Table(padded, source, starts_with_labels(padded, source))
    if roles := long_roles(table):
        return read_long_form(table, roles)
    if (header := matrix_has_header(grid, source)) != table.header:
        table = Table(grid, source, header)
    return read_matrix(table, matrix_roles(table))
