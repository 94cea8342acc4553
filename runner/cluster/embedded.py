"""A Ray that lives as long as one sweep, and never leaves loopback.

A plain `ray.init()` listens on every interface, and its API server asks cloud metadata addresses which cloud it
is on, even with the dashboard and usage statistics off.
"""

import contextlib
import logging
import os
import secrets
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from runner.cluster.janitor import janitor_for
from runner.errors import SweepError

SWITCHES = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name, it means loopback on Linux too
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
# Ray's sockets lie under its folder, and the path of a socket is limited.
_MAX_FOLDER_BYTES = 43


def keep_ray_on_loopback() -> None:
    """Call it before anything imports Ray."""
    if "ray" in sys.modules and any(os.environ.get(name) != value for name, value in SWITCHES.items()):
        raise SweepError("Ray was imported before it could be kept on loopback: run the sweep in a process of its own")
    os.environ.update(SWITCHES, RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(32))
    from ray._private.node import Node

    if not hasattr(Node, "start_api_server"):  # there is no public switch
        raise SweepError(
            "this version of Ray cannot be kept from starting its API server: install the one wnsw asks for"
        )
    Node.start_api_server = lambda *_, **__: None  # type: ignore[method-assign]


def short_scratch_folder() -> str:
    usual = tempfile.gettempdir()
    fits = len(os.fsencode(usual)) + len("/wnsw-12345678") <= _MAX_FOLDER_BYTES
    return tempfile.mkdtemp(prefix="wnsw-", dir=usual if fits else "/tmp")


@contextlib.contextmanager
def embedded_ray(cpus: int | None, sources: Sequence[Path]) -> Iterator[None]:
    keep_ray_on_loopback()
    import ray

    # Ray's processes inherit this, so nothing needs shipping.
    folders = [*(str(source.parent) for source in sources if "site-packages" not in source.parts), *sys.path]
    os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(str(Path(each).resolve()) for each in folders))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with janitor_for(folder := short_scratch_folder()), contextlib.ExitStack() as stack:
        stack.callback(ray.shutdown)
        try:
            ray.init(
                address="local",  # or else it would join any running cluster
                num_cpus=cpus or _allowed_cpus(),
                num_gpus=0,
                resources={"TPU": 0},  # or else it would ask a metadata address
                include_dashboard=False,
                logging_level=logging.ERROR,
                _temp_dir=folder,
            )
        except Exception as error:
            raise SweepError(f"Ray did not start: {error}") from None
        yield


def _allowed_cpus() -> int | None:
    """Ray heeds a container's quota, but not the affinity that Slurm and taskset set."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    return None if allowed == os.cpu_count() else allowed
