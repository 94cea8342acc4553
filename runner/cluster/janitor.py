"""Clears up after an embedded Ray, however the sweep ends: some of its processes linger, by a minute after a kill.

It runs as `python janitor.py FOLDER`, and starts its work when the driver's end of its standard input closes.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator

import psutil

# Holds Ray's folder, in the environment of every process that this Ray starts and of no other.
MARK = "WNSW_RAY_FOLDER"
_SECONDS_OF_PATIENCE = 10


@contextlib.contextmanager
def janitor_for(folder: str) -> Iterator[None]:
    command = [sys.executable, "-P", __file__, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True):
        os.environ.update({MARK: folder, "SPT_NOENV": "1"})  # without the second, process titles overwrite the first
        try:
            yield
        finally:
            del os.environ[MARK]


def _clear_up(folder: str, driver: int) -> None:
    deadline = time.monotonic() + _SECONDS_OF_PATIENCE
    while time.monotonic() < deadline:
        processes = (each for each in psutil.process_iter(["environ"]) if each.pid != driver)
        ours = [each for each in processes if (each.info["environ"] or {}).get(MARK) == folder]
        if not ours:
            break
        for process in ours:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    parent = os.getppid()
    sys.stdin.read()
    _clear_up(sys.argv[1], parent)
