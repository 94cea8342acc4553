"""From one group's part of a config to components that are known to be callable as they stand."""

import inspect
import json
from dataclasses import replace
from typing import Any

import wnsw
from runner.command.solver import INPUTS
from runner.planning.code.functions import BY_VALUE
from runner.planning.code.user_code import UserCode
from runner.planning.config.files import Files
from runner.planning.config.library import unknown_name_error
from runner.planning.config.parameters import declared, typed
from runner.planning.config.signatures import SUPPLIED, Signature, load_function, signature_of
from runner.planning.specs import ADVERSARIAL, COMMAND, SOLVE, Component
from wnsw import InputError
from wnsw.quotas import as_quota

_MAX_TASKS = 100_000  # more is surely a typo


class MissingValueError(InputError):
    """A parameter has no default, and was given no value."""

    def __init__(self, message: str, group: str) -> None:
        super().__init__(message)
        self.group = group


class Components:
    """Makes and checks components, each once. Use it while `code` is loading."""

    def __init__(self, code: UserCode) -> None:
        self._code, self._files = code, Files()
        self._made: dict[str, list[Component]] = {}
        self._signatures: dict[tuple[str, str, str], Signature] = {}

    @property
    def texts(self) -> set[str]:
        """The values of all parameters so far that are text."""
        made = (each for components in self._made.values() for each in components if each.fingerprint)
        return {value for each in made for value in each.parameters.values() if isinstance(value, str)}

    def parameter_names(self, group: str, node: dict[str, Any]) -> list[str]:
        """The names of the parameters that an override can set."""
        names = [*node, *self._signature(group, node).defaults]
        return [name for name in dict.fromkeys(names) if name != "_target_"]

    def of(self, group: str, name: str, node: dict[str, Any]) -> list[Component]:
        """One component, or one for each file that its `path` matches."""
        key = json.dumps([group, name, node], default=repr)
        if key not in self._made:
            try:
                self._made[key] = self._make(group, name, node)
            except InputError as error:
                error.args = (f"{group}={name}: {error}",)
                raise
        return self._made[key]

    def metrics(self, targets: list[str]) -> tuple[Component, ...]:
        metrics: dict[str, Component] = {}
        for target in targets:
            name = target.removeprefix(BY_VALUE).replace(":", ".").rpartition(".")[2]
            try:
                declared(load_function(target)).bind("instance", "solution")
            except TypeError as error:
                raise InputError(f"the metric {target} must take (instance, solution): {error}") from None
            metric = Component(name, target, {}, (), fingerprint=self._code.fingerprint(target) or f"{target}:")
            if metrics.setdefault(name, metric).target != target:
                raise InputError(f"the metrics {metrics[name].target} and {target} have one name: rename one")
        return tuple(metrics.values())

    def _make(self, group: str, name: str, node: dict[str, Any]) -> list[Component]:
        signature = self._signature(group, node)
        target = node["_target_"]
        parameters = _parameters(group, node, signature)
        _check_values(group, target, parameters, signature)
        implied = tuple(key for key, default in signature.implied.items() if parameters.get(key) == default)
        users_target = target
        if target == ADVERSARIAL and "." in str(parameters["against"]):
            users_target = parameters["against"]
        elif target == COMMAND:
            users_target = self._code.program_target(parameters)
        fingerprint = self._code.fingerprint(users_target)
        component = Component(
            name, target, parameters, signature.supplied, None, implied, fingerprint, signature.takes_progress
        )
        if parameters.get("path") is None:
            return [component]
        files = self._files.matching(f"{group}.path", parameters["path"])
        return [replace(component, parameters=parameters | {"path": file.path}, file=file) for file in files]

    def _signature(self, group: str, node: dict[str, Any]) -> Signature:
        target = node.get("_target_")
        if target is None and group in ("weights", "constraints") and "_target_" in node:
            return Signature({}, {}, (), {})
        if not isinstance(target, str):
            raise InputError(f"the {group} config needs a _target_: the dotted name of its function")
        key = group, target, str(node.get("method", "feng_li"))
        if key not in self._signatures:
            self._signatures[key] = signature_of(*key)
        return self._signatures[key]


def _parameters(group: str, node: dict[str, Any], signature: Signature) -> dict[str, Any]:
    """The node's parameters, typed, with the function's defaults for those that it leaves out."""
    given = {key: value for key, value in node.items() if key != "_target_"}
    for key in given:
        if key not in signature.defaults and (not signature.takes_anything or key in SUPPLIED[group]):
            raise unknown_name_error("parameter", f"{group}.{key}", [f"{group}.{each}" for each in signature.defaults])
    # Defaults are written out, so that leaving one out and giving it are the same trial.
    plain = {key: value for key, value in signature.defaults.items() if isinstance(value, int | float | str)}
    for key, default in (signature.defaults | given).items():
        if default is inspect.Parameter.empty or (isinstance(default, str) and default == "???"):
            raise MissingValueError(f"{group}.{key} has no value: add {group}.{key}=...", group)
    return {
        key: typed(f"{group}.{key}", value, signature.annotations.get(key)) for key, value in (plain | given).items()
    }


def _check_values(group: str, target: str | None, parameters: dict[str, Any], signature: Signature) -> None:
    """Refuse wrong values of our own functions' parameters. Those can tell without doing the work."""
    given = {name: value for name, value in parameters.items() if value is not None}
    if "executor" in signature.supplied and not 1 <= parameters["tasks"] <= _MAX_TASKS:
        raise InputError(f"solver.tasks must be between 1 and {_MAX_TASKS:,}, not {parameters['tasks']}")
    if "seed" in signature.supplied and not 0 <= given.get("seed", 0) < 2**63:
        raise InputError(f"solver.seed must be an integer from 0 to 2^63 - 1, not {given['seed']}")
    if target == SOLVE:
        options = given.keys() - {"method", "tasks", "shuffle"}
        wnsw.check_options(given["method"], **{name: given[name] for name in options})
        if given.get("shuffle", 0) < 0:
            raise InputError(f"solver.shuffle must be an integer, 0 or more, not {given['shuffle']}")
    elif target == "runner.weights.explicit":
        values = parameters["values"]
        if not isinstance(values, list | dict) or not values:
            raise InputError(f"weights.values must be a list, as in 'weights.values=[2,1,1]', not {values!r}")
        wnsw.Instance([[1]] * len(values), values, agents=values if isinstance(values, dict) else None)
    elif target == COMMAND:
        if given.get("input", "text") not in INPUTS:
            raise unknown_name_error("solver.input", given["input"], INPUTS)
        if "program" not in given:
            raise MissingValueError("solver.program has no value: add solver.program=...", "solver")
        if not given.get("time_limit", 1) > 0:
            raise InputError(f"solver.time_limit must be a positive number, not {given['time_limit']}")
    elif target == "runner.rules.limits":
        _check_limits(given)
    elif target is not None and target.startswith("wnsw.generators."):
        if target == ADVERSARIAL and "." in str(given["against"]):
            given["against"] = load_function(given["against"])
        wnsw.generators.check_arguments(load_function(target), **({"agents": 1} if group == "weights" else {}), **given)


def _check_limits(rules: dict[str, Any]) -> None:
    """Refuse what is wrong for any instance. A minimum above its maximum is left to the trials, as a grid may mix."""
    for name, value in rules.items():
        if name.startswith(("min_", "max_")):
            if not all(map(_is_limit, _values_in(value))):
                raise InputError(f"constraints.{name} takes whole numbers, 0 or more, not {value!r}")
        elif name == "quotas":
            _check_quotas(value)
        elif name == "clashes":
            if not isinstance(value, list) or not all(isinstance(each, list) for each in value):
                raise InputError(f"constraints.clashes takes sets of items, as in [[0,1],[2,3,4]], not {value!r}")
        elif not isinstance(value, list | dict) and (name, value) != ("forbidden", "zeros"):
            others = " or zeros" if name == "forbidden" else ""
            raise InputError(f"constraints.{name} takes pairs, as in [[0,3],[1,2]]{others}")


def _values_in(limit: Any) -> list[Any]:
    if isinstance(limit, dict):
        return list(limit.values())
    return limit if isinstance(limit, list) else [limit]


def _is_limit(value: Any) -> bool:
    """Whether it is a whole number, 0 or more; or infinite or null, for no limit."""
    return value is None or (type(value) in (int, float) and value >= 0 and not value % 1 > 0)


def _check_quotas(given: Any) -> None:
    for quota in given if isinstance(given, list) else [given]:
        if not isinstance(quota, dict):
            example = "[{items:[0,1,2],at_most:1}]"
            raise InputError(f"constraints.quotas takes the fields of each quota, as in {example}, not {quota!r}")
        as_quota(quota)
