"""Instances in files.

A reader turns a file into a `Draft`, or into a `Grid` of cells that `tables` turns into one. `reading` then applies
the options that all formats share, and makes the instance.
"""

from wnsw.formats.readers import FORMATS
from wnsw.formats.reading import read
from wnsw.formats.text import spreadsheet_text
from wnsw.formats.writing import write

__all__ = ["FORMATS", "read", "spreadsheet_text", "write"]
