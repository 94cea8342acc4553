"""What passes between the driver, a supervisor and its child."""

from typing import NamedTuple

from runner.rows import Row
from runner.specs import Limits, Trial


class Batch(NamedTuple):
    """To the child. `paths` has the local copy of each input file, by its path on the driver."""

    trials: list[Trial]
    limits: Limits
    paths: dict[str, str]


class Preparing(NamedTuple):
    """The child loads or compiles kernels, on no trial's clock."""


class Stage(NamedTuple):
    """The current trial starts on its instance (`size` is empty) or on its solve."""

    size: Row
    resident_mb: float  # as the trial began


class Finished(NamedTuple):
    outcome: bytes  # pickled, for the driver alone to read
    seconds: float
    bloated: bool  # has the child grown so much that it is better replaced?


class BatchEnded(NamedTuple):
    """Trials that the child has not reported were never started."""


class Broken(NamedTuple):
    """The child cannot run any trial."""

    reason: str


class Spread(NamedTuple):
    """The child asks for nested tasks. Everything is pickled; `shared` is `None` while it stays the same."""

    function: bytes
    shared: bytes | None
    jobs: list[bytes]


class JobResult(NamedTuple):
    value: bytes
    raised: bool
    worker: str
    peak_memory_mb: float


class Report(NamedTuple):
    """To the driver: pickled outcomes by position in the batch. A `crashed` one may be tried again."""

    node: str
    outcomes: list[tuple[int, bytes]]
    broken: str | None = None
