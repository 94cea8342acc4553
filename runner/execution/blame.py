"""Whose fault it is when a trial ends without an outcome. A failure is stored only once the trial has caused it."""

from collections.abc import Sequence
from dataclasses import dataclass

from runner.errors import SweepError
from runner.execution.workers.messages import Cause, Setback
from runner.planning.specs import Trial
from runner.store.columns import Row

MAX_CRASHES = 3
_MAX_MISHAPS = 8  # of one trial, with nothing that points to it: by then the cluster is broken
_SPLIT = 8  # into how many batches a lost one is cut, to close in on a trial that takes its worker down


@dataclass
class Record:
    """What has befallen one trial."""

    lost: int = 0
    crashes: int = 0
    mishaps: int = 0
    batch_size: int = 1  # the largest batch that it may go in
    alone: bool = False  # whether it needs a node to itself


class Blame:
    def __init__(self) -> None:
        self.records: dict[str, Record] = {}

    def note_lost_batch(self, trials: Sequence[Trial]) -> None:
        """Nobody knows which of several trials was running."""
        for trial in trials:
            record = self.records.setdefault(trial.id, Record())
            record.lost += 1
            record.batch_size = max(len(trials) // _SPLIT, 1)

    def verdict(self, trial: Trial, setback: Setback, ran_alone: bool) -> Row | None:
        """The trial's row if it is at fault, and `None` if it is to run again."""
        record = self.records.setdefault(trial.id, Record())
        if setback.cause is Cause.MEMORY:
            if ran_alone:
                return setback.row
            record.alone = True
        elif setback.cause is Cause.CRASH:
            record.crashes += 1
            if record.crashes >= MAX_CRASHES:
                return setback.row
            record.alone |= record.crashes == MAX_CRASHES - 1  # on its last attempt, no neighbour can be the cause
        else:
            record.mishaps += 1
            if record.mishaps >= _MAX_MISHAPS:
                raise SweepError(f"the cluster has lost trial {trial.id} {record.mishaps} times: {setback.reason}")
        record.lost += 1
        record.batch_size = 1
        return None

    def attempts(self, trial: Trial) -> int:
        """How often the trial was sent out. Call it once, as it ends."""
        record = self.records.pop(trial.id, None) if self.records else None
        return 1 if record is None else 1 + record.lost
