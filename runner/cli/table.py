"""Make one table of sweeps' rows: a statistic of any column, by any others, with the best in bold.

Besides the stored columns there are `ratio` (the best proved bound over the result), `solved` and `failed`.

examples:
  table results/demo
  table results/demo --rows instance.agents --columns solver --value gap --stat median --output gaps.tex
  table results/demo --rows instance,weights --value ef1 --stat mean --name feng_li=Ours
"""

import argparse
import sys
from pathlib import Path

from runner.cli.selecting import add_selection_arguments, warn, warn_of_stale_rows
from runner.report import export
from runner.report.comparison import Comparison
from runner.report.destination import check_hidden_from_pandas
from runner.report.pivot import STATISTICS, Pivot, Request
from runner.report.selection import select
from runner.store.text import counted, printable, say
from wnsw import InputError

_FORMATS = {".tex": "latex", ".md": "markdown", ".csv": "csv"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_selection_arguments(parser)
    add = parser.add_argument
    add("--rows", action="append", metavar="KEYS", help="the columns that go down the side (default: the instance)")
    add("--columns", action="append", metavar="KEYS", help="those that go across (default: solver)")
    add("--value", metavar="COLUMN", help="what the cells hold (default: ratio)")
    add("--stat", default="median", help=f"{', '.join(STATISTICS)}, or a percentile such as p90 (default: median)")
    add("--best", choices=["min", "max", "none"], help="which cells are bold (default: as suits the value)")
    add("--digits", type=int, metavar="N", help="after the decimal point")
    add("--output", "-o", type=Path, metavar="FILE", help="a .tex, .md or .csv file (default: print it)")
    add("--format", choices=_FORMATS.values(), help="by default, as the file's name says, or markdown")


def run(args: argparse.Namespace) -> int:
    kind = args.format or (_FORMATS.get(args.output.suffix.lower()) if args.output else "markdown")
    if kind is None:
        raise InputError(f"--output must end in {', '.join(_FORMATS)}, or have a --format: {args.output.name} does not")
    warn_of_stale_rows(args.folders)
    selection = select(args.folders, args.where, warn, args.superseded)
    comparison = Comparison(selection.rows, args.name)
    rows, columns = _keys(args.rows), _keys(args.columns)
    rows = rows or ["setting" if "setting" not in columns else "solver"]
    if args.columns is None and "solver" not in rows:
        columns = ["solver"]
    pivot = Pivot(comparison, Request(rows, columns, args.value or "ratio", args.stat, args.best, args.digits))
    if selection.still_to_run:
        warn(f"the sweep is unfinished, with {counted(selection.still_to_run, 'trial')} still to run")
    if count := int(comparison.rows["above_bound"].sum()):
        warn(f"contradiction: {counted(count, 'result')} above a proved bound; `report` lists them")
    for message in pivot.warnings():
        warn(message)
    _write(_content(pivot, kind), args.output)
    if args.value is None:
        say(f"Cells: {args.stat} ratio of the best proved bound to the welfare; 1 is optimal. --value picks another.")
    return 0


def _keys(words: list[str] | None) -> list[str]:
    return [key.strip() for word in words or [] for key in word.split(",") if key.strip()]


def _content(pivot: Pivot, kind: str) -> bytes:
    if kind == "csv":
        return export.csv_of(pivot.numbers(), pivot.titles)
    return (export.latex_of if kind == "latex" else export.markdown_of)(pivot.printed()).encode()


def _write(content: bytes, output: Path | None) -> None:
    if output is None:
        sys.stdout.write(content.decode("utf-8-sig"))
        return
    output = output.expanduser()
    check_hidden_from_pandas(output.resolve())
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror or error}") from None
    print(printable(output))
