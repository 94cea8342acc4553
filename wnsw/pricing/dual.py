"""The best bound so far, with the prices that prove it."""

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.core.classes import Classes
from wnsw.core.columns import Columns
from wnsw.core.outcome import Certificate, certificate_of
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.pricing.oracle import Oracle


class Dual:
    """Any prices give the bound `(what the items sell for) + sum_i max_S (w_i ln v_i(S) - prices(S))`."""

    def __init__(
        self, problem: Problem, oracle: Oracle, certificate: Certificate, run: Run, whole: bool = True
    ) -> None:
        """Better bounds are reported to `run`, if they are for the `whole` problem and not a part of a search."""
        self.problem = problem
        self.oracle = oracle
        self.certificate = certificate
        self._run = run
        self._whole = whole

    @property
    def bound(self) -> float:
        return self.certificate.bound

    def price(self, prices: Floats, tolerance: float, agents: Classes | None = None) -> tuple[Columns, float]:
        """Return the bundles in demand at these prices, one for each class of `agents`, and the bound they prove.

        If the time runs out meanwhile, the bound that was reached still counts, and `OutOfTimeError` is raised.
        """
        self._run.check_clock()
        asked = np.arange(self.problem.agent_count) if agents is None else agents.firsts
        columns, surpluses = self.oracle(self.problem, asked, prices, tolerance)
        certificate = certificate_of(self.problem, prices, surpluses if agents is None else surpluses[agents.of])
        self.offer(certificate)
        self._run.check_clock()
        return columns, certificate.bound

    def offer(self, certificate: Certificate) -> None:
        if certificate.bound < self.bound:
            self.certificate = certificate
        if self._whole:
            self._run.report(bound=self.bound)


def zero_price_certificate(problem: Problem) -> Certificate:
    """Return the bound that takes no time: nobody can get more than everything."""
    totals = np.add.reduceat(problem.values, problem.starts[:-1])
    return certificate_of(problem, np.zeros(problem.price_count), problem.weights * np.log(totals))
