"""A module's source as its top-level statements, each with what it mentions. Nothing is imported or run."""

import ast
import dis
import importlib.util
import itertools
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from types import CodeType
from typing import NamedTuple

from runner.planning.code.modules import is_standard

# The functions that import a module whose name is given as text: Python's own, and Hydra's.
IMPORTERS = {"import_module", "__import__", "find_spec", "spec_from_file_location", "resolve_name", "locate"}
IMPORTERS |= {"run_module", "run_path", "instantiate", "get_method", "get_class"}
_DOTTED = re.compile(r"\w+([.:]\w+)*")


@dataclass
class Mentions:
    """What some code refers to."""

    names: set[str] = field(default_factory=set)  # of globals and attributes; local variables are left out
    strings: set[str] = field(default_factory=set)  # those that could be a name, or a dotted one
    imports: set[tuple[str, str]] = field(default_factory=set)  # the name that each binds, and its dotted name
    whole: set[str] = field(default_factory=set)  # the names whose object is itself used, as `b` in `f(a.b)`
    computes_imports: bool = False  # it may import any module

    @classmethod
    def of_import(cls, dotted: str) -> "Mentions":
        """The mentions of code that imports this module, function or class, and may do anything with it."""
        last = dotted.rpartition(".")[2]
        return cls(set(dotted.split(".")), imports={(last, dotted)}, whole={last})

    def add(self, other: "Mentions") -> None:
        self.names |= other.names
        self.strings |= other.strings
        self.imports |= other.imports
        self.whole |= other.whole
        self.computes_imports |= other.computes_imports

    def add_code(self, code: CodeType) -> None:
        """Add what compiled code refers to. The compiler knows which names are local."""
        self.names.update(code.co_names)
        self.add_constants(code.co_consts)
        if {"eval", "exec"} & set(code.co_names):  # as a method's name they are harmless
            read = {each.argval for each in dis.get_instructions(code) if each.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
            self.computes_imports |= bool({"eval", "exec"} & read)

    def add_use(self, chain: list[str]) -> None:
        """Add a name with the attributes taken from it. One such as `__dict__` lays its whole owner open."""
        self.whole.add(chain[-1])
        self.whole.update(owner for owner, name in itertools.pairwise(chain) if name.startswith("__"))

    def add_constants(self, constants: Iterable[object]) -> None:
        for each in constants:
            if isinstance(each, CodeType):
                self.add_code(each)
            elif isinstance(each, tuple | frozenset):
                self.add_constants(each)
            elif isinstance(each, str) and _DOTTED.fullmatch(each):
                self.strings.add(each.replace(":", "."))


class Statement(NamedTuple):
    text: str  # without comments, docstrings and layout
    mentions: Mentions
    only_binds: str | None = None  # the name that it binds, if it plainly does nothing else


def statements_of(source: bytes, package: str) -> list[Statement]:
    """The statements that run on import; none if it is not Python. Relative imports start at `package`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            body = [node for node in _without_docstrings(ast.parse(source)).body if not _is_main_guard(node)]
            return [statement for node in body for statement in _split(node, package)]
    except (SyntaxError, ValueError, ImportError, RecursionError):
        return []


def _split(node: ast.stmt, package: str) -> Iterator[Statement]:
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield from (_import(name, dotted) for name, dotted in _imported(node, package))
    elif isinstance(node, ast.FunctionDef) and not node.decorator_list and not node.name.startswith("__"):
        # Its defaults and annotations are evaluated on import, whether or not it is ever called.
        for part in filter(None, [*ast.iter_child_nodes(node.args), node.returns]):
            value = part.annotation if isinstance(part, ast.arg) else part
            if isinstance(value, ast.expr) and any(isinstance(n, ast.Call | ast.NamedExpr) for n in ast.walk(value)):
                yield _statement(ast.copy_location(ast.Expr(value), value), package)
        yield _statement(node, package)._replace(only_binds=node.name)
    elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__" and _is_literal(node.value):
        yield Statement(ast.unparse(node), Mentions())  # to offer a function is not to use it
    else:
        yield _statement(node, package)


def _import(name: str, dotted: str) -> Statement:
    """The statement for one imported name.

    To import a function under its own name is not to use it. Of all modules, only Python's are known to be inert.
    """
    first = dotted.partition(".")[0]
    last = dotted.rpartition(".")[2]
    mentions = Mentions({first}, imports={(name, dotted)})
    if name != last:
        mentions.names.add(last)
        mentions.computes_imports = last in IMPORTERS
    is_inert = is_standard(first) and first != "__future__" and name != "*"
    return Statement(f"import {dotted} as {name}", mentions, name if is_inert else None)


def _statement(node: ast.stmt, package: str) -> Statement:
    mentions = Mentions(imports=set(_imported(node, package)), computes_imports=_computes_imports(node))
    mentions.add_code(compile(ast.Module([node], []), "<source>", "exec", dont_inherit=True))
    for chain in _chains(node):
        mentions.add_use(chain)
    return Statement(ast.unparse(node), mentions)


def _imported(node: ast.AST, package: str) -> Iterator[tuple[str, str]]:
    """Each name that an import inside `node` binds, and its dotted name."""
    for each in ast.walk(node):
        if isinstance(each, ast.Import):
            yield from ((alias.asname or alias.name.partition(".")[0], alias.name) for alias in each.names)
        elif isinstance(each, ast.ImportFrom) and (package or not each.level):
            module = importlib.util.resolve_name("." * each.level + (each.module or ""), package)
            yield from ((alias.asname or alias.name, f"{module}.{alias.name}") for alias in each.names)


def _computes_imports(node: ast.AST) -> bool:
    """Whether an importer is used in any other way than to call it with a module's full name, written out."""
    written_out = {
        call.func
        for call in ast.walk(node)
        if isinstance(call, ast.Call) and len(call.args) == 1 and isinstance(call.args[0], ast.Constant)
        if _DOTTED.fullmatch(str(call.args[0].value)) and not str(call.args[0].value).endswith(".py")
    }
    others = (each for each in ast.walk(node) if each not in written_out)
    return any(getattr(each, key, None) in IMPORTERS for each in others for key in ("id", "attr"))


def _chains(node: ast.AST) -> Iterator[list[str]]:
    """Each name with the attributes taken from it, as in `helpers.scale`."""
    chain: list[str] = []
    while isinstance(node, ast.Attribute):
        chain.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name):
        chain.insert(0, node.id)
    if chain:
        yield chain
    for child in ast.iter_child_nodes(node):
        yield from _chains(child)


def _without_docstrings(tree: ast.Module) -> ast.Module:
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [each for each in body if not _is_bare_constant(each)] or [ast.Pass(lineno=1, col_offset=0)]
    return ast.fix_missing_locations(tree)


def _is_bare_constant(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_literal(node: ast.AST) -> bool:
    return isinstance(node, ast.List | ast.Tuple) and all(isinstance(each, ast.Constant) for each in node.elts)


def _is_main_guard(node: ast.AST) -> bool:
    return isinstance(node, ast.If) and not node.orelse and ast.unparse(node.test) == "__name__ == '__main__'"
