"""The sweep's side of the relay."""

import contextlib
import os
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from runner.errors import ClusterInputError, SweepError
from runner.execution.channel import Channel
from runner.execution.cluster.addresses import route_to
from runner.execution.cluster.embedded import short_scratch_folder
from runner.execution.cluster.janitor import janitor_for
from runner.execution.cluster.messages import SLURM, CpuCount, Failed, Join
from runner.execution.cluster.tokens import read_token
from runner.planning.config.schema import ClusterConfig

_SECONDS_TO_START, _SECONDS_TO_JOIN = 180, 25
_SECONDS_OF_SILENCE = 20
_SECONDS_TO_LEAVE = 12
_SECONDS_BETWEEN_LOOKS = 0.1


class Link:
    """Once the cluster has failed, `receive` raises `SweepError`, after it has passed on all that came before."""

    def __init__(self, channel: Channel, folder: Path) -> None:
        self._channel, self._log = channel, folder / "relay.log"
        self.snapshot = folder / "code"
        self.cpus: int | None = None  # until it has joined
        self._silence = 0.0  # counted while waiting, since this process may itself have been stopped for a time
        self._failure: Failed | None = None

    def send(self, message: Any) -> None:
        try:
            if self._failure is None:
                self._channel.send(message)
        except TimeoutError:
            self._failure = Failed("the cluster has failed: Ray's driver process takes no more work")
        except OSError:  # the relay has ended, and `receive` finds out why
            pass

    def receive(self, seconds: float) -> list[Any]:
        if self._failure is not None:
            error = ClusterInputError if self._failure.is_input else SweepError
            raise error(self._failure.reason + (self._last_words() if "srun" in self._failure.reason else ""))
        if self.cpus is not None and self._silence > _SECONDS_OF_SILENCE:
            raise SweepError(f"the cluster has failed: its head has not answered for {_SECONDS_OF_SILENCE} s")
        try:
            messages = self._channel.receive(seconds)
        except EOFError:
            raise SweepError(f"the cluster has failed: Ray's driver process has ended{self._last_words()}") from None
        self._silence = 0.0 if messages else self._silence + seconds
        for message in messages:
            if isinstance(message, CpuCount):
                self.cpus = message.cpus
            elif isinstance(message, Failed):
                self._failure = self._failure or message
        return [message for message in messages if not isinstance(message, CpuCount | Failed)]

    def wait_until_joined(self, address: str | None, interrupted: Callable[[], bool]) -> None:
        """Ray would retry for many minutes where it cannot join."""
        is_own = address in (None, SLURM)
        while self.cpus is None:
            self.receive(_SECONDS_BETWEEN_LOOKS)
            if interrupted():
                raise KeyboardInterrupt
            if is_own and self._silence > _SECONDS_TO_START:
                raise SweepError(f"Ray did not start in {_SECONDS_TO_START} s{self._last_words()}")
            if not is_own and self._silence > _SECONDS_TO_JOIN:
                raise ClusterInputError(
                    f"cannot join the Ray cluster at {address}: no answer in {_SECONDS_TO_JOIN} s. "
                    "Is Ray running there, and is this machine one of its nodes?"
                )

    def _last_words(self) -> str:
        lines = self._log.read_text(errors="replace").strip().splitlines()
        return f" ({' '.join(lines[-3:])[-600:]})" if lines else ""


@contextlib.contextmanager
def connected(
    config: ClusterConfig, write_snapshot: Callable[[Path], None], interrupted: Callable[[], bool]
) -> Iterator[Link]:
    """A link to a cluster whose workers run the snapshot. On the way out, all that was started is ended."""
    address, own_host = None if config.embedded else config.address, None
    token = read_token(Path(config.token_file), "cluster.token_file") if config.token_file and address else None
    if address not in (None, SLURM, "auto"):
        address, own_host = route_to(str(address), "cluster.address")
    search_path = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
    environment = os.environ | {"PYTHONPATH": search_path, "SPT_NOENV": "1"}
    ours, theirs = socket.socketpair()
    ours.settimeout(_SECONDS_OF_SILENCE)
    with ours, theirs, janitor_for(folder := short_scratch_folder()) as marks:
        link = Link(Channel(ours), Path(folder))
        write_snapshot(link.snapshot)
        with Path(folder, "relay.log").open("wb") as log, theirs:
            relay = subprocess.Popen(
                [sys.executable, "-P", "-m", "runner.execution.cluster.relay", str(theirs.fileno())],
                cwd=link.snapshot,  # Ray puts its driver's working folder first on every worker's path
                env=environment | marks | {"PYTHONPATH": f"{link.snapshot}{os.pathsep}{search_path}"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the sweep to act on
            )
        try:
            link.send(Join(address, config.cpus, own_host, token, folder, environment))
            link.wait_until_joined(address, interrupted)
            yield link
        finally:
            ours.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                relay.wait(_SECONDS_TO_LEAVE if address == SLURM else 1)
            relay.kill()
            relay.wait()
