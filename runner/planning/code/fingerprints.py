"""A hash of a function in one of the user's modules, and of all that it uses from those modules.

It is taken from the source, so that it does not depend on what importing a module happens to compute.
"""

import hashlib
from collections.abc import Iterable
from importlib.machinery import ModuleSpec
from pathlib import Path

from runner.planning.code.definitions import Definitions
from runner.planning.code.functions import is_ours
from runner.planning.code.modules import Modules, is_uninstalled, locate
from runner.planning.specs import digest

_REACH_ANY_NAME = ("globals", "eval", "exec")


class Fingerprints:
    def __init__(self, modules: Modules) -> None:
        self._modules = modules
        self._specs: dict[str, ModuleSpec | None] = {}
        self._definitions: dict[str, Definitions] = {}

    def of(self, dotted_names: Iterable[str], package: str | None = None) -> str:
        """The modules of `package` count as the user's, even if it is installed."""
        found: dict[str, list[str]] = {}
        waiting, seen = list(dotted_names), set()
        while waiting:
            dotted = waiting.pop()
            if dotted not in seen and self._is_users(dotted.partition(".")[0], package):
                seen.add(dotted)
                waiting += self._visit(dotted, found)
        return digest(found)

    def _is_users(self, name: str, package: str | None) -> bool:
        spec = self._spec(name)
        return spec is not None and not is_ours(name) and (name == package or is_uninstalled(spec))

    def _visit(self, dotted: str, found: dict[str, list[str]]) -> list[str]:
        """Add the text behind one dotted name to `found`, and return the names that it uses."""
        module, *rest = dotted.split(".")
        self._modules.note_use(module)
        further: list[str] = []
        while rest:
            further += self._visit_name(module, rest, found)
            if self._spec(f"{module}.{rest[0]}") is None:
                return further
            module = f"{module}.{rest.pop(0)}"
        # The module as a whole is used, as by getattr.
        definitions = self._definitions_of(module, found)
        return further + definitions.starred + _all_names(module, definitions)

    def _visit_name(self, module: str, chain: list[str], found: dict[str, list[str]]) -> list[str]:
        definitions, name = self._definitions_of(module, found), chain[0]
        statements, aliases = definitions.statements.get(name, []), definitions.aliases.get(name, [])
        if not statements and not aliases:
            anything = _all_names(module, definitions) if name in _REACH_ANY_NAME else []
            return anything + [".".join([star, *chain]) for star in definitions.starred]
        if aliases and not any(self._is_users(each.partition(".")[0], module.partition(".")[0]) for each in aliases):
            # A library's: `@numba.njit` on one function does not change what numba is to another.
            statements = [each for each in statements if not each.text.startswith("@")]
        found[f"{module}.{name}"] = [*sorted(set(aliases)), *(each.text for each in statements)]
        further = [".".join([alias, *chain[1:]]) for alias in aliases if alias != f"{module}.{name}"]
        for statement in statements:
            further += [*statement.imports, *(f"{module}.{each}" for each in statement.uses)]
        return further

    def _definitions_of(self, module: str, found: dict[str, list[str]]) -> Definitions:
        spec = self._spec(module)
        origin = Path(spec.origin).absolute() if spec and spec.origin and spec.has_location else None
        source = self._modules.read(origin) if origin and origin.is_file() else b""
        if module not in self._definitions:
            is_package = spec is not None and spec.submodule_search_locations is not None
            try:
                self._definitions[module] = Definitions(source, module if is_package else module.rpartition(".")[0])
            except (SyntaxError, ValueError, ImportError, RecursionError):  # compiled or broken: all its bytes count
                found[module] = [hashlib.sha256(source).hexdigest()]
                return Definitions(b"", "")
        return self._definitions[module]

    def _spec(self, name: str) -> ModuleSpec | None:
        if name not in self._specs:
            self._specs[name] = locate(name)
        return self._specs[name]


def _all_names(module: str, definitions: Definitions) -> list[str]:
    return [f"{module}.{name}" for name in [*definitions.statements, *definitions.aliases]]
