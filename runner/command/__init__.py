"""`solver=command`: a solver that is a program, in any language. Stored configs name `runner.command.solver.solve`."""

from collections.abc import Mapping
from pathlib import Path

copies: dict[str, Path] = {}  # what runs in place of the files that a command names, by the word that names each


def provide_copies(paths: Mapping[str, Path]) -> None:
    """Make commands in this process use these copies, and no earlier ones."""
    copies.clear()
    copies.update(paths)
