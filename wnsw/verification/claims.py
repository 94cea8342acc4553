"""`wnsw.verify`: the recheck of what a solution claims about its allocation and its bound."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wnsw.compilation.interpreter import interpreting_if_small
from wnsw.constraints import ALL_KEYWORDS, Constraints
from wnsw.core.arrays import Floats
from wnsw.errors import InputError, VerificationError
from wnsw.formats.files.json_file import load_json
from wnsw.instance import Instance
from wnsw.solution import FORMAT_VERSION, Solution, plain_name
from wnsw.verification.allocation import bundles_by_owner, bundles_by_pairs
from wnsw.verification.bundles import TooManyBundlesError
from wnsw.verification.certificate import TOLERANCE, check_columns, check_prices, close, require, shortage_of
from wnsw.verification.rules import Rulebook, check_ruled_columns, check_ruled_prices
from wnsw.verification.search import searched_bound
from wnsw.verification.serving import can_serve_more

_METHODS_THAT_SEARCH = ("exact", "milp", "brute_force")
_LARGEST_EXPONENT = 700  # `exp` overflows a little above it


@dataclass(frozen=True)
class Verification:
    """What `verify` could recheck.

    `bound` is what the prices prove, together with the record of a search if the solution has one.
    `claimed_bound` is the solution's own. If it is lower, the difference was not rechecked.
    """

    objective: float
    bound: float | None
    claimed_bound: float | None
    gave_up: bool = False  # there were too many bundles to recheck the prices
    serves_most: bool = True  # false only for `max_sum`, which does not claim to
    kept: int = 0  # how many pairs were kept from an earlier allocation; the bound is for those that hold them

    @property
    def complete(self) -> bool:
        """Was every claim rechecked?"""
        return self.claimed_bound is None or (self.bound is not None and self.bound <= self.claimed_bound + TOLERANCE)

    def __repr__(self) -> str:
        serves = "as many agents as possible" if self.serves_most else "fewer agents than it could"
        lines = [f"Rechecked: the allocation serves {serves}, and its objective is {self.objective:.9g}."]
        if self.bound is not None:
            gap = math.expm1(min(max(self.bound - self.objective, 0.0), _LARGEST_EXPONENT))
            lines.append(
                f"Rechecked: the prices prove a bound of {self.bound:.9g}, a gap of {100 * round(gap, 12):.3g}%."
            )
        if self.kept and self.claimed_bound is not None:
            lines.append(f"The bound is for allocations that hold the {self.kept:,} pairs kept from an earlier one.")
        if self.claimed_bound is None:
            lines.append("The solution claims no bound.")
        elif self.gave_up:
            lines.append(f"Not rechecked: the bound of {self.claimed_bound:.9g}. Its prices take too large a search.")
        elif self.bound is None:
            lines.append(f"Not rechecked: the bound of {self.claimed_bound:.9g} has no prices. It rests on a search.")
        elif not self.complete:
            lines.append(f"Not rechecked: the step from there down to {self.claimed_bound:.9g} rests on branching.")
            lines.append("With certificate=True (--certificate), exact keeps the proof of that step.")
        return "\n".join(lines)


def load_solution(path: str | PathLike[str]) -> dict[str, Any]:
    """Return the fields of a solution that was stored as JSON."""
    try:
        if Path(path).suffix.lower() == ".csv":
            raise InputError("a solution's CSV holds no claims to check: save it as .json")
        claims, _ = load_json(Path(path))
        if not isinstance(claims, dict) or "owner" not in claims:
            raise InputError("this is not a stored solution: it has no 'owner'")
        if (version := claims.get("format_version", FORMAT_VERSION)) not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"it has format version {version}, and this wnsw reads up to {FORMAT_VERSION}: upgrade")
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error.strerror if isinstance(error, OSError) else error}") from None
    return claims


def verify(instance: Instance, solution: Solution | Mapping[str, Any] | str | PathLike[str]) -> Verification:
    """Recheck a solution, its `to_dict()` or its JSON file. Raises `VerificationError`, naming the claim that fails."""
    if isinstance(solution, str | PathLike):
        solution = load_solution(solution)
    if not isinstance(instance, Instance) or not isinstance(solution, Solution | Mapping):
        raise InputError("verify takes an instance, then a solution or the path of one")
    claims = solution.to_dict() if isinstance(solution, Solution) else solution
    try:
        with interpreting_if_small(instance.values.nnz):
            return _verify(instance, claims)
    except VerificationError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, OverflowError, AttributeError) as error:
        what = f"it has no {error}" if isinstance(error, KeyError) else error
        raise VerificationError(f"the solution is malformed: {what}") from None


def _verify(instance: Instance, claims: Mapping[str, Any]) -> Verification:
    agents = [plain_name(name) for name in instance.agents]
    items = [plain_name(name) for name in instance.items]
    for kind, names in ("agents", agents), ("items", items):
        require(_same(claims.get(kind, names), names), f"the solution is for other {kind} than the instance has")
    weights = np.array(claims.get("weights", instance.weights))
    require(np.allclose(weights, instance.weights, 1e-9, 0), "the solution is for other weights than the instance has")
    rules = instance.constraints
    stated_rules = claims.get("constraints")
    require(stated_rules == (rules and rules.to_dict()), _other_rules(rules, stated_rules))
    book = None if rules is None else Rulebook(instance)
    bundles = bundles_by_owner(instance, claims) if book is None else bundles_by_pairs(book, claims)
    for agent, bundle in zip(agents, bundles, strict=True):
        stated = claims["bundles"].get(str(agent), [])
        named = [items[item] for item in bundle]
        require(_same(stated, named), f"owner gives {agent!r} the items {named}, but bundles says {stated}")
    require(len(claims["bundles"]) <= len(bundles), "bundles names someone who is not an agent")
    pairs = np.array([(row, item) for row, bundle in enumerate(bundles) for item in bundle], np.int64).reshape(-1, 2)
    utilities = np.bincount(pairs[:, 0], instance.values_at(pairs), len(agents)).astype(np.float64)
    objective = _check_welfare(instance, agents, utilities, claims)

    unserved = len(claims["unserved"])
    lp = claims.get("lp")
    bound = claims.get("bound")
    serves_most, fewest, prove, check = _checks_for(instance, bundles, utilities, unserved)
    excused = claims.get("method") == "max_sum" and bound is None and lp is None
    require(serves_most or excused, f"{unserved} agents are unserved, but {fewest} need be")
    kept = claims.get("kept")
    around = instance  # the instance that the bound is for
    if kept is not None:
        require(all(item in bundles[row] for row, item in kept), "kept has a pair that the allocation lacks")
        around = instance.holding(np.array(kept, np.int64).reshape(-1, 2))
        _, _, prove, check = _checks_for(around, bundles, utilities, unserved)
    proved, gave_up = None, False
    if lp is not None:
        try:
            prove(lp)
            proved = lp["bound"]
            if (search := claims.get("search")) is not None:
                served = int(np.count_nonzero(instance.weights)) - unserved
                proved = min(proved, searched_bound(around, search, served, prove))
        except TooManyBundlesError:
            gave_up = True
        check(lp)
    may_search = claims.get("method") in _METHODS_THAT_SEARCH or (rules is not None and rules.has_quotas)
    _check_bound(objective, bound, None if may_search else lp, claims)
    return Verification(objective, proved, bound, gave_up, serves_most, len(kept or ()))


def _checks_for(
    instance: Instance, bundles: list[list[int]], utilities: Floats, unserved: int
) -> tuple[bool, str, Callable[..., None], Callable[[Any], None]]:
    """Return whether as many agents as possible are served, and the means to check the other claims.

    Those are the words for how many need be unserved, the check of an LP's prices, and the check of its columns.
    """
    book = None if instance.constraints is None else Rulebook(instance)
    if book is not None and not book.rules.only_forbids:
        checks = partial(check_ruled_prices, book, unserved, utilities), partial(check_ruled_columns, book, unserved)
        return not can_serve_more(book, bundles, utilities > 0), "fewer", *checks
    plain = instance if book is None else _without_forbidden(book)
    shortage = shortage_of(plain)
    checks = partial(check_prices, plain, shortage, utilities), partial(check_columns, plain, shortage)
    return unserved == shortage.unserved, f"only {shortage.unserved}", *checks


def _other_rules(rules: Constraints | None, stated: Any) -> str:
    if rules is None:
        return "the solution was found under rules, and the instance has none: give it the same"
    return f"the solution is for {'no' if stated is None else 'other'} rules, but the instance has: {rules.describe()}"


def _without_forbidden(book: Rulebook) -> Instance:
    """Return the instance with forbidden pairs worth 0, which has the same claims if there are no other rules."""
    plain = book.instance.with_constraints(**dict.fromkeys(ALL_KEYWORDS))
    plain.values = plain.values.copy()
    for agent, (start, end) in enumerate(pairwise(plain.values.indptr)):
        plain.values.data[start:end] *= book.row(agent).allowed[plain.values.indices[start:end]]
    plain.values.eliminate_zeros()
    return plain


def _same(stated: Any, names: list[Any]) -> bool:
    return list(map(str, stated)) == list(map(str, names))


def _check_welfare(instance: Instance, agents: list[Any], utilities: Floats, claims: Mapping[str, Any]) -> float:
    """Return the objective, once the claims that follow from the utilities are checked."""
    for agent, stated, actual in zip(agents, claims["utilities"], utilities, strict=True):
        require(close(stated, actual, 0), f"utilities: owner gives {agent!r} a value of {actual}, not {stated}")
    served = utilities > 0
    unserved = [agents[row] for row in np.flatnonzero(~served & (instance.weights > 0))]
    require(_same(claims["unserved"], unserved), f"unserved should be {unserved}, not {claims['unserved']}")
    objective = math.fsum(instance.weights[served] * np.log(utilities[served]))
    require(close(claims["objective"], objective), f"the objective is {objective}, not {claims['objective']}")
    nsw = 0.0 if unserved else math.exp(objective)
    require(close(claims["nsw"], nsw, TOLERANCE * nsw), f"nsw is {nsw}, not {claims['nsw']}")
    rounded = claims.get("rounded_objective")
    require(rounded is None or rounded <= objective + TOLERANCE, "rounded_objective exceeds the objective")
    return objective


def _check_bound(objective: float, bound: Any, lp: Mapping[str, Any] | None, claims: Mapping[str, Any]) -> None:
    """Check that the bound implies the claimed gap, and is below neither the objective nor the bound of `lp`."""
    if bound is None:
        require(claims.get("gap") is None, "there is a gap, but no bound")
        return
    require(bound >= objective - TOLERANCE, f"the bound {bound} is below the allocation's own objective, {objective}")
    if lp is not None:
        require(bound >= lp["bound"] - TOLERANCE, f"the bound {bound} is below the {lp['bound']} that the prices prove")
    if bound - objective < _LARGEST_EXPONENT:
        gap = math.expm1(bound - objective)
        require(
            close(claims["gap"], gap, TOLERANCE * (1 + gap)), f"the bound implies a gap of {gap}, not {claims['gap']}"
        )
