"""Ray's driver: `python -m runner.cluster.relay DESCRIPTOR`, with the sweep on that socket and the snapshot as its
working folder. It starts or joins the cluster, passes batches and reports along, and says when the cluster fails.
"""

import asyncio
import contextlib
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import psutil

from runner.channel import Channel
from runner.cluster import slurm
from runner.cluster.addresses import is_refused
from runner.cluster.embedded import SWITCHES, new_token
from runner.cluster.messages import SLURM, Census, Ended, Failed, Join, Keep, Loss, Reported, Submit
from runner.cluster.node import NodeConfig, explained, start_node
from runner.code import snapshot
from runner.errors import SweepError

_SECONDS_BETWEEN_CHECKS = 0.5
_SECONDS_FOR_NODES_TO_END = 10


class Relay:
    def __init__(self, sweep: Channel) -> None:
        self._sweep = sweep
        self._loop = asyncio.new_event_loop()
        self._orders: asyncio.Queue[Keep | Submit] = asyncio.Queue()
        self._step: subprocess.Popen[bytes] | None = None

    def run(self) -> None:
        (join,) = self._sweep.receive(None)
        self._in_background(self._listen)
        try:
            self._connect(join)
        except SweepError as error:
            self._fail(str(error))
        except Exception as error:
            if join.address in (None, SLURM):
                self._fail(f"Ray did not start: {explained(error)}")
            self._fail(f"cannot join the Ray cluster at {join.address}: {explained(error)}", is_input=True)
        self._in_background(self._watch)
        self._in_background(self._count_cpus)
        self._loop.run_until_complete(self._submit_all())

    def _connect(self, join: Join) -> None:
        address = join.address
        options: dict[str, Any] = {}
        if address is None:
            node = start_node(NodeConfig(cpus=join.cpus), None, join.folder)
        elif address == SLURM:
            node = start_node(NodeConfig(slurm.head_host(), cpus=0), token := new_token(), join.folder)
            self._step = slurm.start_nodes(
                node.address, token, join.environment, str(snapshot.current().working_folder)
            )
        else:
            os.environ.update(
                SWITCHES, **({"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": join.token} if join.token else {})
            )
            options["_node_ip_address"] = join.own_host if _has_node_at(join.own_host) else None
        if address in (None, SLURM):
            address, options = node.address, {"_node_ip_address": node.node_ip_address, "_temp_dir": join.folder}
            self._node = node
        if address != "auto":
            os.environ.pop("RAY_ADDRESS", None)  # Ray would prefer it
        import ray

        # The embedded Ray's processes have inherited the snapshot's place.
        shipped = {"py_modules": [str(path) for path in sorted(Path.cwd().iterdir()) if path.name != "__pycache__"]}
        environment = None if join.address is None else shipped
        ray.init(address, logging_level=logging.ERROR, log_to_driver=False, runtime_env=environment, **options)
        signal.signal(signal.SIGTERM, _leave_to_the_sweep)

    def _listen(self) -> None:
        with contextlib.suppress(EOFError):
            while True:
                for message in self._sweep.receive(None):
                    self._loop.call_soon_threadsafe(self._orders.put_nowait, message)
        self._leave()

    async def _submit_all(self) -> None:
        import ray

        from runner.workers.supervisor import RUN_TRIALS

        contents: dict[Any, Any] = {}
        following = set()
        while True:
            match await self._orders.get():
                case Keep(file, None):
                    del contents[file]
                case Keep(file, content):
                    contents[file] = ray.put(content)
                case Submit(number, order, files):
                    task = RUN_TRIALS.remote(order, {file: contents[file] for file in files})
                    following.add(follower := asyncio.create_task(self._follow(number, task)))
                    follower.add_done_callback(following.discard)

    async def _follow(self, number: int, task: Any) -> None:
        from ray import exceptions

        report = None
        try:
            async for reference in task:
                self._sweep.send(Reported(number, report := await reference))
            self._sweep.send(Ended(number))
        except exceptions.RayError as error:
            reason = f"{type(error).__name__}: {(str(error).strip().splitlines() or [''])[-1][:300]}"
            losses = {exceptions.WorkerCrashedError: Loss.WORKER, exceptions.OutOfMemoryError: Loss.MEMORY}
            cause = getattr(error, "cause", error)
            if isinstance(cause, exceptions.RuntimeEnvSetupError | ImportError | OSError):
                self._fail(f"the cluster cannot run trials: {reason}")
            loss = losses.get(type(error), Loss.NODE)
            if (
                loss is Loss.WORKER
                and report
                and report.started
                and await asyncio.to_thread(_is_leaving, report.node_id)
            ):
                loss = Loss.NODE
            self._sweep.send(Ended(number, loss, reason))
        except Exception as error:
            self._fail(f"the cluster cannot run trials: {explained(error)}")

    def _watch(self) -> None:
        """Ray itself would take a minute to notice either, and fail every task meanwhile."""
        import ray

        context = ray.get_runtime_context()
        services = {
            f"the head's service (gcs_server at {context.gcs_address})": context.gcs_address,
            "this machine's Ray node (raylet)": _raylet_of(context.get_node_id()),
        }
        while True:
            for name, address in services.items():
                if address is None or is_refused(address):
                    self._fail(f"the cluster has failed: {name} has ended")
            if self._step is not None and self._step.poll() is not None:
                self._fail(f"the cluster has failed: srun has ended on every node, with status {self._step.poll()}")
            time.sleep(_SECONDS_BETWEEN_CHECKS)

    def _count_cpus(self) -> None:
        import ray

        while True:
            with contextlib.suppress(ray.exceptions.RayError):  # the sweep notices a silence that lasts
                self._sweep.send(Census(int(ray.cluster_resources().get("CPU", 0))))
            time.sleep(_SECONDS_BETWEEN_CHECKS)

    def _in_background(self, work: Callable[[], None]) -> None:
        threading.Thread(target=work, daemon=True).start()

    def _fail(self, reason: str, is_input: bool = False) -> NoReturn:
        with contextlib.suppress(OSError):
            self._sweep.send(Failed(reason, is_input))
        self._leave()

    def _leave(self) -> NoReturn:
        """Ray ends a job's tasks with its driver, and the janitor ends a Ray of our own."""
        if self._step is not None and self._step.stdin is not None:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                self._step.stdin.close()
                self._step.wait(_SECONDS_FOR_NODES_TO_END)
            self._step.kill()
        os._exit(0)


def _raylet_of(node_id: str) -> str | None:
    """Its address, if the head takes it to be alive."""
    import ray

    nodes = (node for node in ray.nodes() if node["NodeID"] == node_id and node["Alive"])
    return next((f"{node['NodeManagerAddress']}:{node['NodeManagerPort']}" for node in nodes), None)


def _is_leaving(node_id: str) -> bool:
    """A node that shuts down ends its workers first, which looks as if they had crashed."""
    time.sleep(_SECONDS_BETWEEN_CHECKS)
    return (address := _raylet_of(node_id)) is None or is_refused(address)


def _has_node_at(host: str | None) -> bool:
    """If this machine's node has another address, Ray takes that one."""
    commands = (process.info["cmdline"] or [] for process in psutil.process_iter(["cmdline"]))
    return any(f"--node_ip_address={host}" in command for command in commands)


def _leave_to_the_sweep(*_: object) -> None:
    """Slurm signals every process of a job, and the sweep has yet to collect what has finished."""


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, _leave_to_the_sweep)
    Relay(Channel(socket.socket(fileno=int(sys.argv[1])))).run()
