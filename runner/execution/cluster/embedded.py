"""Keeping Ray from contacting anything but the cluster's own hosts.

Left to itself, Ray finds its address by connecting a socket toward a public DNS server, and its API server asks cloud
metadata addresses which cloud it is on, even with the dashboard and usage statistics off.
"""

import os
import secrets
import sys
import tempfile

from runner.errors import SweepError

SWITCHES = {
    # Despite its name, it holds on Linux too. A process that is given no address takes loopback, and asks nobody.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
LOOPBACK = "127.0.0.1"
# Ray's sockets lie under its folder, and the path of a socket is limited.
_MAX_FOLDER_BYTES = 43


def new_token() -> str:
    return secrets.token_hex(32)


def keep_ray_on_loopback(token: str | None = None) -> None:
    """Set Ray's switches and token, and turn off its API server.

    Call it before anything imports Ray. Only a node that is given another address then leaves loopback.
    """
    if "ray" in sys.modules and any(os.environ.get(name) != value for name, value in SWITCHES.items()):
        raise SweepError("Ray was imported before it could be kept on loopback")
    os.environ.update(SWITCHES, RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=token or new_token())
    from ray._private.node import Node

    if not hasattr(Node, "start_api_server"):  # there is no public switch
        raise SweepError(
            "this version of Ray cannot be kept from starting its API server: install the one wnsw asks for"
        )
    Node.start_api_server = lambda *_, **__: None  # type: ignore[method-assign]


def short_scratch_folder() -> str:
    """A new temporary folder whose path is short enough for Ray."""
    usual = tempfile.gettempdir()
    fits = len(os.fsencode(usual)) + len("/wnsw-12345678") <= _MAX_FOLDER_BYTES
    return tempfile.mkdtemp(prefix="wnsw-", dir=usual if fits else "/tmp")
