"""An archive's trials, run again in a folder of their own."""

import contextlib
import dataclasses
import platform
import shlex
import shutil
import sys
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

from runner.archive.contents import Workspace
from runner.archive.needs import source_at
from runner.archive.unpacking import Archive, unpack
from runner.execution.cluster.messages import SLURM
from runner.execution.cluster.slurm import check_allocation
from runner.execution.sweep import Sweep
from runner.planning.code.user_code import UserCode
from runner.planning.config.components import Components
from runner.planning.config.grids import Block
from runner.planning.plan import Plan, make_plan
from runner.planning.rerun import RerunChoices
from runner.planning.specs import Cell, Component, Limits, Setup
from runner.planning.versions import code_version
from runner.store.files import names_in
from runner.store.text import say
from runner.trial.rebuilding import Node, cell_of, parameters_of
from wnsw import InputError

UNPACKED = "_archive"
_UNFINISHED = "_reproducing"  # it holds the archive's hash until every trial has run
_MAX_COPIES = 10_000  # of one file in one sweep; the search ends here only if the archive's file has been edited


def run_again(path: Path, archive: Archive, output: Path, overrides: Sequence[str], command: str) -> None:
    """Store a new row for each of the archive's in `output`. `overrides` choose the cluster, and `command` resumes."""
    base = _base_plan(output, overrides)
    if base.cluster.address == SLURM:
        check_allocation(shlex.quote(command))
    for workspace in archive.workspaces:
        if workspace.python and workspace.python.split(".")[:2] != list(platform.python_version_tuple()[:2]):
            raise InputError(f"{path} has functions from a script or a notebook, which need Python {workspace.python}")
    _claim(base.output, source_at(path).sha256)
    homes = unpack(path, archive.workspaces, base.output / UNPACKED)
    for workspace, home in zip(archive.workspaces, homes, strict=True):
        with _inside(home, workspace):
            # Another workspace's version of a function is not to supersede this one's rows.
            sweep = Sweep(_plan(base, workspace, home), command, say, RerunChoices(keep_stale=True))
            sweep.run()
        if sweep.interrupted:
            raise KeyboardInterrupt
    (base.output / _UNFINISHED).unlink()


def other_versions(archive: Archive) -> list[str]:
    """A phrase for wnsw, for Python and for each library whose version here is not the archive's."""
    then = [("wnsw", run.get("code_version")) for run in archive.runs]
    then += [each for run in archive.runs for each in (run.get("libraries") or {}).items()]
    now = {"wnsw": code_version(), "python": platform.python_version()}
    for name in {name for name, _ in then} - now.keys():
        with contextlib.suppress(metadata.PackageNotFoundError):
            now[name] = metadata.version(name)
    return [
        f"{name} {old} (here: {now.get(name, 'none')})" for name, old in dict.fromkeys(then) if old != now.get(name)
    ]


def _base_plan(output: Path, overrides: Sequence[str]) -> Plan:
    """A plan with the folder and the cluster, whose paths hold from any working folder."""
    for word in overrides:
        if word.partition("=")[0].partition(".")[0] != "cluster":
            raise InputError(f"the archive decides what runs, so only the cluster can be set, and not {word}")
    plan = make_plan(["solver=greedy", *overrides])
    token_file = plan.cluster.token_file and str(Path(plan.cluster.token_file).expanduser().absolute())
    cluster = dataclasses.replace(plan.cluster, token_file=token_file)
    return dataclasses.replace(plan, output=output.absolute(), cluster=cluster)


def _claim(output: Path, sha256: str) -> None:
    """Mark the folder as this archive's.

    The folder must be empty, or hold an unfinished reproduction of this very archive.
    """
    marker = output / _UNFINISHED
    try:
        if marker.is_file() and marker.read_bytes() == sha256.encode():
            shutil.rmtree(output / UNPACKED, ignore_errors=True)
        elif names_in(output) or output.is_file():
            raise InputError(f"--output {output} is not an empty folder: choose a new one, so that every trial runs")
        output.mkdir(parents=True, exist_ok=True)
        marker.write_text(sha256)
    except OSError as error:
        raise InputError(f"cannot write to {output}: {error.strerror or error}") from None


@contextlib.contextmanager
def _inside(home: Path, workspace: Workspace) -> Iterator[None]:
    """Inside, the workspace is the current folder.

    No file that happens to lie in the user's own may stand in for one of the archive's.
    """
    path = list(sys.path)
    sys.path[:] = [str(home / root) for root in workspace.roots] + [
        each for each in path if Path(each).absolute() != Path.cwd()
    ]
    try:
        with contextlib.chdir(home):
            yield
    finally:
        sys.path[:] = path


def _plan(base: Plan, workspace: Workspace, home: Path) -> Plan:
    folders = [home, *(home / root for root in workspace.roots)]
    pickles = {target: (home / name).read_bytes() for target, name in workspace.functions.items()}
    code = UserCode(pickles, {word: home / name for word, name in workspace.programs.items()})
    with code.loading(folders):
        components = Components(code)
        by_seeds: dict[tuple[int, ...], list[Cell]] = {}
        for cell in workspace.cells:
            made = {group: _component(components, group, node) for group, node in cell["nodes"].items()}
            by_seeds.setdefault(tuple(sorted(set(cell["seeds"]))), []).append(cell_of(made, cell["labels"]))
        setup = Setup(Limits(**workspace.limits), components.metrics(workspace.metrics), workspace.trace)
        return dataclasses.replace(
            base,
            blocks=[Block(cells, _compact(seeds), []) for seeds, cells in by_seeds.items()],
            setup=setup,
            snapshot=code.snapshot(),
            sources=code.modules.contents,
            used=code.sources(components.texts),
            folders=folders,
        )


def _compact(seeds: Sequence[int]) -> Sequence[int]:
    """A range where the sorted seeds make one, so that the plan is short to print and to record."""
    return range(seeds[0], seeds[-1] + 1) if seeds[-1] - seeds[0] + 1 == len(seeds) else list(seeds)


def _component(components: Components, group: str, node: Node) -> Component:
    """The node's component, with the key that it had.

    Files that agree in name and content are numbered by the order of the first sweep.
    """
    name, key = node["_id_"]
    component = components.of(group, name, parameters_of(node) | {"_target_": node["_target_"]})[0]
    if (file := component.file) is None:
        return component
    numbered = (dataclasses.replace(component, file=file._replace(copy=copy)) for copy in range(_MAX_COPIES))
    return next((each for each in numbered if each.key == key), component)
