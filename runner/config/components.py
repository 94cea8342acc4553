"""From one group's part of a config to components that are known to be callable as they stand."""

import inspect
import json
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import wnsw
from runner.config.files import Files
from runner.config.library import unknown
from runner.config.parameters import annotations_of, typed
from runner.specs import SOLVE, Component, function_named
from wnsw import InputError

# What the runner passes to a function that takes it.
_SUPPLIED = {"instance": ("seed",), "weights": ("agents", "seed"), "solver": ("seed", "time_limit", "executor")}
# Arguments of the package's own functions that are not for configs.
_RULES = ("min_items", "max_items", "min_owners", "max_owners", "forbidden", "forced")  # the group `constraints`
_HIDDEN = {"wnsw.read": ("weights", "explain", *_RULES), SOLVE: ("progress",)}
_MAX_TASKS = 100_000


class _Signature(NamedTuple):
    defaults: dict[str, Any]  # by parameter; `inspect.Parameter.empty` where there is none
    annotations: dict[str, Any]
    supplied: tuple[str, ...]
    takes_anything: bool = False


def parameter_names(group: str, node: dict[str, Any]) -> list[str]:
    """What an override can set."""
    names = [*node, *_signature(group, node).defaults]
    return [name for name in dict.fromkeys(names) if name != "_target_"]


class Components:
    def __init__(self) -> None:
        self._files = Files()
        self._made: dict[str, list[Component]] = {}

    def of(self, group: str, name: str, node: dict[str, Any]) -> list[Component]:
        """One component, or one for each file that its `path` matches."""
        key = json.dumps([group, name, node], default=repr)
        if key not in self._made:
            try:
                self._made[key] = self._make(group, name, node)
            except InputError as error:
                raise InputError(f"{group}={name}: {error}") from None
        return self._made[key]

    def _make(self, group: str, name: str, node: dict[str, Any]) -> list[Component]:
        signature, target = _signature(group, node), node["_target_"]
        given = {key: value for key, value in node.items() if key != "_target_"}
        for key in given:
            if key not in signature.defaults and (not signature.takes_anything or key in _SUPPLIED[group]):
                raise unknown("parameter", f"{group}.{key}", [f"{group}.{each}" for each in signature.defaults])
        # Defaults are written out, so that leaving one out and giving it are the same trial.
        plain = {key: value for key, value in signature.defaults.items() if isinstance(value, int | float | str)}
        for key, default in (signature.defaults | given).items():
            if default is inspect.Parameter.empty or (isinstance(default, str) and default == "???"):
                raise InputError(f"{group}.{key} has no value: add {group}.{key}=...")
        parameters = {
            key: typed(f"{group}.{key}", value, signature.annotations.get(key))
            for key, value in (plain | given).items()
            if not _is_implied(target, given.get("method", "feng_li"), key, value)
        }
        _check_values(group, target, parameters, signature)
        if parameters.get("path") is None:
            return [Component(name, target, parameters, signature.supplied)]
        files = self._files.matching(f"{group}.path", parameters["path"])
        return [Component(name, target, parameters | {"path": file.path}, signature.supplied, file) for file in files]


def _signature(group: str, node: dict[str, Any]) -> _Signature:
    target = node.get("_target_")
    if target is None and group == "weights" and "_target_" in node:
        return _Signature({}, {}, ())
    if not isinstance(target, str):
        raise InputError(f"the {group} config needs a _target_: the dotted name of its function")
    return _signature_of(group, target, str(node.get("method", "feng_li")) if target == SOLVE else None)


@cache
def _signature_of(group: str, target: str, method: str | None) -> _Signature:
    function = _function(target)
    parameters = list(inspect.signature(function).parameters.values())[group == "solver" :]
    named = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    defaults = {each.name: each.default for each in named if each.name not in _HIDDEN.get(target, ())}
    annotations, takes_anything = annotations_of(function), any(each.kind is each.VAR_KEYWORD for each in parameters)
    supplied = tuple(name for name in _SUPPLIED[group] if name in defaults or (takes_anything and name != "executor"))
    if method is not None:
        options = wnsw.check_options(method)
        annotations |= {name: type(value) for name, value in options.items() if value is not None}
        defaults, takes_anything = defaults | options, False
        supplied = supplied if "oracle" in options or method == "exact" else ("seed", "time_limit")
    if target == "wnsw.generators.resample":
        reader = _signature_of(group, "wnsw.read", None)
        defaults, annotations, takes_anything = reader.defaults | defaults, reader.annotations | annotations, False
    defaults = {name: value for name, value in defaults.items() if name not in _SUPPLIED[group] or name == "time_limit"}
    if "time_limit" in defaults:
        defaults["time_limit"] = None if defaults["time_limit"] is inspect.Parameter.empty else defaults["time_limit"]
        annotations["time_limit"] = float | None
    if "executor" in supplied:
        defaults["tasks"], annotations["tasks"] = 1, int
    return _Signature(defaults, annotations, supplied, takes_anything)


def _is_implied(target: str, method: str, key: str, value: Any) -> bool:
    """Options that format 1's trial ids lack are left out at their defaults, so that stored sweeps still resume."""
    implied: dict[str, Any] = {"threads": 1} | ({} if method in ("feng_li", "ellipsoid") else {"improve": False})
    return target == SOLVE and key in implied and value in (None, implied[key])


def _function(target: str) -> Callable[..., Any]:
    try:
        function = function_named(target)
        inspect.signature(function)
    except (Exception, SystemExit) as error:  # importing runs the user's module
        raise InputError(
            f"cannot load _target_ {target} ({type(error).__name__}: {error}). Its module must be installed, or lie "
            "in the current folder or in --config-dir"
        ) from None
    return function


def _check_values(group: str, target: str | None, parameters: dict[str, Any], signature: _Signature) -> None:
    """Ask the package's own functions, which can tell without doing the work."""
    if "executor" in signature.supplied and not 1 <= parameters["tasks"] <= _MAX_TASKS:
        raise InputError(f"solver.tasks must be between 1 and {_MAX_TASKS:,}, not {parameters['tasks']}")
    if target == SOLVE:
        options = {name: value for name, value in parameters.items() if name not in ("method", "tasks")}
        wnsw.check_options(parameters["method"], **options)
    elif target == "runner.weights.explicit":
        values = parameters["values"]
        if not isinstance(values, list | dict) or not values:
            raise InputError(f"weights.values must be a list, as in 'weights.values=[2,1,1]', not {values!r}")
        wnsw.Instance([[1]] * len(values), values, agents=values if isinstance(values, dict) else None)
    elif target is not None and target.startswith("wnsw.generators."):
        wnsw.generators.check_arguments(
            _function(target), **({"agents": 1} if group == "weights" else {}), **parameters
        )
