"""Weighted Nash social welfare: divide indivisible items among agents with unequal entitlements.

The names listed here and in `wnsw.generators` are public. Everything else may change.
"""

from wnsw import generators
from wnsw.errors import InputError, NotApplicableError, VerificationError
from wnsw.instance import Instance
from wnsw.methods import METHODS, check_options
from wnsw.run import Executor, Progress
from wnsw.solution import LPSolution, Solution, Stats
from wnsw.solve import solve
from wnsw.warmup import warm_up

__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "Executor",
    "InputError",
    "Instance",
    "LPSolution",
    "NotApplicableError",
    "Progress",
    "Solution",
    "Stats",
    "VerificationError",
    "check_options",
    "generators",
    "solve",
    "warm_up",
]
