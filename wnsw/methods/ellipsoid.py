"""The paper as written: the LP by the ellipsoid method, then the rounding."""

import numpy as np

from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.paper.ellipsoid import EllipsoidMethod
from wnsw.paper.guessing import GuessingOracle, paper_epsilon
from wnsw.pricing.oracle import Oracle
from wnsw.pricing.pareto import ParetoOracle
from wnsw.rounding.outcome import rounded


def ellipsoid(problem: Problem, run: Run, *, epsilon: float = 0.1, oracle: str = "guessing") -> Outcome:
    """Return an allocation within `e^(1/e) (1 + epsilon)` of the optimum, with the LP's solution and its bound."""
    separation: Oracle = ParetoOracle(run, np.zeros(problem.agent_count))
    if oracle == "guessing":
        separation = GuessingOracle(problem, run, epsilon)
    with run.phase("lp"):
        method = EllipsoidMethod(problem, run, separation, paper_epsilon(epsilon))
        solution = method.solve()
    run.stats.lp_source = "allocation" if solution is method.start else "ellipsoid"
    return rounded(problem, run, solution, method.dual.certificate)
