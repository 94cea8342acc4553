"""How badly a solver, or the LP, does on an instance: what `adversarial` maximises."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np
from scipy.sparse.csgraph import maximum_bipartite_matching

from wnsw.errors import InputError, NotApplicableError
from wnsw.instance import Instance
from wnsw.methods.registry import METHODS, check_options
from wnsw.solution import Solution
from wnsw.solve import solve

Solver = Callable[..., Any]
Loss = Callable[[Instance], float]  # the logarithm of a ratio; minus infinity for an instance that does not count

_FEW_ALLOCATIONS = 20_000  # up to here, brute force is faster than `exact`
_FEW_BUNDLES = 5000  # up to here, listing them all is faster than column generation
_ACCURACY = 1e-6  # of the LP: far below the gaps that are looked for


def loss_of(against: str | Solver, improve: bool | None, seed: int) -> Loss:
    """Return the loss `against` "lp", a method's name, a user's solver, or the dotted name of one."""
    if against in METHODS:
        options: dict[str, Any] = {} if improve is None else {"improve": improve}
        check_options(str(against), **options)
        return partial(_solvers_loss, partial(solve, method=str(against), seed=seed, **options))
    if improve is not None:
        raise InputError(f"improve applies only against a built-in method, not against {against!r}")
    if against == "lp":
        return _integrality_gap
    solver = against if callable(against) else _named(against)
    taken = inspect.signature(solver).parameters
    supplied = {name: value for name, value in {"seed": seed, "time_limit": None}.items() if name in taken}
    return partial(_solvers_loss, partial(solver, **supplied))


def _named(name: object) -> Solver:
    expected = f"against must be 'lp', a solver function or its dotted name, or one of {', '.join(METHODS)}"
    if not isinstance(name, str) or "." not in name.replace(":", "."):
        raise InputError(f"{expected}; not {name!r}")
    try:
        solver = resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"{expected}; {name} cannot be loaded ({error})") from None
    if not callable(solver):
        raise InputError(f"{expected}; {name} is no function")
    return solver


def _optimum(instance: Instance) -> Solution:
    allocations = math.prod(Counter(instance.values.indices.tolist()).values())  # each item goes to one of its bidders
    return solve(instance, "brute_force" if allocations <= _FEW_ALLOCATIONS else "exact")


def _solvers_loss(solver: Solver, instance: Instance) -> float:
    """Return the optimum less the solver's objective; infinity if it leaves an agent unserved without need."""
    optimum = _optimum(instance)
    if optimum.unserved:
        return -math.inf
    try:
        answer = solver(instance)
    except NotApplicableError:
        return -math.inf
    solution = _as_solution(instance, answer)
    return math.inf if solution.unserved else optimum.objective - solution.objective


def _as_solution(instance: Instance, answer: Any) -> Solution:
    """Return a user's answer as a `Solution`. It may be one, or owners or pairs, perhaps with measurements after."""
    if isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], Mapping):
        answer = answer[0]
    if isinstance(answer, Solution):
        return answer if answer.instance is instance else Solution(instance, pairs=answer.pairs)
    answer = sorted(answer) if isinstance(answer, set | frozenset) else answer
    are_pairs = np.iterable(answer) and all(map(np.iterable, answer))
    return Solution(instance, pairs=answer) if are_pairs else Solution(instance, answer)


def _integrality_gap(instance: Instance) -> float:
    if (maximum_bipartite_matching(instance.values, perm_type="column") < 0).any():
        return -math.inf
    agents, items = instance.shape
    if agents * 2**items <= _FEW_BUNDLES:
        from wnsw.generators.full_lp import with_all_bundles  # `import wnsw` does not wait for HiGHS

        value, is_integral = with_all_bundles(instance)
    else:
        solution = solve(instance, epsilon=_ACCURACY)
        assert solution.lp is not None
        value = solution.lp.value
        is_integral = solution.lp.value <= solution.objective
    return 0.0 if is_integral else value - _optimum(instance).objective
