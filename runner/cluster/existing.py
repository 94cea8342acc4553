"""Joining a cluster that the user runs. It has its own addresses and token, and none of our code."""

import contextlib
import logging
import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from runner.cluster.sources import staged
from runner.config.schema import ClusterConfig
from runner.errors import SweepError
from wnsw import InputError

_SECONDS_TO_CONNECT, _SECONDS_TO_JOIN = 5, 18
_PROBE = "import ray, sys; ray.init(address=sys.argv[1], logging_level='ERROR', log_to_driver=False)"


@contextlib.contextmanager
def existing_ray(config: ClusterConfig, sources: Sequence[Path]) -> Iterator[None]:
    address = str(config.address)
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    os.environ["RAY_ENABLE_UV_RUN_RUNTIME_ENV"] = "0"
    if config.token_file is not None:
        os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=_token(Path(config.token_file)))
    if address != "auto":
        _check_port(address)
    _try_to_join(address)
    import ray

    with tempfile.TemporaryDirectory(prefix="wnsw-code-") as folder:
        try:
            modules = [str(path) for path in staged(sources, Path(folder))]
            try:
                ray.init(address=address, logging_level=logging.ERROR, runtime_env={"py_modules": modules})
            except Exception as error:
                raise SweepError(f"cannot join the Ray cluster at {address}: {error}") from None
            yield
        finally:
            ray.shutdown()


def _token(path: Path) -> str:
    try:
        return path.expanduser().read_text(encoding="utf-8-sig").strip()
    except (OSError, UnicodeError) as error:
        raise InputError(f"cluster.token_file {path} cannot be read: {getattr(error, 'strerror', error)}") from None


def _check_port(address: str) -> None:
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal() or int(port) > 65535:
        raise InputError(
            f"cluster.address must be auto, or the head's host:port (usually port 6379), not {address!r}. "
            "Run the sweep on one of the cluster's nodes, or through ray job submit"
        )
    try:
        socket.create_connection((host.strip("[]"), int(port)), _SECONDS_TO_CONNECT).close()
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"cannot reach the Ray cluster at {address}: {getattr(error, 'strerror', None) or error}"
        ) from None


def _try_to_join(address: str) -> None:
    """In a process of its own, since Ray retries for many minutes, or aborts, where it cannot join."""
    command = [sys.executable, "-c", _PROBE, address]
    try:
        probe = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_SECONDS_TO_JOIN)
    except subprocess.TimeoutExpired:
        reason = f"no answer in {_SECONDS_TO_JOIN} s. Is Ray running there, and is this machine one of its nodes?"
    else:
        if probe.returncode == 0:
            return
        lines = probe.stderr.strip().splitlines() or [f"Ray exited with status {probe.returncode}"]
        start = max((number for number, line in enumerate(lines) if "Error:" in line), default=len(lines) - 1)
        reason = " ".join(line.strip() for line in lines[start:])[:800]
    raise InputError(f"cannot join the Ray cluster at {address}: {reason}")
