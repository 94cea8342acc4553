"""A parameter's value, checked against the annotation in its function and put in one form for any spelling."""

import functools
import inspect
import math
import types
import typing
from collections.abc import Callable
from typing import Any

from wnsw import InputError

_EXPECTED = {int: "an integer", float: "a number", bool: "true or false", str: "text", type(None): "null"}


def declared(function: Callable[..., Any]) -> inspect.Signature:
    """The function's signature. A partial's arguments count, even if it poses as the function that it wraps."""
    inner = inspect.unwrap(function, stop=lambda each: isinstance(each, functools.partial))
    if isinstance(inner, functools.partial) and not inspect.ismethod(function):
        return inspect.signature(functools.partial(_posing_as(inner.func), *inner.args, **inner.keywords))
    return inspect.signature(function)


def _posing_as(function: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in() -> None:
        pass

    stand_in.__signature__ = declared(function)  # type: ignore[attr-defined]
    return stand_in


def annotations_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Annotations by parameter. Where there is none, a number or a flag as the default stands in for it."""
    try:
        hints = typing.get_type_hints(function)
    except Exception:  # the user's annotations may name anything
        hints = {}
    parameters = declared(function).parameters.values()
    return {each.name: type(each.default) for each in parameters if type(each.default) in (float, bool)} | hints


def typed(key: str, value: Any, annotation: Any) -> Any:
    """The value as the type that `annotation` asks for. Raises if it cannot be that."""
    _check_plain(key, value)
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    kinds = typing.get_args(annotation) if is_union else (annotation,)
    if isinstance(value, list) and any(typing.get_args(kind) == (float,) for kind in kinds):
        return [typed(key, each, float) for each in value]
    if type(value) in kinds or not all(kind in _EXPECTED for kind in kinds):
        return value
    if type(value) is int and float in kinds and abs(value) < 1e308:
        return float(value)
    if type(value) is float and int in kinds and value.is_integer():
        return int(value)
    if type(value) in (int, float) and str in kinds:
        return str(value)
    raise InputError(f"{key} must be {' or '.join(_EXPECTED[kind] for kind in kinds)}, not {value!r}")


def _check_plain(key: str, value: Any) -> None:
    if isinstance(value, list | dict):
        for each in value.values() if isinstance(value, dict) else value:
            _check_plain(key, each)
    elif type(value) not in _EXPECTED or (isinstance(value, float) and math.isnan(value)):
        raise InputError(f"{key} cannot be {value!r}")
