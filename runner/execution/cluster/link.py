"""The sweep's side of the relay."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from runner.errors import ClusterInputError, SweepError
from runner.execution.channel import Channel
from runner.execution.cluster.messages import SLURM, CpuCount, Failed

_SECONDS_TO_START = 180  # importing Ray from a cold network disk can take minutes
_SECONDS_TO_JOIN = 25  # a running cluster answers in a few
SECONDS_OF_SILENCE = 20  # ten of the relay's counts of CPUs in a row are missing
_SECONDS_BETWEEN_LOOKS = 0.1  # so that Ctrl-C acts at once


class Link:
    """Sends to the relay and receives from it.

    Once the cluster has failed, `receive` raises `SweepError`, after it has passed on all that came before.
    """

    def __init__(self, channel: Channel, folder: Path, address: str | None) -> None:
        self._channel = channel
        self._address = address
        self.log = folder / "relay.log"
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
            raise error(self._failure.reason + (self._log_tail() if self._failure.is_in_log else ""))
        if self.cpus is not None and self._silence > SECONDS_OF_SILENCE:
            raise SweepError(f"the cluster has failed: its head has not answered for {SECONDS_OF_SILENCE} s")
        try:
            messages = self._channel.receive(seconds)
        except EOFError:
            raise SweepError(f"the cluster has failed: Ray's driver process has ended{self._log_tail()}") from None
        self._silence = 0.0 if messages else self._silence + seconds
        for message in messages:
            if isinstance(message, CpuCount):
                self.cpus = message.cpus
            elif isinstance(message, Failed):
                self._failure = self._failure or message
        return [message for message in messages if not isinstance(message, CpuCount | Failed)]

    def wait_until_joined(self, interrupted: Callable[[], bool]) -> None:
        """Return once the relay has joined, and raise if it takes too long.

        Ray would retry for many minutes where it cannot join.
        """
        is_own = self._address in (None, SLURM)
        while self.cpus is None:
            self.receive(_SECONDS_BETWEEN_LOOKS)
            if interrupted():
                raise KeyboardInterrupt
            if is_own and self._silence > _SECONDS_TO_START:
                raise SweepError(f"Ray did not start in {_SECONDS_TO_START} s{self._log_tail()}")
            if not is_own and self._silence > _SECONDS_TO_JOIN:
                raise ClusterInputError(
                    f"cannot join the Ray cluster at {self._address}: no answer in {_SECONDS_TO_JOIN} s. "
                    "Is Ray running there, and is this machine one of its nodes?"
                )

    def _log_tail(self) -> str:
        lines = self.log.read_text(errors="replace").strip().splitlines()
        return f" ({' '.join(lines[-3:])[-600:]})" if lines else ""
