"""Prints each dependency pinned to its floor, as constraints for pip: see `make test-oldest`."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for dependency in project["dependencies"]:
    name, floor = re.match(r"([\w-]+)>=([\d.]+)", dependency).groups()
    print(f"{name}=={floor}")
