"""What a sweep's folder keeps of each run, so that its trials can be found and run again."""

import os
from pathlib import Path
from typing import Any

from runner.planning.code.user_code import Sources
from runner.planning.plan import Plan
from runner.planning.versions import code_version, git_commit, library_versions
from runner.store.manifest import Run, store_code, store_functions


def record_of(plan: Plan) -> Run:
    """The plan's part of a run's entry in the manifest. The files that the entry names are written first."""
    files = [path for sources in plan.used.values() for path in sources.files]
    for path in files:
        store_code(plan.output, plan.sources[path])
    return {
        "output": str(plan.output.resolve()),
        "folders": [str(each) for each in plan.folders],
        "functions": store_functions(plan.output, plan.snapshot.pickles),
        "code": {fingerprint: entry_of(sources) for fingerprint, sources in plan.used.items()},
        "configs": {str(path): store_code(plan.output, content) for path, content in plan.configs.items()},
        "git": git_commit(plan.folders[0], [*files, *plan.configs]),
        "code_version": code_version(),
        "libraries": library_versions({name for sources in plan.used.values() for name in sources.libraries}),
        "config": plan.as_config(),
    }


def entry_of(sources: Sources) -> dict[str, Any]:
    """What a run's `code` has for one fingerprint."""
    return {
        "files": {str(path): used._asdict() for path, used in sources.files.items()},
        "roots": [str(each) for each in sources.roots],
        "programs": {word: str(path) for word, path in sources.programs.items()},
    }


def places_of(path: str, run: Run, folder: Path) -> list[Path]:
    """Where a file of this run may be now: first where it would be had it moved along with the sweep's `folder`."""
    then = Path(*run.get("folders", [])[:1], path)
    moved = folder.resolve() / os.path.relpath(then, run.get("output", folder.resolve()))
    return list(dict.fromkeys([Path(os.path.normpath(moved)), then]))
