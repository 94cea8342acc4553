"""What a capable user would write for a general solver. Each runs in its own process, as SCIP can abort.

All have a binary variable for each pair. Building a model is not timed, but for HiGHS, where it takes milliseconds.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import wnsw
from wnsw.methods.baselines.milp import CHORDS_PART, grids_of
from wnsw.reduction.serving import reduce


class Result(NamedTuple):
    seconds: float
    finished: bool
    objective: float = -math.inf
    bound: float = math.inf


def scip(instance: wnsw.Instance, gap: float, limit: float) -> Result:
    """The logarithm itself. Every agent must be served."""
    from pyscipopt import Model, log, quicksum

    model = Model()
    values = instance.values.toarray()
    model.hideOutput()
    model.setParams({"limits/time": limit, "limits/absgap": math.log1p(gap), "nlp/disable": True})
    owns = _owners(instance, lambda: model.addVar(vtype="B"), model.addCons, quicksum)
    terms = []
    for agent, (weight, row) in enumerate(zip(instance.weights, values, strict=True)):
        utility = model.addVar(lb=row[row > 0].min(), ub=row.sum())
        logarithm = model.addVar(lb=None)
        model.addCons(utility == quicksum(row[item] * owns[agent, item] for item in row.nonzero()[0]))
        model.addCons(logarithm <= log(utility))
        terms.append(weight * logarithm)
    model.setObjective(quicksum(terms), "maximize")
    started = time.perf_counter()
    model.optimize()
    finished = model.getStatus() in ("optimal", "gaplimit")
    return Result(time.perf_counter() - started, finished, model.getPrimalbound(), model.getDualbound())


def highs(instance: wnsw.Instance, gap: float, limit: float) -> Result:
    """The logarithm as segments: our method `milp`."""
    wnsw.warm_up("milp", constraints=instance.constraints is not None)
    started = time.perf_counter()
    solution = wnsw.solve(instance, "milp", gap=gap, time_limit=limit)
    bound = math.inf if solution.bound is None else solution.bound
    return Result(time.perf_counter() - started, solution.status == "ok", solution.objective, bound)


def gurobi(instance: wnsw.Instance, gap: float, limit: float) -> Result:
    """The same segments, as a piecewise linear objective. It is for instances without rules in which all are served."""
    import gurobipy

    reduction = reduce(instance)
    problem = reduction.problem
    slack = math.log1p(gap)
    grids, shortfall = grids_of(problem, CHORDS_PART * slack)
    values = problem.dense()
    parameters = {"OutputFlag": 0, "Threads": 1, "TimeLimit": limit, "MIPGap": 0, "MIPGapAbs": slack - shortfall}
    model = gurobipy.Model(env=gurobipy.Env(params=parameters))
    owns = _owners(wnsw.Instance(values), lambda: model.addVar(vtype="B"), model.addConstr, gurobipy.quicksum)
    model.ModelSense = gurobipy.GRB.MAXIMIZE
    for agent, (weight, row, grid) in enumerate(zip(problem.weights, values, grids, strict=True)):
        unit = weight * row.sum()
        utility = model.addVar(lb=grid[0] / unit, ub=grid[-1] / unit)
        model.addConstr(utility == gurobipy.quicksum(row[item] / unit * owns[agent, item] for item in row.nonzero()[0]))
        model.setPWLObj(utility, (grid / unit).tolist(), (weight * np.log(grid)).tolist())
    started = time.perf_counter()
    model.optimize()
    bounds = reduction.offset + model.ObjVal, reduction.offset + model.ObjBound + shortfall
    return Result(time.perf_counter() - started, model.Status == gurobipy.GRB.OPTIMAL, *bounds)


def _owners(
    instance: wnsw.Instance, binary: Callable[[], Any], require: Callable[[Any], Any], total: Callable[[Any], Any]
) -> dict[tuple[int, int], Any]:
    """Return a variable for each pair that can be of use, within the limits. Forced pairs are not modelled."""
    rules = instance.constraints
    usable = instance.values.toarray() > 0
    if rules is not None:
        usable |= (rules.min_items[:, None] > 0) | (rules.min_owners > 0)
        usable[usable] = ~instance.forbids(np.argwhere(usable))
    owns = {(agent, item): binary() for agent, item in np.argwhere(usable).tolist()}
    for item in np.flatnonzero(usable.any(axis=0)).tolist():
        load = total(owns[agent, item] for agent in usable[:, item].nonzero()[0].tolist())
        if rules is None:
            require(load == 1)
        else:
            require(load >= rules.min_owners[item])
            require(load <= rules.max_owners[item])
    if rules is not None:
        for agent, row in enumerate(usable):
            size = total(owns[agent, item] for item in row.nonzero()[0])
            require(size >= rules.min_items[agent])
            require(size <= rules.max_items[agent])
    return owns
