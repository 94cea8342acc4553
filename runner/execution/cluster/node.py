"""One node of a Ray of our own: the embedded one, one of a Slurm job's, or one that `wnsw node` starts."""

import contextlib
import logging
import os
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from runner.errors import ClusterInputError, SweepError
from runner.execution.capacity import allowed_cpus, memory_limits
from runner.execution.cluster.addresses import is_refused
from runner.execution.cluster.embedded import LOOPBACK, keep_ray_on_loopback, short_scratch_folder
from runner.execution.cluster.janitor import janitor_for
from runner.execution.cluster.ray_helpers import without_idle_helpers

# The object store holds only input files and the instances of nested tasks, and spills to disk beyond this.
_OBJECT_STORE_SHARE = 0.2
_MIN_OBJECT_STORE_MB, _MAX_OBJECT_STORE_MB = 100, 2000
_SETTINGS = {
    "idle_worker_killing_time_threshold_ms": 60_000,  # a worker that is ended takes its loaded kernels with it
    # These feed only the dashboard, and cost the relay CPU time for each batch.
    "enable_metrics_collection": False,
    "event_stats": False,
    "enable_timeline": False,
    "task_events_report_interval_ms": 0,
}
# A node that is silent for about a quarter of a minute is given up, rather than after a whole one. Its tasks fail
# only once their connections are given up too, which would take many minutes.
_SETTINGS_FOR_SEVERAL_NODES = {
    "health_check_period_ms": 1000,
    "health_check_timeout_ms": 2000,
    "health_check_failure_threshold": 5,
    "grpc_client_keepalive_time_ms": 5000,
    "grpc_client_keepalive_timeout_ms": 15_000,
}
_SECONDS_BETWEEN_CHECKS = 0.5  # so that a node ends within a second of its head
_SECONDS_TO_SIGN_OFF = 2  # after which the janitor kills the raylet


class NodeConfig(NamedTuple):
    host: str = LOOPBACK
    cpus: int | None = None
    port: int = 0  # of a head; 0 takes any that is free
    head: str | None = None  # the address of the head, for every other node
    is_only: bool = False  # will no other node join it?
    needs_runtime_envs: bool = True


def start_node(config: NodeConfig, token: str | None, folder: str) -> Any:
    """Ray's `Node`. Call it from the main thread: its processes end with the thread that started them."""
    keep_ray_on_loopback(token)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    logging.getLogger("ray").setLevel(logging.ERROR)
    store_mb = min(max(_OBJECT_STORE_SHARE * memory_limits()[0].mb, _MIN_OBJECT_STORE_MB), _MAX_OBJECT_STORE_MB)
    settings: dict[str, Any] = _SETTINGS | ({} if config.is_only else _SETTINGS_FOR_SEVERAL_NODES)
    parameters = RayParams(
        node_ip_address=config.host,
        gcs_address=config.head,
        gcs_server_port=None if config.head else config.port,
        num_cpus=allowed_cpus() if config.cpus is None else config.cpus,
        num_gpus=0,
        resources={"TPU": 0},  # or else it would ask a metadata address
        object_store_memory=int(store_mb) << 20,
        include_dashboard=False,
        include_log_monitor=False,  # type: ignore[arg-type]  # what trials print goes to their rows
        no_monitor=True,  # the autoscaler's
        temp_dir=folder,
        _system_config=None if config.head else settings,
    )
    try:
        with without_idle_helpers(config.needs_runtime_envs):
            return Node(parameters, head=config.head is None, shutdown_at_exit=False, spawn_reaper=True)
    except Exception as error:
        if config.head is not None:
            raise ClusterInputError(f"cannot join the Ray cluster at {config.head}: {error_text(error)}") from None
        raise SweepError(f"Ray did not start: {error_text(error)}") from None


def error_text(error: BaseException) -> str:
    """An error of Ray's as one line."""
    from ray.exceptions import AuthenticationError

    if isinstance(error, AuthenticationError):
        return "it refused the token. Name the head's token file"
    return " ".join(str(error).split())[:800] or type(error).__name__


def serve(config: NodeConfig, token: str, ready: Callable[[str], None], ended: threading.Event) -> None:
    """Run a node until a signal comes, `ended` is set or its head is gone. `ready` is given the head's address."""
    with janitor_for(folder := short_scratch_folder()) as marks:
        os.environ.update(marks)
        with _ending_on_signals(ended):
            node = start_node(config, token, folder)
            ready(node.address)
            while not ended.wait(_SECONDS_BETWEEN_CHECKS):
                if config.head is not None and is_refused(config.head):
                    return
                dead = [name for name, _ in node.dead_processes()]
                if dead and not ended.wait(_SECONDS_BETWEEN_CHECKS):  # the signal may have reached it first
                    raise SweepError(f"this node's {dead[0]} has ended, or has lost touch with the head")
            if config.head is not None:  # it signs off, so that its trials go elsewhere at once
                raylet = node.all_processes["raylet"][0].process
                raylet.terminate()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    raylet.wait(_SECONDS_TO_SIGN_OFF)


@contextlib.contextmanager
def _ending_on_signals(ended: threading.Event) -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    heeded = [number for number in numbers if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, lambda *_: ended.set()) for number in heeded}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
