"""The draft of a matrix."""

import numpy as np

from wnsw.formats.cells.names import unescaped
from wnsw.formats.extract.body import Body
from wnsw.formats.extract.spellings import sent_twice
from wnsw.formats.files.draft import Draft
from wnsw.formats.files.grid import EMPTY


def matrix_draft(body: Body) -> Draft:
    layout = body.layout
    cells = body.cells(layout.values)
    rows = body.cells(layout.names).names() if layout.names else None
    columns = [unescaped(column.label) for column in layout.values] if layout.header else None
    row_label, _, column_label = (layout.names[0].label if layout.names else "").partition("\\")
    stated = np.argwhere(cells.codes != EMPTY) if "empty" in body.options.forbid else None
    draft = Draft.of(
        body.values(cells), rows, columns, stated=stated, marked=body.marked(cells), labels=(row_label, column_label)
    )
    return body.with_margins(draft.noting(*sent_twice(rows or ())))
