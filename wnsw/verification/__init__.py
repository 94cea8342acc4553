"""Rechecks of a solution's claims. It uses NumPy and SciPy, and none of the oracles or LP solvers."""

from wnsw.verification.claims import Verification, load_solution, verify

__all__ = ["Verification", "load_solution", "verify"]
