"""From `solver.program` and `solver.args` to the words of a command."""

import os
import shlex
import shutil
from collections.abc import Mapping
from pathlib import Path

import wnsw
from runner.command import copies


def command_of(program: str, args: object, values: Mapping[str, str]) -> list[str]:
    """The words to run, with each `{name}` of `values` filled in, and each file's copy in its place."""
    given = Path(program).expanduser()
    path = copies.get(program) or (given if given.is_file() else installed(program) or given)
    words = [f"{option}{copies.get(value, value)}" for option, value in map(split_option, argument_words(args))]
    for name, value in values.items():
        words = [word.replace(f"{{{name}}}", value) for word in words]
    return [str(path.absolute()), *words]


def argument_words(args: object) -> list[str]:
    """The words of `solver.args`. Text is split into words as a shell would split it."""
    if isinstance(args, list):
        return [str(each) for each in args]
    if isinstance(args, dict):  # as Hydra reads a bare {seed}
        raise wnsw.InputError("""solver.args needs quotes of its own, as in 'solver.args="--seed {seed}"'""")
    try:
        return [] if args is None else shlex.split(str(args))
    except ValueError as error:
        raise wnsw.InputError(f"solver.args cannot be split into words ({str(error).lower()}): {args}") from None


def split_option(word: str) -> tuple[str, str]:
    """The `--name=` of a word, if it has one, and the rest."""
    start = word.find("=") + 1 if word.startswith("-") else 0
    return word[:start], word[start:]


def installed(program: str) -> Path | None:
    """A program on the PATH. Another machine may keep one such as /usr/bin/julia in a different `bin`."""
    is_by_name = os.sep not in program or (Path(program).is_absolute() and Path(program).parent.name == "bin")
    found = shutil.which(Path(program).name) if is_by_name else None
    return Path(found) if found else None
