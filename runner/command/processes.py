"""Running a program so that nothing that it starts outlives it."""

import codecs
import contextlib
import ctypes
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO

import psutil

import wnsw
from runner.errors import OverrunError, how_it_ended

_MAX_OUTPUT_BYTES = 1 << 28  # the owners of 30 million items; more is a program that prints without end
_LAST_CHARACTERS = 300  # of standard error, in the reason for a failure
_PR_SET_CHILD_SUBREAPER = 36  # from Linux's prctl.h
# It leads the program's process group, and ends it when its pipe closes: so also if this process is killed.
_WATCHDOG = ["/bin/sh", "-c", "read line; kill -s KILL 0"]


def run_process(name: str, command: list[str], source: IO[bytes], time_limit: float | None) -> tuple[bytes, float]:
    """What the command prints, and its seconds from start to exit. Raises unless it exits with 0 in time.

    Its standard error is passed on as it comes.
    """
    # A second more than a sweep's own grace, so that where that applies too, it is the one to act.
    deadline = None if time_limit is None else min(1.1 * time_limit + 3, threading.TIMEOUT_MAX)
    with ThreadPoolExecutor(3) as threads, _own_group() as group:
        started = time.perf_counter()
        try:
            process = subprocess.Popen(
                command, stdin=source, stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=group
            )
        except OSError as error:
            hint = "a script needs a #! line that names an installed interpreter, and a binary this kind of machine"
            raise wnsw.InputError(f"{name} cannot be started ({error.strerror}): {hint}") from None
        assert process.stdout is not None and process.stderr is not None
        printed = threads.submit(_read, process.stdout)
        logged = threads.submit(_pass_on, process.stderr)
        try:
            status = threads.submit(process.wait).result(deadline)  # `wait` with a limit polls, which adds time
            seconds = time.perf_counter() - started
        except TimeoutError:
            raise OverrunError(f"{name} was killed: its time limit is {time_limit:g} s") from None
        finally:
            process.kill()
    if len(printed.result()) > _MAX_OUTPUT_BYTES:
        raise wnsw.InputError(f"{name} printed more than {_MAX_OUTPUT_BYTES >> 20} MB")
    if status != 0:
        cause = f"{name} {how_it_ended(status)}"
        log_tail = " ".join(logged.result().split())
        raise wnsw.InputError(f"{cause}: {log_tail}" if log_tail else cause)
    return printed.result(), seconds


def _read(stream: IO[bytes]) -> bytes:
    with stream:
        return stream.read(_MAX_OUTPUT_BYTES + 1)


def _pass_on(stream: IO[bytes]) -> str:
    """The end of the stream's text. All of it is copied to our standard error as it comes."""
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    last = ""
    with stream:
        while chunk := os.read(stream.fileno(), 1 << 16):
            text = decoder.decode(chunk)
            print(text, end="", file=sys.stderr, flush=True)
            last = (last + text)[-_LAST_CHARACTERS:]
    return last


@contextlib.contextmanager
def _own_group() -> Iterator[int]:
    """Gives a process group. On the way out its members are killed, and on Linux also those that have left it."""
    earlier = set(_children())
    _adopt_orphans(True)
    try:
        with subprocess.Popen(_WATCHDOG, stdin=subprocess.PIPE, process_group=0) as watchdog:
            yield watchdog.pid
    finally:
        while left := set(_children()) - earlier:
            for process in left:
                with contextlib.suppress(psutil.Error):
                    process.kill()
            psutil.wait_procs(left)
        _adopt_orphans(False)


def _adopt_orphans(adopt: bool) -> None:
    """Turn adoption on or off, on Linux.

    A process whose parent has ended then stays among our descendants, where a sweep's limits find it.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, int(adopt), 0, 0, 0)


def _children() -> list[psutil.Process]:
    """This process's children. Listing them reads all of /proc, so it first asks whether there is any."""
    try:
        if sys.platform == "linux":
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return []
    return psutil.Process().children()
