"""A grid and its layout to a `Draft`. Nothing is decided here: a cell that does not fit its role is an error."""

from dataclasses import replace

from wnsw.formats.extract.body import Body
from wnsw.formats.extract.choices import choices_draft
from wnsw.formats.extract.long_form import long_form_draft
from wnsw.formats.extract.matrix import matrix_draft
from wnsw.formats.files.draft import Draft
from wnsw.formats.files.grid import Grid
from wnsw.formats.layout.layout import Layout, Shape
from wnsw.formats.options import Options

_BY_SHAPE = {Shape.MATRIX: matrix_draft, Shape.LONG_FORM: long_form_draft, Shape.CHOICES: choices_draft}


def extract(grid: Grid, layout: Layout, options: Options) -> Draft:
    """Return what the table says, with a row for each name in `layout.names`."""
    draft = _BY_SHAPE[layout.shape](Body(grid, layout, options))
    draft = draft.noting(*grid.remarks, *layout.explanation()).under(layout.scale)
    settings = dict(draft.settings) | dict(grid.settings)
    weights_from = Draft.weights_from if "weights" in grid.settings else draft.weights_from
    return replace(draft, settings=settings, weights_from=weights_from, bidders=layout.bidders)
