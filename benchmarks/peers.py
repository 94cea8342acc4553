"""What a capable user would write for a general solver. Each runs in its own process, as SCIP can abort."""

import math
import time
from typing import NamedTuple

import wnsw


class Result(NamedTuple):
    seconds: float
    finished: bool
    objective: float = -math.inf
    bound: float = math.inf


def scip(instance: wnsw.Instance, gap: float, limit: float) -> Result:
    """Binary owners, and the logarithm itself. Building the model is not timed."""
    from pyscipopt import Model, log, quicksum

    model, values = Model(), instance.values.toarray()
    model.hideOutput()
    model.setParams({"limits/time": limit, "limits/absgap": math.log1p(gap), "nlp/disable": True})
    owns = {(agent, item): model.addVar(vtype="B") for agent, item in zip(*values.nonzero(), strict=True)}
    for item, column in enumerate(values.T):
        if column.any():
            model.addCons(quicksum(owns[agent, item] for agent in column.nonzero()[0]) == 1)
    terms = []
    for agent, (weight, row) in enumerate(zip(instance.weights, values, strict=True)):
        utility, logarithm = model.addVar(lb=row[row > 0].min(), ub=row.sum()), model.addVar(lb=None)
        model.addCons(utility == quicksum(row[item] * owns[agent, item] for item in row.nonzero()[0]))
        model.addCons(logarithm <= log(utility))
        terms.append(weight * logarithm)
    model.setObjective(quicksum(terms), "maximize")
    started = time.perf_counter()
    model.optimize()
    finished = model.getStatus() in ("optimal", "gaplimit")
    return Result(time.perf_counter() - started, finished, model.getPrimalbound(), model.getDualbound())


def highs(instance: wnsw.Instance, gap: float, limit: float) -> Result:
    """The same with tangents of the logarithm: our method `milp`."""
    wnsw.warm_up("milp")
    started = time.perf_counter()
    solution = wnsw.solve(instance, "milp", gap=gap, time_limit=limit)
    return Result(
        time.perf_counter() - started, solution.status == "ok", solution.objective, solution.bound or math.inf
    )
