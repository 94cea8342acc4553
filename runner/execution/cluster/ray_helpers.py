"""Leaving out the two helper processes, Ray's "agents", that every node starts and waits for.

Each takes a second to load, and a sweep needs one at most. The dashboard's only exports metrics. The other prepares
runtime environments: the snapshot on another machine, and the workers of nested tasks. There is no public switch for
either, so the raylet's command line is changed.
"""

import contextlib
import os
import socket
from collections.abc import Iterator
from functools import cache
from typing import Any

from runner.execution.cluster.embedded import LOOPBACK

# A raylet ends with its agents, and holds their standard input open for as long as it lives. It adds arguments.
_IDLE_PROGRAM = "/bin/sh -c cat"
_NO_PORT = "-1"  # as an agent without metrics reports it; with 0, the raylet would wait for that report
_DASHBOARD = {
    "--dashboard_agent_command": _IDLE_PROGRAM,
    **dict.fromkeys(["--metrics-agent-port", "--metrics_export_port", "--dashboard_agent_listen_port"], _NO_PORT),
}
_SETTING_RUNTIME_ENVS = {"RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_RUNTIME_ENV_HOOK"}  # as inside a job of another Ray


@contextlib.contextmanager
def without_idle_helpers(needs_runtime_envs: bool) -> Iterator[None]:
    """A node that is started inside runs no helper that it does not need."""
    from ray._private import ray_constants, services

    start_process = services.start_ray_process
    flags = dict(_DASHBOARD)
    if not needs_runtime_envs and not os.environ.keys() & _SETTING_RUNTIME_ENVS:
        flags["--runtime_env_agent_command"] = _IDLE_PROGRAM
        flags["--runtime_env_agent_port"] = str(_reserved_socket().getsockname()[1])

    def start(command: list[str], process_type: str, *arguments: Any, **keywords: Any) -> Any:
        if process_type == ray_constants.PROCESS_TYPE_RAYLET:
            command = [word for word in command if word.partition("=")[0] not in flags]
            command += [f"{flag}={value}" for flag, value in flags.items()]
        return start_process(command, process_type, *arguments, **keywords)

    services.start_ray_process = start
    try:
        yield
    finally:
        services.start_ray_process = start_process


@cache
def _reserved_socket() -> socket.socket:
    """A port on which nobody listens, and nobody else can. The raylet insists on a real one for the second agent."""
    reserved = socket.socket()
    reserved.bind((LOOPBACK, 0))
    return reserved
