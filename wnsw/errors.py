"""The exceptions that callers may catch."""

from collections.abc import Hashable, Iterable


class InputError(ValueError):
    """An instance, a file or an option is not valid. The message names the cause."""


class NotApplicableError(InputError):
    """The input is valid, but this method cannot handle it. A sweep records the trial as skipped."""


class InfeasibleError(InputError):
    """No allocation obeys the rules. `agents` and `items` name a set whose demands exceed its supply."""

    def __init__(self, message: str, agents: Iterable[Hashable] = (), items: Iterable[Hashable] = ()) -> None:
        super().__init__(message)
        self.agents = list(agents)
        self.items = list(items)


class VerificationError(ValueError):
    """A claim that a solution makes does not hold. The message names the claim."""


class NoAllocationYetError(InputError):
    """The time ran out before an allocation that obeys the quotas was found. There may still be one."""
