"""The options for reading an instance and its rules, which `solve` and `verify` share. `wnsw.read` parses them all."""

import argparse
import inspect
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import wnsw
from wnsw.answers.words import shown
from wnsw.source import tables_in

READ_OPTIONS = tuple(name for name in inspect.signature(wnsw.read).parameters if name not in ("path", "explain"))


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=f"the instance: {', '.join(wnsw.FORMATS)}")
    parser.add_argument(
        "--weights", metavar="W", help="entitlements in place of the file's: 2,1,1 or Ann=2,Bob=1, a column, or a table"
    )
    parser.add_argument(
        "--divisible", metavar="ITEM", action="append", help="an item such as cash, which may be split in hundredths"
    )
    _add_rules(parser)
    _add_quotas(parser)
    _add_roles(parser)
    _add_storage(parser)


def _add_rules(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "rules",
        "A limit L is a number, Ann=2,Bob=1, a column of FILE, or a table of names and numbers.\n"
        "Repeat it for a default with exceptions: --max-owners 4 --max-owners loads.csv\n"
        "Pairs P are AGENT=ITEM,AGENT=ITEM, a column of FILE, or a table of agents and items.",
    )
    group.add_argument("--min-items", metavar="L", action="append", help="the fewest items for an agent (default: 0)")
    group.add_argument("--max-items", metavar="L", action="append", help="the most items for an agent (default: all)")
    group.add_argument("--min-owners", metavar="L", action="append", help="the fewest agents for an item (default: 0)")
    group.add_argument("--max-owners", metavar="L", action="append", help="the most agents for an item (default: 1)")
    group.add_argument("--forbidden", metavar="P", action=_Once, help="never assigned; 'zeros' is all of value 0")
    group.add_argument("--forced", metavar="P", action=_Once, help="always assigned")
    group.add_argument(
        "--forbid", metavar="WORD", action="append", help="forbid the cells that are zero, empty, or a word: conflict"
    )
    group.add_argument("--capacities", action="store_true", default=None, help="use the file's own limits")


def _add_quotas(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "quotas and clashes",
        "A quota Q is COLUMN<=N, for each value of a table's column, or COLUMN=VALUE<=N; likewise >= and ==.\n"
        "A column of items limits each agent: 'institution<=1'. A column of agents limits each item: 'year=1<=2'.\n"
        "With total: it limits the group as a whole: 'total:supervisor<=4'.",
    )
    group.add_argument("--item-table", metavar="PATH", action=_Once, help="a header, and a line for each item")
    group.add_argument("--agent-table", metavar="PATH", action=_Once, help="a header, and a line for each agent")
    group.add_argument("--quota", metavar="Q", dest="quotas", action="append", help="in quotes; it may be repeated")
    group.add_argument("--clashes", metavar="PATH", action=_Once, help="an agent gets one at most of each line's items")


def _add_roles(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "what the file means (needed only where it does not show that)",
        "A column C is a name, a number from 1, or a range such as 3-40 or Q1:Q7.",
    )
    group.add_argument("--agent-column", metavar="C", help="the agents' names; those of several columns are joined")
    group.add_argument("--item-column", metavar="C", help="the items' names; several columns are choices, best first")
    group.add_argument("--value-column", metavar="C", help="the values; several columns are the items of a matrix")
    group.add_argument("--ignore-columns", metavar="C", action="append", help="leave these out")
    group.add_argument("--agents-in", choices=["rows", "columns"], help="columns swaps agents and items")
    group.add_argument("--header", action=argparse.BooleanOptionalAction, help="the first row holds names")
    group.add_argument("--names", action=argparse.BooleanOptionalAction, help="the first column holds names")
    group.add_argument("--ranks", action=argparse.BooleanOptionalAction, help="the numbers are ranks: 1 is the best")
    group.add_argument("--scores", metavar="S", help="the values of words or ranks: yes=1,maybe=0.5 or 3,1,0")
    group.add_argument(
        "--negative",
        choices=["error", "zero", "forbid", "order"],
        help="what a negative value means; order keeps each bidder's order",
    )


def _add_storage(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how the file is stored (likewise)")
    group.add_argument("--format", help="if the extension does not give it")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--delimiter", metavar="CHAR", help="what separates cells: one character, or 'tab'")
    group.add_argument("--encoding", help="the code page of a text file, such as cp1250")
    group.add_argument("--sheet", help="the name or the number of a workbook's sheet")
    group.add_argument("--array", metavar="NAME", help="which array of an npz file holds the values")


class _Once(argparse.Action):
    """Refuses a second use, which would drop the first."""

    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, value: object, flag: str | None = None
    ) -> None:
        if getattr(args, self.dest) is not None:
            parser.error(f"{flag} is given twice: put all that it should say in one list or one table")
        setattr(args, self.dest, value)


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `wnsw.read` that were given as flags."""
    return {name: getattr(args, name) for name in READ_OPTIONS if getattr(args, name) is not None}


def files_read(args: argparse.Namespace) -> list[Path]:
    """Return the instance's file, and the tables that the options name."""
    return [Path(args.file), *map(Path, tables_in(read_options(args)))]


def read_instance(file: str, options: Mapping[str, Any]) -> tuple[wnsw.Instance, list[str]]:
    """Return the instance, and remarks on how it was read, of which the last is on the weights.

    Warnings go to standard error.
    """
    notes: list[str] = []
    with printing_warnings():
        instance = wnsw.read(file, explain=notes.append, **options)
    if "weights" in options:
        notes[-1] = "weights: from --weights"
    return instance, notes


@contextmanager
def printing_warnings() -> Iterator[None]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for warning in caught or []:
        print(f"warning: {shown(warning.message)}", file=sys.stderr)
