"""The supervisor's handle on its child."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from typing import Any

import psutil

from runner.errors import how_it_ended
from runner.execution.channel import Channel
from runner.execution.workers.capture import OutputFile
from runner.execution.workers.memory import resident_mb

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")
_ENVIRONMENT = ONE_THREAD | {
    "PYTHONUNBUFFERED": "1",
    "PYTHONIOENCODING": "utf-8:backslashreplace",
    "RAY_ENABLE_AUTO_CONNECT": "0",  # a call to Ray in the user's code must not start another one
}
_SECONDS_BETWEEN_FAMILY_COUNTS = 0.5  # finding a process's descendants reads all of /proc


class ChildDiedError(Exception):
    def __init__(self, reason: str, signal_number: int | None = None) -> None:
        super().__init__(reason)
        self.signal_number = signal_number  # that killed it


class Sandbox:
    """A child process that runs trials."""

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        self.output = OutputFile()
        self.idle_mb: float | None = None  # its memory between trials; unknown while it prepares
        environment = os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(each or "." for each in sys.path)}
        environment.pop("RAY_AUTH_TOKEN", None)  # what a trial prints is stored
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "runner.execution.workers.child", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=self.output.descriptor,
                stderr=self.output.descriptor,
                pass_fds=[theirs.fileno()],
                env=environment,
            )
        self._channel = Channel(ours)
        self._family = [psutil.Process(self._process.pid)]
        self._counted = time.monotonic()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: Any) -> None:
        try:
            self._channel.send(message)
        except OSError:
            raise self._died() from None

    def receive(self, seconds: float) -> list[Any]:
        """The messages that have come, after waiting that long for any."""
        try:
            messages = self._channel.receive(seconds)
            if messages or self.alive:
                return messages
            if last := self._channel.receive(0):  # a process that it forked may still hold the socket
                return last
        except EOFError:
            pass
        raise self._died()

    def resident_mb(self) -> float:
        """The memory of the child, and of any processes that it has started."""
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_FAMILY_COUNTS:
            self._count_family()
        return resident_mb(self._family)

    def kill(self) -> None:
        self._count_family()
        for process in self._family:
            with contextlib.suppress(psutil.Error):
                process.kill()
        self._process.wait()
        self._channel.close()
        os.close(self.output.descriptor)

    def _count_family(self) -> None:
        self._counted = time.monotonic()
        with contextlib.suppress(psutil.Error):
            self._family = [self._family[0], *self._family[0].children(recursive=True)]

    def _died(self) -> ChildDiedError:
        try:
            code = self._process.wait(2)
        except subprocess.TimeoutExpired:
            return ChildDiedError("its process stopped answering")
        return ChildDiedError(f"its process {how_it_ended(code)}", -code if code < 0 else None)
