"""Ray's driver: `python -m runner.execution.cluster.relay DESCRIPTOR`, with the sweep on that socket.

Its working folder is the snapshot. It starts or joins the cluster, passes batches and reports along, and says when
the cluster fails.
"""

import asyncio
import contextlib
import gc
import itertools
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NoReturn

from runner.errors import SweepError
from runner.execution.channel import Channel
from runner.execution.cluster import slurm
from runner.execution.cluster.health import await_failure, is_leaving
from runner.execution.cluster.joining import Cluster
from runner.execution.cluster.messages import SLURM, CpuCount, Ended, Failed, Keep, Loss, Reported, Submit
from runner.execution.cluster.node import error_text

_SECONDS_BETWEEN_COUNTS = (0.25,) * 8 + (0.5,) * 16  # of the cluster's CPUs, while nodes are likely to join
_SECONDS_BETWEEN_LATER_COUNTS = 2.0  # each count is also the relay's sign of life
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # of garbage: with more frequent ones, importing Ray takes a tenth longer


class Relay:
    def __init__(self, sweep: Channel) -> None:
        self._sweep = sweep
        self._loop = asyncio.new_event_loop()
        self._orders: asyncio.Queue[Keep | Submit] = asyncio.Queue()
        self._cluster = Cluster()

    def run(self) -> None:
        (join,) = self._sweep.receive(None)
        self._in_background(self._listen)
        try:
            self._cluster.join(join)
            signal.signal(signal.SIGTERM, _leave_to_the_sweep)  # Ray has put a handler of its own
        except SweepError as error:
            self._fail(str(error))
        except Exception as error:
            if join.address in (None, SLURM):
                self._fail(f"Ray did not start: {error_text(error)}")
            self._fail(f"cannot join the Ray cluster at {join.address}: {error_text(error)}", is_input=True)
        self._in_background(self._watch)
        self._in_background(self._count_cpus)
        self._loop.run_until_complete(self._submit_all())

    def _listen(self) -> None:
        with contextlib.suppress(EOFError):
            while True:
                for message in self._sweep.receive(None):
                    self._loop.call_soon_threadsafe(self._orders.put_nowait, message)
        self._leave()

    async def _submit_all(self) -> None:
        import ray

        from runner.execution.workers.supervisor import RUN_TRIALS

        contents: dict[Any, Any] = {}
        following = set()  # asyncio keeps only weak references to its tasks
        while True:
            match await self._orders.get():
                case Keep(file, None):
                    del contents[file]
                case Keep(file, content):
                    contents[file] = ray.put(content)
                case Submit(number, order, files):
                    task = RUN_TRIALS.remote(order, {file: contents[file] for file in files})
                    follower = asyncio.create_task(self._follow(number, task))
                    following.add(follower)
                    follower.add_done_callback(following.discard)

    async def _follow(self, number: int, task: Any) -> None:
        """Pass on one batch's reports, and then how it ended."""
        from ray import exceptions

        report = None
        try:
            async for reference in task:
                report = await reference
                self._sweep.send(Reported(number, report))
            self._sweep.send(Ended(number))
        except exceptions.RayError as error:
            last_line = (str(error).strip().splitlines() or [""])[-1]
            reason = f"{type(error).__name__}: {last_line[:300]}"
            losses = {exceptions.WorkerCrashedError: Loss.WORKER, exceptions.OutOfMemoryError: Loss.MEMORY}
            cause = getattr(error, "cause", error)
            if isinstance(cause, exceptions.RuntimeEnvSetupError | ImportError | OSError):
                self._fail(f"the cluster cannot run trials: {reason}")
            loss = losses.get(type(error), Loss.NODE)
            would_count_against_trial = report is not None and report.started and loss is Loss.WORKER
            if report and would_count_against_trial and await asyncio.to_thread(is_leaving, report.node_id):
                loss = Loss.NODE
            self._sweep.send(Ended(number, loss, reason))
        except Exception as error:
            self._fail(f"the cluster cannot run trials: {error_text(error)}")

    def _watch(self) -> None:
        self._fail(*await_failure(self._cluster.steps))

    def _count_cpus(self) -> None:
        import ray

        for pause in itertools.chain(_SECONDS_BETWEEN_COUNTS, itertools.repeat(_SECONDS_BETWEEN_LATER_COUNTS)):
            with contextlib.suppress(ray.exceptions.RayError):  # the sweep notices a silence that lasts
                self._sweep.send(CpuCount(int(ray.cluster_resources().get("CPU", 0))))
            time.sleep(pause)

    def _in_background(self, work: Callable[[], None]) -> None:
        threading.Thread(target=work, daemon=True).start()

    def _fail(self, reason: str, is_input: bool = False, is_in_log: bool = False) -> NoReturn:
        with contextlib.suppress(OSError):
            self._sweep.send(Failed(reason, is_input, is_in_log))
        self._leave()

    def _leave(self) -> NoReturn:
        """End this process. Ray ends a job's tasks with its driver, and `janitor.py` ends a Ray of our own."""
        slurm.end_nodes(self._cluster.steps)
        os._exit(0)


def _leave_to_the_sweep(*_: object) -> None:
    """Ignore the signal: Slurm sends it to every process of a job, and the sweep has yet to collect its rows."""


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, _leave_to_the_sweep)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    Relay(Channel(socket.socket(fileno=int(sys.argv[1])))).run()
