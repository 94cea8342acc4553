"""Weighted Nash social welfare: divide indivisible items among agents with unequal entitlements.

The names listed here and in `wnsw.generators` are public. Everything else may change.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wnsw import generators
    from wnsw.adapters import fairpyx_algorithm
    from wnsw.answers.why import Why, why
    from wnsw.answers.writing import write
    from wnsw.constraints import Constraints
    from wnsw.core.run import Executor, Progress, Stats
    from wnsw.errors import InfeasibleError, InputError, NoAllocationYetError, NotApplicableError, VerificationError
    from wnsw.fairness import PROPERTIES, Audit, Finding, audit
    from wnsw.formats import FORMATS, read, spreadsheet_text
    from wnsw.instance import Instance
    from wnsw.methods.registry import METHODS, check_options
    from wnsw.quotas import Quota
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
    "NoAllocationYetError",
    "NotApplicableError",
    "Progress",
    "Quota",
    "Solution",
    "Stats",
    "Verification",
    "VerificationError",
    "Why",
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
    "why",
    "write",
]

# A name is imported at its first use, since the solver takes a second to load and many commands need none of it.
_HOMES = {
    "wnsw.adapters": ("fairpyx_algorithm",),
    "wnsw.answers.why": ("Why", "why"),
    "wnsw.answers.writing": ("write",),
    "wnsw.constraints": ("Constraints",),
    "wnsw.core.run": ("Executor", "Progress", "Stats"),
    "wnsw.errors": ("InfeasibleError", "InputError", "NoAllocationYetError", "NotApplicableError", "VerificationError"),
    "wnsw.fairness": ("PROPERTIES", "Audit", "Finding", "audit"),
    "wnsw.formats": ("FORMATS", "read", "spreadsheet_text"),
    "wnsw.instance": ("Instance",),
    "wnsw.methods.registry": ("METHODS", "check_options"),
    "wnsw.quotas": ("Quota",),
    "wnsw.solution": ("LPSolution", "Solution"),
    "wnsw.solve": ("solve",),
    "wnsw.verification": ("Verification", "load_solution", "verify"),
    "wnsw.warmup": ("warm_up",),
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name == "generators":
            return import_module("wnsw.generators")
        for home, names in _HOMES.items():
            if name in names:
                return vars(self).setdefault(name, getattr(import_module(home), name))
        raise AttributeError(f"module 'wnsw' has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        """Importing the module `wnsw.solve` would hide the function of that name."""
        if not (name == "solve" and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *__all__})


sys.modules[__name__].__class__ = _Package
