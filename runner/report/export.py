"""A table as text, CSV, LaTeX and Markdown. Names stay text in each."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd
from markupsafe import Markup, escape
from pandas.api.types import is_numeric_dtype

from wnsw import spreadsheet_text

Writer = Callable[[str], str]

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LATEX = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, a bracket or a star would belong to it
    "*": "{*}",
}


class Cell(NamedTuple):
    text: str
    is_bold: bool = False
    note: str = ""  # it follows in brackets


class Printed(NamedTuple):
    titles: Sequence[str]
    numeric: Sequence[bool]  # for each column
    lines: Sequence[Sequence[Cell]]


def numeric_columns(table: pd.DataFrame) -> list[bool]:
    return [is_numeric_dtype(kind) for kind in table.dtypes]


def as_text(table: pd.DataFrame) -> list[list[str]]:
    names = list(map(str, table))
    return [[cell_text(name, value) for name, value in zip(names, row, strict=True)] for row in table.itertuples(False)]


def printed(table: pd.DataFrame, titles: Sequence[str]) -> Printed:
    return Printed(titles, numeric_columns(table), [list(map(Cell, line)) for line in as_text(table)])


def cell_text(column: str, value: object) -> str:
    """A number has as many digits as suit a column of this name."""
    if not isinstance(value, float):
        return "" if value is None or value is pd.NA else str(value)
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if column.endswith("%"):  # rounded down, so that 100 means all
        return f"{math.floor(value + 1e-9)}"
    is_ratio = "ratio" in column or "/" in column
    if is_ratio and value < 100:
        return f"{value:.5f}"
    digits = 3 if "seconds" in column or abs(value) < 0.1 else 4
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.{digits}g}"


def _typeset(number: str, power: str, infinity: str, minus: str) -> str:
    """`power` is a template for a mantissa and an exponent."""
    mantissa, _, exponent = number.partition("e")
    text = power.format(mantissa, int(exponent)) if exponent else number.replace("inf", infinity)
    return text.replace("-", minus)


def html_number(number: str) -> Markup:
    return Markup(_typeset(str(escape(number)), "{}×10<sup>{}</sup>", "∞", "−"))


def _latex_number(number: str) -> str:
    return _typeset(number, r"{}\ensuremath{{{{}}\times10^{{{}}}}}", r"\ensuremath{\infty}", r"\ensuremath{-}")


def _latex_text(text: str) -> str:
    escaped = "".join(_LATEX.get(letter, letter) for letter in _CONTROL.sub(" ", text))
    return re.sub(r"([-`'!?])(?=[-`'])", r"\1{}", escaped)  # or two hyphens would become a dash


def csv_of(table: pd.DataFrame, titles: Sequence[str]) -> bytes:
    safe = table.set_axis(range(table.shape[1]), axis=1)
    for place, numeric in enumerate(numeric_columns(table)):
        if not numeric:
            safe[place] = safe[place].map(spreadsheet_text, na_action="ignore")
    text = safe.to_csv(index=False, header=[spreadsheet_text(title) for title in titles], lineterminator="\r\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")


def latex_of(table: Printed) -> str:
    """A plain `tabular`, which needs no package."""

    def bold(text: str) -> str:
        return rf"\textbf{{\boldmath {text}}}" if "ensuremath" in text else rf"\textbf{{{text}}}"

    header, *lines = (" & ".join(line) + r" \\" for line in _lines(table, _latex_text, _latex_number, bold))
    alignment = "".join("r" if is_number else "l" for is_number in table.numeric)
    body = [r"\hline", header, r"\hline", *lines, r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *body, r"\end{tabular}", ""])


def markdown_of(table: Printed) -> str:
    """Its columns line up, so that it can be read in a terminal too."""
    lines = _lines(table, _markdown_text, str, "**{}**".format)
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * (width - 1) + "-:"[number] for width, number in zip(widths, table.numeric, strict=True)])
    pads = [str.rjust if is_number else str.ljust for is_number in table.numeric]
    padded = ([pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in padded)


def _markdown_text(text: str) -> str:
    """An underscore inside a word means nothing to Markdown."""
    return re.sub(r"[\\`*|<>\[\]&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _CONTROL.sub(" ", text))


def _lines(table: Printed, text: Writer, number: Writer, bold: Writer) -> list[list[str]]:
    """The titles, then each line, in the markup that the three functions write."""

    def written(cell: Cell, is_number: bool) -> str:
        plain = (number if is_number else text)(cell.text)
        marked = bold(plain) if cell.is_bold else plain
        return f"{marked} ({text(cell.note)})".lstrip() if cell.note else marked

    return [list(map(text, table.titles)), *(list(map(written, line, table.numeric)) for line in table.lines)]
