"""A batch's input files, on the node that runs it."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ray

from runner.planning.specs import InputFile


@contextlib.contextmanager
def local_copies(files: dict[InputFile, Any]) -> Iterator[dict[str, str]]:
    """Gives the path of each copy, by its path on the driver. `files` has a reference to each file's content."""
    if not files:  # even making a folder can wait for seconds on a busy disk
        yield {}
        return
    with tempfile.TemporaryDirectory(prefix="wnsw-files-") as folder:
        paths = {}
        for number, (file, content) in enumerate(files.items()):
            local = Path(folder, str(number), file.name)
            local.parent.mkdir()
            local.write_bytes(ray.get(content))
            if file.is_executable:
                local.chmod(0o700)
            paths[file.path] = str(local)
        yield paths
