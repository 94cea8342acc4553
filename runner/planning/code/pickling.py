"""Functions of a script or a notebook. No file says what they are now, so they are pickled and hashed as objects."""

import dis
import functools
import hashlib
import inspect
import io
import linecache
import marshal
import re
import sys
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle

from runner.code.by_value import _cached, _with_source
from runner.planning.code.modules import locate
from runner.planning.code.statements import IMPORTERS, Mentions
from runner.planning.specs import digest

_CACHED = type(functools.cache(len))
_NOT_BEHAVIOUR: tuple[str, ...] = (
    "__doc__",
    "__dict__",
    "__weakref__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
)
_NOT_BEHAVIOUR += ("__builtins__", "__cached__", "__file__", "__loader__", "__spec__")  # a module's
_TAKES_MORE = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS
_PADDING = ("NOP", "EXTENDED_ARG", "NOT_TAKEN")  # how many there are depends on the layout
_FUSED = re.compile(r"(\w+)_((?:LOAD|STORE)_FAST\w*)")  # such as STORE_FAST_LOAD_FAST


def importable_name(thing: Any) -> str | None:
    """The dotted name under which another process finds this function or class."""
    module = getattr(thing, "__module__", None) or "__main__"
    name = getattr(thing, "__qualname__", "")
    found: Any = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    return f"{module}.{name}" if found is thing and module != "__main__" and locate(module) else None


def pickled(function: Callable[..., Any]) -> bytes:
    module = sys.modules.get(getattr(function, "__module__", ""))
    if module is not None and module.__name__ != "__main__" and locate(module.__name__) is None:
        cloudpickle.register_pickle_by_value(module)
    content = io.BytesIO()
    _Pickler(content).dump(function)
    return content.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _CACHED) and importable_name(thing) is None:  # it would go by its name
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, CodeType):  # with its file's name and its own lines, for tracebacks
            numbers = {number for _, _, number in thing.co_lines() if number}
            lines = {number: linecache.getline(thing.co_filename, number) for number in sorted(numbers)}
            return _with_source, (marshal.dumps(thing), lines)
        return super().reducer_override(thing)


class Description:
    """What a function is made of.

    `hash` covers all that the function's pickle holds. `mentions` has what it takes from modules, by name only.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.mentions = Mentions()
        self._open: list[int] = []
        self._done: dict[int, tuple[str, Any]] = {}  # holds each object, so that no other takes its id
        self.hash = self._of(function)
        self.mentions.computes_imports |= bool(self.mentions.names & IMPORTERS)

    def _of(self, thing: Any) -> str:
        if thing is None or type(thing) in (bool, int, float, complex, str):
            self.mentions.add_constants([thing])
            return repr(thing)
        if id(thing) in self._open:
            return f"{len(self._open) - self._open.index(id(thing))} levels up"
        if id(thing) not in self._done:
            self._open.append(id(thing))
            self._done[id(thing)] = digest([type(thing).__name__, self._parts(thing)]), thing
            self._open.pop()
        return self._done[id(thing)][0]

    def _parts(self, thing: Any) -> Any:
        if isinstance(thing, bytes | bytearray):
            return hashlib.sha256(thing).hexdigest()
        if type(thing) in (list, tuple, set, frozenset, dict):
            parts = [self._of(each) for each in (thing.items() if isinstance(thing, dict) else thing)]
            return sorted(parts) if isinstance(thing, set | frozenset) else parts
        if name := _module_name(thing) or importable_name(thing):
            self.mentions.add(Mentions.of_import(name))
            return name
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, CodeType):
            return self._code(thing)
        if isinstance(thing, type) and thing.__module__ == "builtins":
            return thing.__name__
        if isinstance(thing, type | ModuleType):
            members = {name: value for name, value in sorted(vars(thing).items()) if name not in _NOT_BEHAVIOUR}
            return self._of([thing.__name__, type(thing), getattr(thing, "__bases__", ()), members])
        return self._of(_state_of(thing))

    def _function(self, function: FunctionType) -> list[Any]:
        code = function.__code__
        self.mentions.add_code(code)
        known = dict(zip(code.co_freevars, map(_content, function.__closure__ or ()), strict=True))
        used = {}
        for chain in sorted(self._chains(code)):
            first = chain[0]
            value = known.get(first, function.__globals__.get(first))
            if module := _module_name(value):
                self.mentions.imports |= {(first, module), (chain[-1], ".".join([module, *chain[1:]]))}
                self.mentions.names.add(module)
                self.mentions.add_use(chain)
            used[first] = module or self._of(value)
        return [self._code(code), used, self._of([function.__defaults__, function.__kwdefaults__, vars(function)])]

    def _chains(self, code: CodeType) -> Iterator[list[str]]:
        """Each name from outside that the code reads, with the attributes that it takes from it."""
        chain: list[str] = []
        for each in dis.get_instructions(code):
            if chain and each.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                chain.append(each.argval)
            elif each.opname not in _PADDING:
                if chain:
                    yield chain
                chain = [each.argval] if each.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF") else []
            if each.opname == "IMPORT_NAME":
                self.mentions.add(Mentions.of_import(each.argval))
                self.mentions.imports |= {(name, f"{each.argval}.{name}") for name in code.co_names}  # its modules
            elif isinstance(each.argval, CodeType):
                yield from self._chains(each.argval)

    def _code(self, code: CodeType) -> list[Any]:
        """The instructions, with jumps counted in instructions rather than in bytes."""
        kept: list[dis.Instruction] = []
        places = {}
        for each in dis.get_instructions(code):
            places[each.offset] = len(kept)
            if each.opname not in _PADDING:
                kept += _unfused(each)

        def argument(each: dis.Instruction) -> Any:
            if each.opcode in dis.hasjrel:
                return places[each.argval]
            value = code.co_consts[each.arg or 0] if each.opcode in dis.hasconst else each.argval
            return self._code(value) if isinstance(value, CodeType) else self._of(value)

        entries = dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
        handlers = [[places.get(at) for at in (each.start, each.end, each.target)] for each in entries]
        arguments = code.co_varnames, code.co_argcount, code.co_kwonlyargcount, code.co_flags & _TAKES_MORE
        return [arguments, [(each.opname, argument(each)) for each in kept], handlers]


def _unfused(instruction: dis.Instruction) -> list[dis.Instruction]:
    """The plain instructions that this one stands for. Python 3.13 fuses some pairs, but only within a line."""
    if (pair := _FUSED.fullmatch(instruction.opname)) is None or not isinstance(instruction.argval, tuple):
        return [instruction]
    halves = zip(pair.groups(), instruction.argval, strict=True)
    return [instruction._replace(opname=name, argval=variable) for name, variable in halves]


def _state_of(thing: Any) -> Any:
    """What a pickle keeps of an object, but for what differs from one process to the next."""
    if isinstance(thing, _CACHED):
        return [thing.__wrapped__, thing.cache_parameters()]
    if isinstance(thing, functools.cached_property):  # it holds a lock
        return thing.func
    if isinstance(thing, MethodType):  # it would go by its name
        return [thing.__func__, thing.__self__]
    if type(thing).__module__.startswith(("numba.core.types", "numba.core.typing")):  # numbered as they are made
        return repr(thing)
    if hasattr(type(thing), "_reduce_states"):  # numba's functions
        return {name: value for name, value in thing._reduce_states().items() if name != "uuid"}
    reducer = _Pickler.dispatch_table.get(type(thing))
    reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
    if isinstance(reduced, str):  # the name of a module's variable
        return getattr(thing, "__module__", None), reduced
    return [list(each) if isinstance(each, Iterator) else each for each in reduced]


def _module_name(thing: Any) -> str | None:
    """The name of a module that another process can import."""
    is_importable = isinstance(thing, ModuleType) and ("." in thing.__name__ or locate(thing.__name__))
    return thing.__name__ if is_importable else None


def _content(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # its variable has no value yet
        return None
