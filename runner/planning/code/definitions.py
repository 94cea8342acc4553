"""A module's source, as the statements that give each of its names its value."""

import ast
import dis
import importlib.util
import warnings
from collections import defaultdict
from collections.abc import Iterator
from types import CodeType
from typing import NamedTuple

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_READS, _WRITES = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"), ("STORE_NAME", "STORE_GLOBAL")


class Statement(NamedTuple):
    """A top-level statement. Its text has no comment, docstring or layout."""

    text: str
    uses: set[str]  # dotted names that start with a name of this module
    imports: set[str]  # dotted names that start with a module


class Definitions:
    """A statement counts for each name that it binds or may change. In doubt it counts: a rerun is the lesser harm."""

    def __init__(self, source: bytes, package: str) -> None:
        self.statements: dict[str, list[Statement]] = defaultdict(list)
        self.aliases: dict[str, list[str]] = defaultdict(list)  # what each imported name stands for
        self.starred: list[str] = []
        self._package = package
        with warnings.catch_warnings(action="ignore"):
            body = [node for node in _without_docstrings(ast.parse(source)).body if not _is_main_guard(node)]
            self._functions = {node.name: node for node in body if isinstance(node, _DEFINITIONS)}
            for node in body:
                self._add(node)

    def _add(self, node: ast.stmt) -> None:
        imported = list(self._imported(node))
        if not isinstance(node, _DEFINITIONS):
            for name, dotted in imported:
                (self.starred if name == "*" else self.aliases[name]).append(dotted)
        if isinstance(node, ast.Import | ast.ImportFrom):
            return
        code = compile(ast.Module([node], []), "<source>", "exec", dont_inherit=True)
        read, chains = _names(code, _READS), set(_chains(node))
        imports = {dotted for name, dotted in imported if name == "*"} | set(_imported_by_text(node))
        for first, dot, rest in (chain.partition(".") for chain in chains):
            imports |= {dotted + dot + rest for name, dotted in imported if name == first}
        statement = Statement(ast.unparse(node), {each for each in chains if _root(each) in read}, imports)
        bound = {node.name} | _names(code, _WRITES[1:]) if isinstance(node, _DEFINITIONS) else _names(code, _WRITES)
        for name in bound | self._changed(node, set()):
            self.statements[name].append(statement)

    def _imported(self, node: ast.AST) -> Iterator[tuple[str, str]]:
        """Each name that an import inside `node` binds, and what it stands for."""
        for each in ast.walk(node):
            if isinstance(each, ast.Import):
                for alias in each.names:
                    yield (alias.asname, alias.name) if alias.asname else (_root(alias.name), _root(alias.name))
            elif isinstance(each, ast.ImportFrom) and (self._package or not each.level):
                module = importlib.util.resolve_name("." * each.level + (each.module or ""), self._package)
                for alias in each.names:
                    yield alias.asname or alias.name, module if alias.name == "*" else f"{module}.{alias.name}"

    def _changed(self, node: ast.AST, followed: set[str]) -> set[str]:
        """The names whose objects may change as `node` runs, also through the module's functions that it calls."""
        changed: set[str] = set()
        called: list[ast.AST] = []
        for each in _executed(node):
            if isinstance(each, ast.Subscript | ast.Attribute) and not isinstance(each.ctx, ast.Load):
                changed.add(_base(each))
            elif isinstance(each, ast.Expr) and isinstance(each.value, ast.Call):  # a call made for its effect
                changed |= {_base(part) for part in [each.value.func, *each.value.args]} - self._functions.keys()
            elif isinstance(each, ast.Global):
                changed |= set(each.names)
            elif isinstance(each, ast.Call):
                called.append(each.func)
            elif isinstance(each, _DEFINITIONS):
                called += each.decorator_list
                changed |= {_base(part) for part in each.decorator_list if "." in ast.unparse(part).partition("(")[0]}
        for name in {_base(each) for each in called} & self._functions.keys() - followed:
            inner = [each for each in ast.walk(self._functions[name]) if isinstance(each, _DEFINITIONS)]
            for statement in (statement for each in inner for statement in each.body):
                changed |= self._changed(statement, followed | {name}) - _locals(self._functions[name])
        return changed - {""}


def _without_docstrings(tree: ast.Module) -> ast.Module:
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [each for each in body if not _is_bare_constant(each)] or [ast.Pass(lineno=1, col_offset=0)]
    return ast.fix_missing_locations(tree)


def _is_bare_constant(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_main_guard(node: ast.AST) -> bool:
    return isinstance(node, ast.If) and not node.orelse and ast.unparse(node.test) == "__name__ == '__main__'"


def _names(code: CodeType, operations: tuple[str, ...]) -> set[str]:
    """The compiler knows which names are global."""
    names = {each.argval for each in dis.get_instructions(code) if each.opname in operations}
    return names.union(*(_names(each, operations) for each in code.co_consts if isinstance(each, CodeType)))


def _locals(function: ast.AST) -> set[str]:
    nodes = list(ast.walk(function))
    bound = {each.id for each in nodes if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)}
    bound |= {each.arg for each in nodes if isinstance(each, ast.arg)}
    return bound - {name for each in nodes if isinstance(each, ast.Global) for name in each.names}


def _chains(node: ast.AST) -> Iterator[str]:
    """Each name with the attributes taken from it, as in `helpers.scale`."""
    inner = node
    while isinstance(inner, ast.Attribute):
        inner = inner.value
    if isinstance(inner, ast.Name):
        yield ast.unparse(node)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _chains(child)


def _imported_by_text(node: ast.AST) -> Iterator[str]:
    for call in (each for each in ast.walk(node) if isinstance(each, ast.Call)):
        if ast.unparse(call.func).endswith(("import_module", "__import__")):
            yield from (str(each.value) for each in call.args[:1] if isinstance(each, ast.Constant))


def _executed(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes that run with `node`, which the bodies of its functions do not."""
    yield node
    is_function = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda)
    for child in getattr(node, "decorator_list", []) if is_function else ast.iter_child_nodes(node):
        yield from _executed(child)


def _base(node: ast.AST) -> str:
    """The `table` of `table["a"].append`, or nothing."""
    while isinstance(node, ast.Attribute | ast.Subscript | ast.Call):
        node = node.func if isinstance(node, ast.Call) else node.value
    return node.id if isinstance(node, ast.Name) else ""


def _root(dotted: str) -> str:
    return dotted.partition(".")[0]
