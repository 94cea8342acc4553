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

    def __post_init__(self) -> None:
        """It may come from a file that was edited by hand."""
        for cell in self.cells:
            has_keys = all(len(node["_id_"]) == 2 and "_target_" in node for node in cell["nodes"].values())
            has_seeds = cell["seeds"] and all(type(seed) is int for seed in cell["seeds"])
            if not (has_keys and has_seeds and isinstance(cell["labels"], dict)):
                raise ValueError("a cell lacks its functions, labels or seeds")
        if self.limits.keys() != {"seconds", "memory_mb"}:
            raise ValueError("the limits must be seconds and memory_mb")

    def paths(self) -> list[str]:
        inputs = [node["path"] for cell in self.cells for node in cell["nodes"].values() if "sha256" in node]
        return [*self.roots, *self.programs.values(), *self.executables, *self.functions.values(), *inputs]
