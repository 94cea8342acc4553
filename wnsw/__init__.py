"""Weighted Nash social welfare: divide indivisible items among agents with unequal entitlements.

The names listed here and in `wnsw.generators` are public. Everything else may change.
"""

from wnsw import generators
from wnsw.adapters import fairpyx_algorithm
from wnsw.errors import InputError, NotApplicableError, VerificationError
from wnsw.fairness import PROPERTIES, Audit, Finding, audit
from wnsw.formats import FORMATS, read, spreadsheet_text, write
from wnsw.instance import Instance
from wnsw.methods import METHODS, check_options
from wnsw.run import Executor, Progress
from wnsw.solution import LPSolution, Solution, Stats
from wnsw.solve import solve
from wnsw.verification import Verification, load_solution, verify
from wnsw.warmup import warm_up

__version__ = "0.1.0"

__all__ = [
    "FORMATS",
    "METHODS",
    "PROPERTIES",
    "Audit",
    "Executor",
    "Finding",
    "InputError",
    "Instance",
    "LPSolution",
    "NotApplicableError",
    "Progress",
    "Solution",
    "Stats",
    "Verification",
    "VerificationError",
    "audit",
    "check_options",
    "fairpyx_algorithm",
    "generators",
    "load_solution",
    "read",
    "solve",
    "spreadsheet_text",
    "verify",
    "warm_up",
    "write",
]
