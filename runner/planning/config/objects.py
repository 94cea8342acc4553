"""Overrides that are given from Python, where a value may be a function, a range, an array or a path."""

import dataclasses
import functools
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

import wnsw
from runner.planning.code.user_code import UserCode
from runner.store.columns import GROUPS
from wnsw import InputError


class Option(NamedTuple):
    """A function as an option of a group: what a YAML file of that name would hold."""

    name: str
    node: dict[str, Any]


def as_grid(overrides: Mapping[str, Any], code: UserCode) -> dict[str, Any]:
    """The overrides in the plain values of an experiment's grid."""
    return {str(key): _plain(str(key), value, code) for key, value in overrides.items()}


def _plain(key: str, value: Any, code: UserCode) -> Any:
    if isinstance(value, wnsw.Instance):
        raise InputError(f"{key} takes a function that makes the instance, or a file: see wnsw.write and instance=file")
    if isinstance(value, wnsw.Quota):  # as it would be typed, so that both spellings are one trial
        defaults = {field.name: field.default for field in dataclasses.fields(value)}
        return _plain(key, {name: each for name, each in vars(value).items() if each != defaults[name]}, code)
    if isinstance(value, set | frozenset) and key.startswith(("constraints.clashes", "constraints.quotas")):
        # A set's order may differ from one process to the next, and a trial's id must not.
        return sorted((_plain(key, each, code) for each in value), key=repr)
    if callable(value):
        return _option(key, value, code) if key in GROUPS else code.target_of(value, _name(key, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value) if key == "output" else [os.fspath(value)]  # in a list, a comma is no separator
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {inner: _plain(f"{key}.{inner}", each, code) for inner, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | range):
        return [os.fspath(each) if isinstance(each, os.PathLike) else _plain(key, each, code) for each in value]
    return value


def _option(group: str, function: Callable[..., Any], code: UserCode) -> Option:
    """A function as an option.

    The plain keywords of a `functools.partial` become parameters, unless it has a name of its own.
    """
    parameters: dict[str, Any] = {}
    if (
        isinstance(function, functools.partial)
        and not function.args
        and _name(group, function) == _name(group, function.func)
    ):
        keywords = {
            key: each.item() if isinstance(each, np.generic) else each for key, each in function.keywords.items()
        }
        if all(isinstance(each, int | float | str | None) for each in keywords.values()):
            function = function.func
            parameters = keywords
    name = _name(group, function)
    return Option(name, {"_target_": code.target_of(function, name), **parameters})


def _name(key: str, function: Callable[..., Any]) -> str:
    inner = getattr(function, "func", function)
    name = getattr(function, "__name__", None) or getattr(inner, "__name__", type(inner).__name__)
    return f"lambda_{key.replace('.', '_')}" if name == "<lambda>" else name
