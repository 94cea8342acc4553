"""Hosts and ports, and whether anyone listens there."""

import ipaddress
import socket
from typing import NamedTuple

from runner.errors import ClusterInputError

_SECONDS_TO_CONNECT = 5  # allows for two lost packets


class Route(NamedTuple):
    head: str  # as ip:port
    own_host: str  # the address by which this machine reaches it


def route_to(address: str, option: str) -> Route:
    """How this machine reaches the head at `address`.

    Raises `ClusterInputError` if `address`, which the user gave as `option`, is not the host:port of a listener.
    """
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal() or int(port) > 65535:
        raise ClusterInputError(f"{option} must be the head's host:port (usually port 6379), not {address!r}")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), _SECONDS_TO_CONNECT) as connection:
            head = connection.getpeername()[0]
            return Route(f"[{head}]:{port}" if ":" in head else f"{head}:{port}", connection.getsockname()[0])
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ClusterInputError(f"cannot reach the Ray cluster at {address}: {reason}") from None


def is_refused(address: str) -> bool:
    """Whether the process that listened at this ip:port has ended. Silence may pass, and does not count."""
    host, _, port = address.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _SECONDS_TO_CONNECT).close()
    except OSError as error:
        return isinstance(error, ConnectionRefusedError)
    return False


def own_address(host: str, port: int = 0) -> str:
    """The IP address for `host`, once it is known to be this machine's and to have `port` free."""
    try:
        family, _, _, _, (address, *_) = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        with socket.create_server((str(address), port), family=family):
            pass
    except (OSError, UnicodeError, OverflowError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        wanted = f"{host}:{port}" if port else host
        raise ClusterInputError(f"cannot listen on {wanted}: {reason}") from None
    if ipaddress.ip_address(address).is_unspecified:
        raise ClusterInputError(f"{host} is no address that other machines can reach: name one of this machine's own")
    return str(address)
