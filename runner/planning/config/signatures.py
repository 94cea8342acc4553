"""What a function takes: the parameters that a config can set, and the arguments that the runner supplies."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import wnsw
from runner.planning.code.functions import function_named
from runner.planning.config.parameters import annotations_of, declared
from runner.planning.specs import SOLVE
from wnsw import InputError

# What the runner passes to a function that takes it.
SUPPLIED = {
    "instance": ("seed",),
    "weights": ("agents", "seed"),
    "constraints": ("instance", "seed"),
    "solver": ("seed", "time_limit", "executor"),
}
# Arguments of the package's own functions that are not for configs.
_RULES = ("min_items", "max_items", "min_owners", "max_owners", "forbidden", "forced")  # the group `constraints`
_SIDE_TABLES = ("quotas", "clashes", "item_table", "agent_table")  # an edit to a second file would make no row stale
# A bound under `keep` is not one for the instance, and a report would compare other solvers with it.
_HIDDEN = {"wnsw.read": ("weights", "explain", *_RULES, *_SIDE_TABLES), SOLVE: ("progress", "keep")}
# The options that are part of every trial id. The default of any other must leave the ids of stored sweeps alone.
_ALWAYS_IN_THE_ID = ("epsilon", "gap", "oracle", "time_limit", "seed")


class Signature(NamedTuple):
    defaults: dict[str, Any]  # by parameter; `inspect.Parameter.empty` where there is none
    annotations: dict[str, Any]
    supplied: tuple[str, ...]
    implied: dict[str, Any]  # for options whose default in a config is null, the value that null stands for
    takes_anything: bool = False
    takes_progress: bool = False


def load_function(target: str) -> Callable[..., Any]:
    try:
        function = function_named(target)
        declared(function)
    except (Exception, SystemExit) as error:  # importing runs the user's module
        raise InputError(
            f"cannot load _target_ {target} ({type(error).__name__}: {error}). Its module must be installed, or lie "
            "in the current folder or in a sweep's --config-dir"
        ) from None
    return function


def signature_of(group: str, target: str, method: str) -> Signature:
    """What a config can set for this function. `method` counts only for `wnsw.solve`."""
    signature = _as_declared(group, target)
    if target == SOLVE:
        signature = _with_options(signature, method)
    elif target == "wnsw.generators.resample":
        reader = _as_declared(group, "wnsw.read")
        defaults = reader.defaults | signature.defaults
        annotations = reader.annotations | signature.annotations
        signature = signature._replace(defaults=defaults, annotations=annotations, takes_anything=False)
    defaults = {name: value for name, value in signature.defaults.items() if name not in SUPPLIED[group]}
    annotations = dict(signature.annotations)
    if "time_limit" in signature.defaults:
        own = signature.defaults["time_limit"]
        defaults["time_limit"] = None if own is inspect.Parameter.empty else own
        annotations["time_limit"] = float | None
    if group == "solver" and "seed" in signature.supplied:
        defaults["seed"], annotations["seed"] = None, int | None
    if "executor" in signature.supplied:
        defaults["tasks"], annotations["tasks"] = 1, int
    return signature._replace(defaults=defaults, annotations=annotations)


def _as_declared(group: str, target: str) -> Signature:
    function = load_function(target)
    parameters = list(declared(function).parameters.values())
    if group == "solver":  # its first is the instance
        parameters = parameters[1:]
    named = {
        each.name: each.default for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    }
    defaults = {name: default for name, default in named.items() if name not in _HIDDEN.get(target, ())}
    takes_anything = any(each.kind is each.VAR_KEYWORD for each in parameters)
    supplied = tuple(name for name in SUPPLIED[group] if name in defaults or (takes_anything and name != "executor"))
    takes_progress = group == "solver" and named.get("progress", False) is None
    return Signature(defaults, annotations_of(function), supplied, {}, takes_anything, takes_progress)


def _with_options(signature: Signature, method: str) -> Signature:
    from wnsw.methods.registry import record_of  # it loads the solver, which many commands do not need

    options = wnsw.check_options(method)
    in_the_id = (*_ALWAYS_IN_THE_ID, *(["improve"] if method in ("feng_li", "ellipsoid") else []))
    implied = {name: value for name, value in options.items() if name not in in_the_id}
    kinds: dict[str, Any] = {name: type(value) for name, value in options.items() if value is not None}
    return signature._replace(
        defaults=signature.defaults | options | dict.fromkeys(implied),
        annotations=signature.annotations | kinds | {name: kinds[name] | None for name in implied if name in kinds},
        supplied=signature.supplied if record_of(method).has_lp else ("seed", "time_limit"),
        implied=implied,
        takes_anything=False,
    )
