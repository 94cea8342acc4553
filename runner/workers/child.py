"""The process that runs trials: `python -m runner.workers.child DESCRIPTOR`, with its supervisor on that socket."""

import contextlib
import ctypes
import gc
import os
import re
import signal
import sys
import threading
import time
import warnings
from multiprocessing.connection import Connection

from runner.workers.messages import Broken

_PR_SET_PDEATHSIG = 1


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the driver to act on
    _die_with_parent()
    supervisor = Connection(int(sys.argv[1]))
    os.set_inheritable(supervisor.fileno(), False)
    warnings.simplefilter("once", UserWarning)
    warnings.formatwarning = _plain_warning
    try:
        from runner.workers.batch import BatchRunner
    except Exception as error:
        supervisor.recv_bytes()
        supervisor.send(Broken(f"{type(error).__name__}: {error}"))
        return
    runner = BatchRunner(supervisor)
    gc.freeze()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            runner.run(supervisor.recv())


def _plain_warning(message: object, *_: object, **__: object) -> str:
    """Without the folder that holds this worker's copy of a file."""
    return "warning: " + re.sub(r"^.*?/wnsw-files-\w+/\d+/", "", str(message)) + "\n"


def _die_with_parent() -> None:
    """Linux sees to it even while native code holds the GIL. Elsewhere a thread watches."""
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
