"""The process that runs trials: `python -m runner.execution.workers.child DESCRIPTOR`.

Its supervisor is on that socket.
"""

import contextlib
import ctypes
import faulthandler
import gc
import os
import signal
import socket
import sys
import threading
import time

from runner.errors import NodeError
from runner.execution.channel import Channel
from runner.execution.workers.messages import Broken
from runner.planning.code import snapshot

_PR_SET_PDEATHSIG = 1  # from Linux's prctl.h


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the driver to act on
    _die_with_parent()
    gc.disable()  # until the first trial is prepared: loading makes many objects, and little garbage
    faulthandler.enable()  # a crash in native code leaves its Python stack in the row
    supervisor = Channel(socket.socket(fileno=int(sys.argv[1])))
    with contextlib.suppress(EOFError, ConnectionError):
        batches = supervisor.receive(None)
        try:
            snapshot.activate()
            from runner.execution.workers.batch import BatchRunner

            runner = BatchRunner(supervisor)
            while True:
                runner.run(batches[0])
                batches = supervisor.receive(None)
        except Exception as error:  # a trial's own errors are in its row
            reason = str(error) if isinstance(error, NodeError) else f"{type(error).__name__}: {error}"
            supervisor.send(Broken(reason))


def _die_with_parent() -> None:
    """Make this process end with its supervisor.

    Linux sees to it even while native code holds the GIL. Elsewhere a thread watches.
    """
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    else:
        threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main()
