"""The user's modules. Each file is read once, so that what is planned, fingerprinted and run is one version."""

import contextlib
import functools
import importlib
import inspect
import sys
import sysconfig
import threading
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

import psutil

from runner.planning.code.functions import is_ours

_STANDARD = Path(sysconfig.get_path("stdlib")).resolve()  # Homebrew reaches it through a symlink, and imports without
_IMPORTING = threading.RLock()  # the import system is shared by all threads


class Modules:
    """Reads and imports the user's modules, and keeps each file's content."""

    def __init__(self) -> None:
        self.contents: dict[Path, bytes] = {}
        self.used: dict[str, list[Path]] = {}  # where each top-level module or package lies

    def read(self, path: Path) -> bytes:
        if path not in self.contents:
            self.contents[path] = path.read_bytes()
        return self.contents[path]

    def note_use(self, name: str) -> None:
        package = name.partition(".")[0]
        if package not in self.used and (spec := locate(package)) is not None and is_uninstalled(spec):
            self.used[package] = _places(spec)

    @contextlib.contextmanager
    def importing(self, folders: Sequence[Path]) -> Iterator[None]:
        """Inside, modules in `folders` can be imported, and the user's are as on disk. Afterwards all is as before.

        Python would keep a module that was edited since its import, and trust its compiled copy after an edit that
        kept its size and fell within the same second.
        """
        with _IMPORTING:
            path, loaded = list(sys.path), _loaded()
            if _any_edited(loaded):
                for name in loaded:
                    del sys.modules[name]
            sys.path += [str(folder) for folder in folders if str(folder) not in sys.path]
            sys.meta_path.insert(0, self)
            importlib.invalidate_caches()
            try:
                yield
            finally:
                sys.meta_path.remove(self)
                sys.path[:] = path
                for name in _loaded():
                    del sys.modules[name]
                sys.modules.update(loaded)

    def note_all_loaded(self) -> None:
        for name in _loaded():
            self.note_use(name)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = None if name in sys.builtin_module_names else PathFinder.find_spec(name, path)
        if spec is None or not isinstance(spec.loader, SourceFileLoader) or not is_uninstalled(spec):
            return None
        spec.loader = _Loader(name, str(spec.origin), self)
        return spec


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, modules: Modules) -> None:
        super().__init__(name, path)
        self._modules = modules

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._modules.read(Path(self.path)), self.path, "exec", dont_inherit=True)


def locate(name: str) -> ModuleSpec | None:
    """Where a module lies, without importing it or its parents."""
    parent, _, last = name.rpartition(".")
    if not parent:
        finders = (finder for finder in sys.meta_path if hasattr(finder, "find_spec"))
        return next(filter(None, (finder.find_spec(name, None) for finder in finders)), None) if name else None
    package = locate(parent)
    folders = list(package.submodule_search_locations or []) if package else []
    return PathFinder.find_spec(last, folders) if folders else None


def is_uninstalled(spec: ModuleSpec) -> bool:
    """Whether it is the user's own: not ours, not Python's, and not put in place by an installer."""
    places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
    return not is_ours(spec.name) and any(_is_users(place) for place in places if place)


@functools.cache  # it is asked of every loaded module, several times for each sweep
def _is_users(place: str) -> bool:
    path = Path(place).absolute()
    return not {"site-packages", "dist-packages"} & set(path.parts) and not path.resolve().is_relative_to(_STANDARD)


def is_standard(name: str) -> bool:
    """Whether this top-level name is that of one of Python's own modules, and no file of the user's shadows it."""
    return name in sys.stdlib_module_names and not ((spec := locate(name)) and is_uninstalled(spec))


def modules_in(folder: Path) -> Iterator[str]:
    """The dotted names of the modules in a folder, and in those below it that hold Python files."""
    for path in sorted(folder.glob("[!.]*")):
        if (name := inspect.getmodulename(path)) and name.isidentifier() and not name.startswith("__"):
            yield name
        elif path.name.isidentifier() and not path.is_symlink() and any(path.glob("*.py")):
            yield path.name
            yield from (f"{path.name}.{inner}" for inner in modules_in(path))


def _places(spec: ModuleSpec) -> list[Path]:
    places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
    return [Path(place).absolute() for place in places if place]


def _loaded() -> dict[str, Any]:
    """The user's imported modules, but for compiled ones, which cannot be imported twice."""
    specs = {name: getattr(module, "__dict__", {}).get("__spec__") for name, module in list(sys.modules.items())}
    own = {name for name, spec in specs.items() if "." not in name and spec and is_uninstalled(spec)}
    return {
        name: sys.modules[name]
        for name, spec in specs.items()
        if name.partition(".")[0] in own and not name.startswith("__") and spec
        if spec.origin is None or spec.origin.endswith(".py")
    }


def _any_edited(loaded: dict[str, Any]) -> bool:
    """Whether one of them has been written to, or removed, since this process began."""
    began = psutil.Process().create_time() - 1  # the system gives it to the second
    files = [Path(module.__spec__.origin) for module in loaded.values() if module.__spec__.origin]
    return any(not file.exists() or file.stat().st_ctime > began for file in files)
