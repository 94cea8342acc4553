"""A table as text, CSV and LaTeX. Names stay text in each."""

import math
import re
from pathlib import Path

import pandas as pd
from markupsafe import Markup, escape
from pandas.api.types import is_numeric_dtype

from wnsw import spreadsheet_text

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


def numeric_columns(table: pd.DataFrame) -> list[bool]:
    return [is_numeric_dtype(table[name]) for name in table]


def as_text(table: pd.DataFrame) -> list[list[str]]:
    return [
        [_cell(str(name), value) for name, value in zip(table, row, strict=True)] for row in table.itertuples(False)
    ]


def _cell(column: str, value: object) -> str:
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
    escaped = "".join(_LATEX.get(letter, letter) for letter in re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text))
    return re.sub(r"([-`'!?])(?=[-`'])", r"\1{}", escaped)  # or two hyphens would become a dash


def write_csv(table: pd.DataFrame, path: Path) -> None:
    texts = [name for name, numeric in zip(table, numeric_columns(table), strict=True) if not numeric]
    safe = table.assign(**{str(name): table[name].map(spreadsheet_text, na_action="ignore") for name in texts})
    text = safe.to_csv(index=False, lineterminator="\r\n")
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_latex(table: pd.DataFrame, path: Path) -> None:
    """A plain `tabular`, which needs no package."""
    numeric = numeric_columns(table)
    writers = [_latex_number if is_number else _latex_text for is_number in numeric]
    header = " & ".join(_latex_text(str(name)) for name in table)
    lines = [" & ".join(write(cell) for write, cell in zip(writers, row, strict=True)) for row in as_text(table)]
    alignment = "".join("r" if is_number else "l" for is_number in numeric)
    body = [r"\hline", rf"{header} \\", r"\hline", *(rf"{line} \\" for line in lines), r"\hline"]
    path.write_text("\n".join([rf"\begin{{tabular}}{{{alignment}}}", *body, r"\end{tabular}", ""]), encoding="utf-8")
