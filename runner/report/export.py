"""A table as text, CSV and LaTeX. Names stay text in each."""

import math
import re
from pathlib import Path

import pandas as pd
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
        return "" if math.isnan(value) else "inf"
    if column.endswith("%"):  # rounded down, so that 100 means all
        return f"{math.floor(value + 1e-9)}"
    is_ratio = "ratio" in column or "/" in column
    return f"{value:.5f}" if is_ratio and value < 100 else f"{value:.3g}"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    texts = [name for name, numeric in zip(table, numeric_columns(table), strict=True) if not numeric]
    safe = table.assign(**{str(name): table[name].map(spreadsheet_text, na_action="ignore") for name in texts})
    text = safe.to_csv(index=False, lineterminator="\r\n")
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_latex(table: pd.DataFrame, path: Path) -> None:
    """A plain `tabular`, which needs no package."""

    def line(cells: list[str]) -> str:
        escaped = (
            "".join(_LATEX.get(letter, letter) for letter in re.sub(r"[\x00-\x1f]", " ", cell)) for cell in cells
        )
        return " & ".join(escaped) + r" \\"

    alignment = "".join("r" if numeric else "l" for numeric in numeric_columns(table))
    body = [r"\hline", line(list(map(str, table))), r"\hline", *map(line, as_text(table)), r"\hline"]
    path.write_text("\n".join([rf"\begin{{tabular}}{{{alignment}}}", *body, r"\end{tabular}", ""]), encoding="utf-8")
