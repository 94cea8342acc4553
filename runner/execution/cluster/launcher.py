"""Starting the relay, and with it a Ray of our own, without waiting for either. It imports little, to come first."""

import contextlib
import os
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from runner.execution.channel import Channel
from runner.execution.cluster.addresses import route_to
from runner.execution.cluster.embedded import short_scratch_folder
from runner.execution.cluster.janitor import janitor_for
from runner.execution.cluster.link import SECONDS_OF_SILENCE, Link
from runner.execution.cluster.messages import SLURM, Join
from runner.execution.cluster.own_code import copy_own_packages
from runner.execution.cluster.tokens import read_token

_SECONDS_TO_LEAVE = 12  # for the relay, which gives a Slurm job's nodes ten to end

WriteSnapshot = Callable[[Path], None]


class ClusterChoice(NamedTuple):
    """Where trials run. `address` is `None` for the embedded Ray, or else `slurm`, `auto` or a head's."""

    address: str | None = None
    cpus: int | None = None
    token_file: str | None = None
    has_nested_tasks: bool = False


class Launcher(contextlib.ExitStack):
    """Holds one cluster at most. As it closes, all that it has started is ended."""

    def __init__(self) -> None:
        super().__init__()
        self._started: tuple[ClusterChoice, Link] | None = None

    def start_ahead(self, cpus: int | None) -> None:
        """Start the embedded Ray before there is a plan. If the plan asks for another cluster, it is dropped."""
        self.link_to(ClusterChoice(cpus=cpus), lambda _: None)

    def link_to(self, choice: ClusterChoice, write_snapshot: WriteSnapshot) -> Link:
        """A link to a cluster whose workers run the snapshot. It may not have joined yet."""
        if self._started is not None and self._started[0] == choice:
            write_snapshot(self._started[1].snapshot)
        else:
            self.close()
            self._started = choice, self.enter_context(_launched(choice, write_snapshot))
            self.callback(setattr, self, "_started", None)
        return self._started[1]


@contextlib.contextmanager
def _launched(choice: ClusterChoice, write_snapshot: WriteSnapshot) -> Iterator[Link]:
    """A link to a new relay, which is ended on the way out."""
    address, own_host = choice.address, None
    token = read_token(Path(choice.token_file), "cluster.token_file") if choice.token_file and address else None
    if address not in (None, SLURM, "auto"):
        address, own_host = route_to(str(address), "cluster.address")
    search_path = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
    environment = os.environ | {"PYTHONPATH": search_path, "SPT_NOENV": "1"}
    ours, theirs = socket.socketpair()
    ours.settimeout(SECONDS_OF_SILENCE)
    with ours, theirs, janitor_for(folder := short_scratch_folder()) as marks:
        link = Link(Channel(ours), Path(folder), address)
        copy_own_packages(link.snapshot)
        write_snapshot(link.snapshot)
        with link.log.open("wb") as log, theirs:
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
            link.send(Join(address, choice.cpus, choice.has_nested_tasks, own_host, token, folder, environment))
            yield link
        finally:
            ours.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                relay.wait(_SECONDS_TO_LEAVE if address == SLURM else 1)
            relay.kill()
            relay.wait()
