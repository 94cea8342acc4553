"""Whose fault it is when a trial ends without an outcome. A failure is stored only once the trial has caused it."""

import sys
from typing import NamedTuple

from runner.errors import SweepError
from runner.execution.workers.messages import Cause, Setback

MAX_CRASHES = 3  # the first two may have been a neighbour's doing; the third attempt has the node to itself
_MAX_MISHAPS = 8  # of one trial, with nothing that points to it: by then the cluster is broken
_SPLIT = 8  # into how many batches a lost one is cut, to close in on a trial that takes its worker down


class History(NamedTuple):
    """What has befallen a trial. All trials of a batch have the same."""

    lost: int = 0
    crashes: int = 0
    mishaps: int = 0
    batch_size: int = sys.maxsize  # the largest batch that it may go in
    alone: bool = False  # whether it needs a node to itself

    def after_lost_batch(self, unreported: int) -> "History":
        """The history of each trial that a lost batch had not reported.

        Nobody knows which of several trials was running.
        """
        return self._replace(lost=self.lost + 1, batch_size=max(unreported // _SPLIT, 1))

    def after(self, setback: Setback, trial_id: str) -> "History | None":
        """The history with which the trial is to run again, or `None` if it is at fault."""
        again = self._replace(lost=self.lost + 1, batch_size=1)
        if setback.cause is Cause.MEMORY:
            return None if self.alone else again._replace(alone=True)
        if setback.cause is Cause.CRASH:
            crashes = self.crashes + 1
            if crashes >= MAX_CRASHES:
                return None
            is_last_attempt = crashes == MAX_CRASHES - 1  # then no neighbour may be the cause
            return again._replace(crashes=crashes, alone=self.alone or is_last_attempt)
        if self.mishaps + 1 >= _MAX_MISHAPS:
            raise SweepError(f"the cluster has lost trial {trial_id} {_MAX_MISHAPS} times: {setback.reason}")
        return again._replace(mishaps=self.mishaps + 1)
