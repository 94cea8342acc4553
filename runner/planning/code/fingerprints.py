"""A hash of all the user's code that a function may depend on.

The rule: every statement of every module of the user's that the function loads counts. The one exception is a
statement that only binds a name, such as an undecorated function, while nothing that counts mentions that name. Code
that can reach a function without naming it, as through `globals()`, forfeits that exception.

It is taken from the source, so that it does not depend on what importing a module happens to compute.
"""

import hashlib
import sys
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import NamedTuple

from runner.planning.code.functions import is_ours
from runner.planning.code.modules import Modules, is_standard, is_uninstalled, locate, modules_in
from runner.planning.code.statements import IMPORTERS, Mentions, Statement, statements_of
from runner.planning.specs import digest

# What lays a module's names open to code that does not spell them out.
_REFLECTION = {"globals", "locals", "vars", "modules", "__globals__", "f_globals", "f_locals"}
_REFLECTION |= {"inspect", "pickle", "gc", *IMPORTERS}


class Module(NamedTuple):
    file: Path | None  # a namespace package has none
    root: Path | None  # the folder from which it is imported, unless it is installed
    package: str  # where its relative imports start
    sha256: str
    statements: list[Statement]  # none if it is compiled, or broken


class UsedFile(NamedTuple):
    """A file as it was, and what counted of it. A run's record keeps this, to tell later of an edit that matters."""

    sha256: str
    package: str = ""
    names: Sequence[str] = ()  # of the statements that only bind a name, those that counted
    hash: str | None = None  # of all that counted; `None` if the file counted by its bytes

    def differs_from(self, content: bytes) -> bool:
        if hashlib.sha256(content).hexdigest() == self.sha256:
            return False
        return self.hash is None or self.hash != _hash_of(statements_of(content, self.package), self.names)


class ModuleIndex:
    """The modules that can be imported, each parsed once. Use it while `folders` are on the path."""

    def __init__(self, modules: Modules, folders: Sequence[Path]) -> None:
        self._modules = modules
        self.folders = folders
        self.spec = cache(_spec_of)
        self.module = cache(self._read)

    def is_users(self, name: str) -> bool:
        spec = self.spec(name.partition(".")[0])
        return spec is not None and is_uninstalled(spec)

    def _read(self, name: str) -> Module:
        spec = self.spec(name)
        if spec is None or not spec.has_location or not (file := Path(str(spec.origin)).absolute()).is_file():
            return Module(None, None, "", "", [])
        is_package = spec.submodule_search_locations is not None
        package = name if is_package else name.rpartition(".")[0]
        root = file.parents[name.count(".") + is_package] if self.is_users(name) else None
        source = self._modules.read(file)
        return Module(file, root, package, hashlib.sha256(source).hexdigest(), statements_of(source, package))


class Dependencies:
    """The statements that count for code with these mentions.

    The modules of `package` count even if it is installed.

    A computed import may load any module nearby, so all of them count. Given `hints`, only the likely ones do: those
    that importing has in fact loaded, and those whose name ends in a hint or in a string of the code.
    """

    def __init__(
        self, index: ModuleIndex, start: Mentions, package: str | None = None, hints: Collection[str] | None = None
    ) -> None:
        self._index = index
        self._package = package
        self._hints = hints
        self.modules: dict[str, Module] = {}
        self.mentions = Mentions()
        self.mentions.add(start)
        self._counted: set[tuple[str, int]] = set()  # statements, by their module and their place in it
        while self._load_more() | self._count_more():  # not `or`: both run in every round
            pass

    @property
    def hash(self) -> str:
        used = {name: self.used(name) for name in self.modules}
        return digest({name: each.hash or each.sha256 for name, each in used.items()})

    def used(self, name: str) -> UsedFile:
        """What counted of one module.

        Where no statements were found, or where docstrings may be read, a module counts by its bytes.
        """
        module = self.modules[name]
        if not module.statements or "__doc__" in self.mentions.names:
            return UsedFile(module.sha256)
        counted = (each for place, each in enumerate(module.statements) if (name, place) in self._counted)
        names = sorted({each.only_binds for each in counted if each.only_binds})
        return UsedFile(module.sha256, module.package, names, _hash_of(module.statements, names))

    @property
    def installed(self) -> set[str]:
        """The top-level names of the libraries that the code imports."""
        names = {dotted.partition(".")[0] for _, dotted in self.mentions.imports}
        return {name for name in names if not (is_ours(name) or is_standard(name) or self._index.is_users(name))}

    def _count_more(self) -> bool:
        """Count each statement that cannot be left out, and return whether any was new."""
        named = self.mentions.names.union(*(each.split(".") for each in self.mentions.strings))
        is_open = self._is_open()
        before = len(self._counted)
        for name, module in self.modules.items():
            for place, statement in enumerate(module.statements):
                matters = is_open or statement.only_binds is None or statement.only_binds in named
                if matters and (name, place) not in self._counted:
                    self._counted.add((name, place))
                    self.mentions.add(statement.mentions)
        return len(self._counted) > before

    def _is_open(self) -> bool:
        """Whether the code could reach a function without naming it: by reflection, or by passing a module around."""
        # The names that may stand for a module: a submodule's last part, and then each alias, and alias of an alias.
        of_modules = {name.rpartition(".")[2] for name in self.modules if "." in name}
        while aliases := {
            alias
            for alias, dotted in self.mentions.imports
            if alias not in of_modules and (dotted in self.modules or dotted.rpartition(".")[2] in of_modules)
        }:
            of_modules |= aliases
        mentions = self.mentions
        return mentions.computes_imports or bool(mentions.names & _REFLECTION or mentions.whole & of_modules)

    def _load_more(self) -> bool:
        """Add each module that is imported, with its packages. Returns whether there was a new one."""
        before = len(self.modules)
        for parts in [dotted.split(".") for dotted in set(self._imported())]:
            for name in (".".join(parts[: depth + 1]) for depth in range(len(parts))):
                if name not in self.modules and self._is_own(name):
                    self.modules[name] = self._index.module(name)
        return len(self.modules) > before

    def _imported(self) -> Iterator[str]:
        """Dotted names that start with a module."""
        mentions = self.mentions
        for _, dotted in mentions.imports:
            yield dotted
            if dotted.endswith(".*"):  # a package's `__all__` may list its modules
                yield from (f"{dotted[:-2]}.{name}" for name in self._offered(dotted[:-2]))
        for text in mentions.strings:
            if mentions.names & IMPORTERS or self._is_function(text):
                yield text
        if mentions.computes_imports:
            yield from filter(self._is_likely, self._nearby())

    def _offered(self, package: str) -> list[str]:
        """The names in the package's `__all__`."""
        statements = self.modules[package].statements if package in self.modules else []
        return [name for each in statements if each.text.startswith("__all__") for name in each.text.split("'")[1::2]]

    def _is_function(self, text: str) -> bool:
        """Whether the text is the dotted name of a function of the user's, which a library may then look up."""
        module, _, name = text.rpartition(".")
        return self._is_own(module) and any(each.only_binds == name for each in self._index.module(module).statements)

    def _nearby(self) -> Iterator[str]:
        """The modules that a computed import may load: those in the user's folders, and those of `package`."""
        for folder in {*self._index.folders, *(each.root for each in self.modules.values() if each.root)}:
            yield from modules_in(folder)
        if self._package and (spec := self._index.spec(self._package)):
            for place in spec.submodule_search_locations or []:
                yield from (f"{self._package}.{name}" for name in modules_in(Path(place)))

    def _is_likely(self, name: str) -> bool:
        if self._hints is None or name in sys.modules:
            return True
        endings = (ending for hint in (*self._hints, *self.mentions.strings) for ending in (f".{hint}", f"_{hint}"))
        return f".{name}".endswith(tuple(endings))

    def _is_own(self, name: str) -> bool:
        """Whether the module exists, and is the user's or in `package`."""
        is_users = self._index.is_users(name) or name.partition(".")[0] == self._package
        return is_users and self._index.spec(name) is not None


def _hash_of(statements: list[Statement], names: Collection[str]) -> str:
    return digest([each.text for each in statements if each.only_binds is None or each.only_binds in names])


def _spec_of(name: str) -> ModuleSpec | None:
    """Where a module lies. A module may have been imported from a folder that was on the path for just that moment."""
    if name == "__main__":
        return None
    return locate(name) or getattr(sys.modules.get(name), "__dict__", {}).get("__spec__")
