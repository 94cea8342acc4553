"""What passes between the driver, a supervisor and its child.

A trial's outcome goes to the supervisor as the bytes of a pickle, and from there, packed with others, to the driver.
"""

from enum import Enum, auto
from typing import NamedTuple

from runner.planning.specs import Setup, Trial, Trials
from runner.store.columns import PackedRows, Row

SECONDS_BETWEEN_REPORTS = 0.8  # the store takes up to a second more, and a row must be on disk within two


class Order(NamedTuple):
    """From the driver: trials to run, one after the other."""

    trials: Trials
    setup: Setup
    columns: Row  # that each row gets
    seconds: float  # trials that are not started by then go back to the driver, which can spread them
    watched: bool = False  # the driver is told once the only trial starts
    alone: bool = False  # no other trial runs on the node meanwhile

    def row(self, trial: Trial, outcome: Row, machine: Row) -> Row:
        names = {"trial_id": trial.id, "instance_id": trial.instance_id, "seed": trial.seed}
        return {**outcome, **trial.cell.columns, **names, **self.columns, **machine}


class Batch(NamedTuple):
    """To the child. `paths` has the local copy of each input file, by its path on the driver."""

    order: Order
    paths: dict[str, str]


class Preparing(NamedTuple):
    """The child loads or compiles kernels, on no trial's clock."""


class Prepared(NamedTuple):
    """The child goes on to a trial."""

    resident_mb: float
    waits: bool  # for an answer, once the driver knows that its watched trial starts


class Note(NamedTuple):
    """Something for the user to read."""

    text: str


class Stage(NamedTuple):
    """The current trial starts on its instance, its solve or its metrics. `row` has its columns so far."""

    row: Row
    resident_mb: float  # as the trial began


class BatchEnded(NamedTuple):
    """Trials that the child has not reported were never started."""

    has_leaked: bool  # has the child grown so much that it is better replaced?


class Broken(NamedTuple):
    """This node cannot run trials, through no fault of theirs."""

    reason: str


class RunNested(NamedTuple):
    """The child asks for nested tasks. Everything is pickled; `shared` is `None` while it stays the same."""

    function: bytes
    shared: bytes | None
    jobs: list[bytes]


class JobResult(NamedTuple):
    value: bytes
    raised: bool
    worker: str
    peak_memory_mb: float


class Cause(Enum):
    CRASH = auto()  # its process died while it ran
    MEMORY = auto()  # the node ran out of memory while it ran
    CLUSTER = auto()  # nothing points to the trial


class Setback(NamedTuple):
    """The current trial ended without an outcome. `row` is stored if the trial proves to be at fault."""

    cause: Cause
    reason: str
    row: Row


class Report(NamedTuple):
    """To the driver: the rows of the next trials, and what befell the one after them."""

    node_id: str
    machine: Row
    rows: PackedRows | None
    seconds: float  # that those trials took
    events: list[Setback | Broken | Note]
    started: bool  # has the watched trial begun?
    heavy: bool  # does the trial that runs alone hold much of the memory?
