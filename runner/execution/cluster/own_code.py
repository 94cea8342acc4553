"""Our own two packages, as the first part of a snapshot: they are known before anything is planned."""

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from runner.planning.code.functions import OUR_PACKAGES

_BYTECODE = f".{sys.implementation.cache_tag}.pyc"


def copy_own_packages(snapshot: Path) -> None:
    """Copy `wnsw` and `runner` into the snapshot.

    Their bytecode goes along, which saves each process half a second. It is valid while a source keeps its time.
    """
    for name in OUR_PACKAGES:
        spec = find_spec(name)
        assert spec is not None and spec.origin is not None
        home = Path(spec.origin).parent
        for folder, _, files in os.walk(home):
            copy = snapshot / name / Path(folder).relative_to(home)
            if wanted := [each for each in files if each.endswith((".py", _BYTECODE)) and not each.startswith(".")]:
                copy.mkdir(parents=True, exist_ok=True)
            for file in wanted:
                status = os.stat(source := f"{folder}/{file}")  # noqa: PTH116 (a Path for each would double the time)
                os.utime(shutil.copyfile(source, f"{copy}/{file}"), ns=(status.st_atime_ns, status.st_mtime_ns))
