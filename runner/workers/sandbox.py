"""The supervisor's handle on its child."""

import contextlib
import os
import select
import signal
import socket
import subprocess
import sys
import time
from multiprocessing.connection import Connection
from typing import Any

import psutil

from runner.workers.memory import resident_mb

_ENVIRONMENT = {
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"),
    "PYTHONUNBUFFERED": "1",
    "RAY_ENABLE_AUTO_CONNECT": "0",  # a call to Ray in the user's code must not start another one
}
_SECONDS_BETWEEN_FAMILY_COUNTS = 0.5


class ChildDiedError(Exception):
    pass


class Sandbox:
    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "runner.workers.child", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(each or "." for each in sys.path)},
            )
        self._connection, self._poll = Connection(ours.detach()), select.poll()
        self._poll.register(self._connection, select.POLLIN)
        self._family, self._counted = [psutil.Process(self._process.pid)], 0.0

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def has_message(self) -> bool:
        return bool(self._poll.poll(0))

    def send(self, message: Any) -> None:
        try:
            self._connection.send(message)
        except OSError:
            raise self._died() from None

    def receive(self, seconds: float) -> Any:
        """The next message, or `None` if there is none in that time."""
        try:
            if self._poll.poll(1000 * seconds):
                return self._connection.recv()
        except (EOFError, OSError):
            raise self._died() from None
        if not self.alive and not self.has_message:  # a process that it forked may still hold the socket
            raise self._died()
        return None

    def resident_mb(self) -> float:
        """Of the child and of any processes that it has started."""
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_FAMILY_COUNTS:
            self._count_family()
        return resident_mb(self._family)

    def kill(self) -> None:
        self._count_family()
        for process in self._family:
            with contextlib.suppress(psutil.Error):
                process.kill()
        self._process.wait()
        self._connection.close()

    def _count_family(self) -> None:
        self._counted = time.monotonic()
        with contextlib.suppress(psutil.Error):
            self._family = [self._family[0], *self._family[0].children(recursive=True)]

    def _died(self) -> ChildDiedError:
        try:
            code = self._process.wait(2)
        except subprocess.TimeoutExpired:
            return ChildDiedError("its process stopped answering")
        if code >= 0:
            return ChildDiedError(f"its process exited with status {code}")
        name = signal.Signals(-code).name if -code in list(signal.Signals) else f"signal {-code}"
        return ChildDiedError(
            f"its process was killed by {name}" + ", perhaps for lack of memory" * (name == "SIGKILL")
        )
