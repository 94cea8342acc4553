"""Instances in files. Reading is a pipeline, whose stages import only from those above them:

    cells/      what one cell or one label is: a number, a word, a date, a role
    files/      bytes to a `Grid` of cells; JSON, arrays, Spliddit and PrefLib straight to a `Draft`
    layout/     a grid and the options to a frozen `Layout`, or a question. Only here is a table's meaning guessed.
    extract/    a grid and its layout to a `Draft`
    assemble/   a draft and side tables to an `Instance`

No stage warns or prints. Each returns `Remark`s with its result, and `read` passes them on.
"""

from wnsw.formats.cells.names import spreadsheet_text
from wnsw.formats.files import FORMATS
from wnsw.formats.reading import read

__all__ = ["FORMATS", "read", "spreadsheet_text"]
