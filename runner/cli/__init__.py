"""The command line. Each command is a module here with `add_arguments(parser)` and `run(args) -> int`.

A command's module is imported only when it is chosen, and its docstring is its help.
"""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from runner.errors import ClusterInputError

BAD_INPUT = 2
INTERRUPTED = 130  # as in a shell: 128 plus the signal's number
BROKEN_PIPE = 141
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

_COMMANDS = {
    "solve": "allocate the items of one file, and explain the result",
    "verify": "recheck a stored solution",
    "sweep": "run a grid of trials on Ray, and store one row for each",
    "status": "show how far a sweep has come",
    "replay": "run one trial of a sweep again, in this process",
    "node": "make this machine a node of a cluster for sweeps",
    "report": "turn a sweep into plots and tables",
    "table": "make one table of a sweep, as LaTeX, Markdown or CSV",
    "archive": "pack a sweep with the code and files that it used",
    "reproduce": "run an archive again, and compare the rows",
}

_EXAMPLES = """\
examples:
  {program} solve bids.csv --weights 2,1,1
  {program} verify bids.csv solution.json
  {program} sweep instance=uniform instance.agents=10,20 solver=feng_li,exact 'seed=range(5)' output=results/demo
  {program} status results/demo
  {program} report results/demo

`{program} COMMAND --help` describes a command.
exit status: 0 done, 1 a trial or a check failed, 2 bad input or config, 130 interrupted"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    _tolerate_any_text()
    if argv is None:
        _collect_garbage_less_often()
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    return status


def program() -> str:
    """The words that started this program, for hints that the user can paste."""
    return "wnsw" if Path(sys.argv[0]).stem == "wnsw" else "python -m runner"


def _run(words: list[str]) -> int:
    try:
        if not words or words[0] not in _COMMANDS:
            _main_parser().parse_args(words[:1] or ["-h"])  # it prints the help, the version or an error, and exits
        name = words[0]
        command = import_module(f"{__name__}.{name}")
        parser = _CommandParser(
            prog=f"{program()} {name}",
            description=command.__doc__,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.add_arguments(parser)
        args = parser.parse_intermixed_args(words[1:], argparse.Namespace(words=words))
        return command.run(args)
    except SystemExit as stop:  # argparse has printed the help, the version or a usage error
        if isinstance(stop.code, str):
            raise
        return stop.code or 0
    except Exception as error:
        from wnsw import InputError

        if not isinstance(error, InputError | ClusterInputError):
            raise
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT


class _CommandParser(argparse.ArgumentParser):
    """Reports a mistake without the list of all flags, under which it would be lost."""

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"error: {message}\n`{self.prog} --help` has examples, and every option.\n")


def _main_parser() -> argparse.ArgumentParser:
    from wnsw import __version__

    commands = "\n".join(f"  {name:11}{summary}" for name, summary in _COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog=program(),
        usage="%(prog)s [--help] [--version] COMMAND ...",
        description=f"Divide indivisible items among agents with unequal entitlements.\n\ncommands:\n{commands}",
        epilog=_EXAMPLES.format(program=program()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"wnsw {__version__}")
    parser.add_argument("command", choices=_COMMANDS, metavar="COMMAND", help=argparse.SUPPRESS)
    return parser


def _collect_garbage_less_often() -> None:
    """Make the garbage collector run seldom.

    Walking through all that the libraries have loaded, again and again and at the exit, takes a fifth of a start.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _tolerate_any_text() -> None:
    """Let the standard streams print any name.

    A letter that a terminal lacks becomes its escape code.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
