"""Bad input is `wnsw.InputError`. This is for the rest."""


class SweepError(RuntimeError):
    """A sweep cannot go on, through no fault of its config. The message says why; stored rows are safe."""
