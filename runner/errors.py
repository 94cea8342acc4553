"""The runner's own errors. For bad input it raises `wnsw.InputError`."""

import signal


class SweepError(RuntimeError):
    """A sweep cannot go on, through no fault of its config. The message says why; stored rows are safe."""


class StoreError(SweepError):
    """The sweep's folder cannot be written to."""


class NodeError(Exception):
    """Something is wrong with a node, and not with the trial that it runs."""


class ClusterInputError(SweepError):
    """A wrong address, token or port. It counts as bad input; the relay, to start quickly, imports no `wnsw`."""


class OverrunError(Exception):
    """A solver was killed for running on after its time limit."""


def how_it_ended(status: int) -> str:
    """A process's return code in words, as in "was killed by SIGSEGV"."""
    if status >= 0:
        return f"exited with status {status}"
    name = signal.Signals(-status).name if -status in list(signal.Signals) else f"signal {-status}"
    return f"was killed by {name}"
