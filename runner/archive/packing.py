"""From a sweep's folder to an archive: a zip of its rows, and of the code and files that made them.

A *workspace* is a folder of the archive, with all that some of the cells need to run again as one sweep.
"""

import ast
import contextlib
import json
import os
import shutil
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from pyarrow import parquet

from runner.archive.contents import ARCHIVE_VERSION, INDEX, ROWS, WORKSPACES, Workspace
from runner.archive.needs import Needs, NeedsFinder, Source, place_of, source_at, working_folder
from runner.planning.specs import trial_id
from runner.store.columns import FINGERPRINTS, GROUPS, LEADING, TRAILING, Row
from runner.store.files import is_sweep, replacing
from runner.store.loading import load_table
from runner.store.manifest import Run, read_runs
from runner.store.tables import complete_columns, labelled
from runner.trial.rebuilding import Node, origin_of
from wnsw import InputError

_OF_A_RUN = ("started", "command", "code_version", "libraries", "git")
_README = """\
These are {rows:,} results of experiments with wnsw {version}, and the code and files that made them.

To run them again and compare, install wnsw and the libraries of requirements.txt, and then:

    wnsw reproduce {name} --output again

That runs the code in workspaces/, so read it first. The results are in rows/trials.parquet, and archive.json has each
run's command, versions and git commit.
"""


class Packed(NamedTuple):
    rows: int
    files: list[str]  # the user's, by their path in a workspace


@dataclass
class _StoredCell:
    """The rows of one cell that one run made."""

    row: Row  # the first of them
    run: Run
    nodes: dict[str, Node]
    seeds: list[int]

    def has(self, row: Row) -> bool:
        """Whether the row is this cell's: its trial's id must follow from the cell's keys and its seed."""
        return trial_id("".join(node["_id_"][1] for node in self.nodes.values()), row["seed"]) == row["trial_id"]


def pack(folder: Path, archive: Path, include: Sequence[Path], warn: Callable[[str], None]) -> Packed:
    """Write the archive, all or nothing. `include` has further files, which the user's code opens by itself."""
    rows = load_table(folder, warn)
    if len(rows) == 0:
        raise InputError(f"{folder} has no rows yet")
    _check_destination(archive)
    try:
        cells = _cells(rows, folder)
        workspaces = _workspaces(cells, NeedsFinder(folder, warn))
        working = working_folder(cells[-1].run)
        extra = {place_of(path.absolute(), _nearest(path, working)): source_at(path) for path in include}
        for workspace, needs in workspaces:
            needs.files = extra | needs.files
            workspace.executables += [name for name, source in extra.items() if os.access(source.path, os.X_OK)]
        for message in dict.fromkeys(each for pair in workspaces for each in _left_behind(*pair, working)):
            warn(message)
        runs = list({id(cell.run): cell.run for cell in cells}.values())
        _write(archive, rows, sorted(runs, key=lambda run: run.get("started", "")), workspaces)
    except OSError as error:
        raise InputError(f"cannot make {archive}: {error.filename or archive}: {error.strerror or error}") from None
    return Packed(len(rows), sorted({name for _, needs in workspaces for name in needs.files}))


def _nearest(path: Path, working: Path) -> Path:
    """The folder that a file is placed relative to: the run's, unless the project has moved to the current one."""
    return working if path.absolute().is_relative_to(working) or path.is_absolute() else Path.cwd()


def _check_destination(archive: Path) -> None:
    if archive.suffix.lower() != ".zip":
        raise InputError(f"an archive's name ends in .zip, and {archive.name} does not")
    if not archive.parent.is_dir():
        raise InputError(f"there is no folder {archive.parent}")
    if is_sweep(archive.parent) and not archive.name.startswith(("_", ".")):
        raise InputError(
            f"pandas could not read the sweep {archive.parent} with {archive.name} in it: put it elsewhere"
        )


def _cells(rows: pa.Table, folder: Path) -> list[_StoredCell]:
    """The rows, grouped by their cell and by the run that stored them."""
    runs = read_runs(folder) or []
    beginnings = sorted(run.get("revision", 0) for run in runs)
    parameters = [name for name in rows.column_names if name.partition(".")[0] in (*GROUPS, "limits")]
    alike = [*parameters, *_label_names(rows.column_names), *FINGERPRINTS]
    cells: dict[tuple[Any, ...], list[_StoredCell]] = {}
    for batch in rows.select(["trial_id", "seed", "revision", *alike]).to_batches(10_000):
        for row in batch.to_pylist():
            run_number = bisect_right(beginnings, row["revision"] or 0)
            candidates = cells.setdefault((run_number, *(row[name] for name in alike)), [])
            cell = next((each for each in candidates if each.has(row)), None)
            if cell is None:
                run, nodes = origin_of(row, runs, folder)
                cell = _StoredCell(row, run, nodes, seeds=[])
                candidates.append(cell)
            cell.seeds.append(row["seed"])
    return [cell for candidates in cells.values() for cell in candidates]


def _label_names(columns: Sequence[str]) -> list[str]:
    return [name for name in columns if name not in LEADING and name not in TRAILING and "." not in name]


def _workspaces(cells: list[_StoredCell], finder: NeedsFinder) -> list[tuple[Workspace, Needs]]:
    """The workspaces for these cells, with the files that each needs.

    A cell joins the first that suits it. They should be few, since each is run as a sweep that starts a cluster.
    """
    workspaces: list[tuple[Workspace, Needs]] = []
    for cell in cells:
        needs = finder.of(cell.row, cell.run, cell.nodes)
        config = cell.run["config"]
        limits = {name: cell.row[f"limits.{name}"] for name in ("seconds", "memory_mb")}
        setup = limits, config.get("metrics", []), config.get("trace", False)
        for workspace, held in workspaces:
            if (workspace.limits, workspace.metrics, workspace.trace) == setup and held.agrees_with(needs):
                break
        else:
            workspace, held = Workspace(*setup), Needs()
            workspaces.append((workspace, held))
        held.add(needs)
        workspace.cells.append(_described(cell))
        if needs.functions:
            workspace.python = cell.run["libraries"]["python"]
    for workspace, held in workspaces:
        workspace.roots = list(held.roots)
        workspace.executables = list(held.executables)
        workspace.programs = held.programs
        workspace.functions = held.functions
    return workspaces


def _described(cell: _StoredCell) -> dict[str, Any]:
    working = working_folder(cell.run)
    nodes = {
        group: node | {"path": place_of(node["path"], working)} if "sha256" in node else node
        for group, node in cell.nodes.items()
    }
    labels = {name: cell.row[name] for name in _label_names(list(cell.row)) if cell.row[name] is not None}
    return {"nodes": nodes, "labels": labels, "seeds": sorted(cell.seeds)}


def _left_behind(workspace: Workspace, needs: Needs, working: Path) -> Iterator[str]:
    """Warnings about files that the code or a parameter names, but that are not packed.

    They may be secrets or outputs, so the user decides.
    """
    nodes = (node for cell in workspace.cells for node in cell["nodes"].values())
    named = [("a parameter", "", value) for node in nodes for value in node.values() if isinstance(value, str)]
    named += [
        (name, Path(name).parent.as_posix(), text)
        for name, each in needs.files.items()
        for text in _strings(name, each)
    ]
    for who, beside, text in dict.fromkeys(named):
        for path in working / text, working / beside / text:
            is_packed = place_of(path, working) in needs.files or text in needs.programs
            if not Path(text).is_absolute() and not is_packed and os.path.isfile(path):  # noqa: PTH113 (never raises)
                shown = os.path.relpath(path)
                yield f"{who} names {shown}, which is not packed. If the trials read it, add --include {shown}"


def _strings(name: str, source: Source) -> list[str]:
    """The string literals of a Python file. Any other file has none, nor has one that does not parse."""
    with contextlib.suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings(action="ignore"):
        nodes = ast.walk(ast.parse(source.path.read_bytes())) if name.endswith(".py") else ()
        return [each.value for each in nodes if isinstance(each, ast.Constant) and isinstance(each.value, str)]
    return []


def _write(archive: Path, rows: pa.Table, runs: list[Run], workspaces: list[tuple[Workspace, Needs]]) -> None:
    index = {
        "archive_version": ARCHIVE_VERSION,
        "runs": [{key: run.get(key) for key in _OF_A_RUN} for run in runs],
        "workspaces": [asdict(workspace) for workspace, _ in workspaces],
    }
    versions = {name: version for run in runs for name, version in run.get("libraries", {}).items()}
    requirements = [f"# Python {versions.pop('python', '')}", *(f"{name}=={each}" for name, each in versions.items())]
    with replacing(archive) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr(
            "README.txt", _README.format(rows=len(rows), version=runs[-1].get("code_version"), name=archive.name)
        )
        packed.writestr("requirements.txt", "\n".join([*requirements, ""]))
        packed.writestr(INDEX, json.dumps(index, indent=1) + "\n")
        stream = pa.BufferOutputStream()
        parquet.write_table(
            rows.replace_schema_metadata(labelled(rows.schema, 0, complete_columns(rows)).metadata), stream
        )
        packed.writestr(ROWS, stream.getvalue().to_pybytes())
        for number, (workspace, needs) in enumerate(workspaces, 1):
            for name, source in sorted(needs.files.items()):
                entry = zipfile.ZipInfo.from_file(source.path, f"{WORKSPACES}/{number}/{name}", strict_timestamps=False)
                entry.external_attr = (0o100755 if name in workspace.executables else 0o100644) << 16
                entry.compress_type = zipfile.ZIP_DEFLATED
                with source.path.open("rb") as content, packed.open(entry, "w") as copy:
                    shutil.copyfileobj(content, copy)
