"""The exceptions that callers may catch."""


class InputError(ValueError):
    """An instance, a file or an option is not valid. The message names the cause."""


class NotApplicableError(InputError):
    """The input is valid, but this method cannot handle it. A sweep records the trial as skipped."""


class VerificationError(ValueError):
    """A claim that a solution makes does not hold. The message names the claim."""
