"""Column generation, with the duals held in a box around the best prices so far."""

from collections.abc import Iterator

import numpy as np

from wnsw.core.run import Run
from wnsw.lp.master import Master, MasterSolution
from wnsw.pricing.dual import Dual

_LEAST_MARGIN = 0.2  # of a typical price: the box must let a price of 0 move too
_WIDEST_FIRST_BOX = 0.1  # relative: in a wider one the prices swing, and the oracle's columns are useless
_BOX_NEARLY_SOLVED = 0.3  # of the gap in the box, left by a round: the box is then doubled


def generate_columns(master: Master, dual: Dual, run: Run, value: float, accuracy: float) -> Iterator[MasterSolution]:
    """Yield the master's solution after each round, as `dual.bound` falls. The caller stops when it has enough.

    The master must hold a feasible solution. `value`, that of any good one, sizes the first box. The rounds
    end by themselves only once no column can improve the master, whose solution is then within `accuracy`.
    """
    classes = master.symmetry.prices
    width = min(max(dual.bound - value, accuracy), _WIDEST_FIRST_BOX)
    keep = master.columns.size
    while True:
        run.stats.lp_rounds += 1
        centre = classes.mean(dual.certificate.prices)[classes.of]
        margin = width * (abs(centre) + _LEAST_MARGIN / dual.problem.seat_count)
        solution = master.solve(np.maximum(centre - margin, master.floors), centre + margin, run)
        tolerance = max(accuracy / 4, (dual.bound - solution.value) / 20)
        before = dual.bound
        columns, bound = dual.price(solution.prices, tolerance, master.symmetry.agents)
        solved = master.columns.size
        yield solution
        added = master.columns.size - solved  # by the caller, who may have given the very columns that are in demand
        master.drop_idle(solution, keep)
        added += master.add(columns.take(np.flatnonzero(master.reduced_costs(columns, solution) < -1e-15)))
        nearly_solved = bound - solution.value <= _BOX_NEARLY_SOLVED * (before - solution.value) + accuracy / 2
        if solution.boxed and (not added or nearly_solved):
            width *= 2
        elif not added and tolerance <= accuracy / 4:
            return
