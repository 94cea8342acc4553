"""Weighted Nash social welfare: divide indivisible items among agents with unequal entitlements.

The names listed here and in `wnsw.generators` are public. Everything else may change.
"""

from wnsw import generators
from wnsw.adapters import fairpyx_algorithm
from wnsw.constraints import Constraints
from wnsw.core.run import Executor, Progress, Stats
from wnsw.errors import InfeasibleError, InputError, NotApplicableError, VerificationError
from wnsw.fairness import PROPERTIES, Audit, Finding, audit
from wnsw.formats import FORMATS, read, spreadsheet_text, write
from wnsw.instance import Instance
from wnsw.methods.registry import METHODS, check_options
from wnsw.solution import LPSolution, Solution
from wnsw.solve import solve
from wnsw.verification import Verification, load_solution, verify
from wnsw.warmup import warm_up

__version__ = "0.1.0"

__all__ = [
    "FORMATS",
    "METHODS",
    "PROPERTIES",
    "Audit",
    "Constraints",
    "Executor",
    "Finding",
    "InfeasibleError",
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
