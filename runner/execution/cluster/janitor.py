"""Clears up after a Ray of ours, however it ends: some of its processes linger, by a minute after a kill.

It runs as `python janitor.py FOLDER`, and starts its work when its owner's end of its standard input closes.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator

import psutil

# Holds Ray's folder, in the environment of every process that this Ray starts and of no other.
MARK = "WNSW_RAY_FOLDER"
_SECONDS_OF_PATIENCE = 10  # a process that outlasts kills for so long is stuck in the kernel


@contextlib.contextmanager
def janitor_for(folder: str) -> Iterator[dict[str, str]]:
    """Gives the variables that mark a process, and all that it starts, as one to be cleared up."""
    command = [sys.executable, "-P", __file__, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True):
        yield {MARK: folder, "SPT_NOENV": "1"}  # without the second, process titles overwrite the first


def _clear_up(folder: str, owner: int) -> None:
    deadline = time.monotonic() + _SECONDS_OF_PATIENCE
    while time.monotonic() < deadline:
        processes = (each for each in psutil.process_iter(["environ"]) if each.pid != owner)
        ours = [each for each in processes if (each.info["environ"] or {}).get(MARK) == folder]
        if not ours:
            break
        for process in ours:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Slurm sends it to every process of a job
    parent = os.getppid()
    sys.stdin.read()
    _clear_up(sys.argv[1], parent)
