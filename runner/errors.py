"""Bad input is `wnsw.InputError`. This is for the rest."""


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
