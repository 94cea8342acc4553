"""An archive's names, and what its `archive.json` says."""

from dataclasses import dataclass, field
from typing import Any

ARCHIVE_VERSION = 1
INDEX, ROWS, WORKSPACES = "archive.json", "rows/trials.parquet", "workspaces"
OUTSIDE = "_outside"  # in a workspace, it holds the files that lay outside the working folder
FUNCTIONS = "_functions"


@dataclass
class Workspace:
    """Trials that can run as one sweep. Each path is relative to the workspace's folder."""

    limits: dict[str, float | None]
    metrics: list[str]
    trace: bool
    # For each cell: the resolved config of each group as `nodes`, its `labels`, and its `seeds`.
    cells: list[dict[str, Any]] = field(default_factory=list)
    roots: list[str] = field(default_factory=list)  # the folders that modules are imported from
    programs: dict[str, str] = field(default_factory=dict)  # the files that commands name, by their word
    executables: list[str] = field(default_factory=list)
    functions: dict[str, str] = field(default_factory=dict)  # the pickles of a notebook's functions, by their target
    python: str | None = None  # the version that those need

    def paths(self) -> list[str]:
        inputs = [node["path"] for cell in self.cells for node in cell["nodes"].values() if "sha256" in node]
        return [*self.roots, *self.programs.values(), *self.executables, *self.functions.values(), *inputs]
