"""Instances in files."""

from wnsw.formats.reading import FORMATS, read
from wnsw.formats.writing import spreadsheet_text, write

__all__ = ["FORMATS", "read", "spreadsheet_text", "write"]
