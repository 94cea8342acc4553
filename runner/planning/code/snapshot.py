"""One copy of the code for a whole sweep, so that an edit while it runs changes nothing.

The copy is a folder of packages and modules, which comes first on every worker's path. Inside its `runner` lies a
note of what else the workers need to know.
"""

import os
import pickle
import shutil
import sys
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from typing import Any, NamedTuple

from runner.command import provide_copies
from runner.planning.code.functions import OUR_PACKAGES, provide

NOTE = Path(__file__).parents[2] / "snapshot.pickle"
COMPILED = NOTE.with_name("_compiled")  # on a cluster, the user's compiled modules that no package holds
_LEFT_OUT = shutil.ignore_patterns("__pycache__", ".*", "*.parquet")


class Snapshot(NamedTuple):
    homes: dict[str, list[Path]]  # where the driver found each top-level module or package
    pickles: dict[str, bytes]
    programs: dict[str, Path]  # the files that commands name, by their word
    search_path: list[str]
    working_folder: Path

    def write(self, folder: Path, contents: dict[Path, bytes]) -> None:
        """Copy the user's code into `folder`.

        `contents` has the files that were read already. Data is linked, since it may be large.
        """

        def copy(source: str | Path, copied: str | Path) -> None:
            source, copied = Path(source), Path(copied)
            if copied.exists() or not source.is_file():
                return
            if source.suffix == ".py":
                copied.write_bytes(contents[source] if source in contents else source.read_bytes())
            else:
                copied.symlink_to(source)

        folder.mkdir(exist_ok=True)
        for name, places in self.homes.items():
            for place in places:
                if place.is_dir():
                    shutil.copytree(place, folder / name, ignore=_LEFT_OUT, copy_function=copy, dirs_exist_ok=True)
                else:
                    copy(place, folder / place.name)
        for word, copied in self.program_copies(folder / "runner").items():
            copied.parent.mkdir(parents=True)
            copied.write_bytes(contents[self.programs[word]])
        for inner, _, _ in os.walk(folder):
            Path(inner).chmod(0o700)  # a copy of a read-only folder could be neither written to nor removed
        (folder / "runner" / NOTE.name).write_bytes(pickle.dumps(self))

    def program_copies(self, package: Path) -> dict[str, Path]:
        """Where each of `programs` lies in this copy of `runner`."""
        numbered = enumerate(self.programs.items())
        return {word: package / "_programs" / str(number) / path.name for number, (word, path) in numbered}

    def with_original_paths(self, text: str) -> str:
        """The text, such as a traceback, with the user's files in place of their copies."""
        for word, copied_program in self.program_copies(NOTE.parent).items():
            text = text.replace(str(copied_program), word)
        for name, places in self.homes.items():
            module = sys.modules.get(name)
            if copied := getattr(getattr(module, "__loader__", None), "path", None):
                text = text.replace(str(Path(copied).parent if places[0].suffix == "" else copied), str(places[0]))
        return text

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        """As an import hook: find the user's modules in the copy.

        A module's code comes from the copy, while its `__file__` is the original, beside which its data lies.
        """
        package, *inner = name.split(".")
        spec = PathFinder.find_spec(name, path) if package in self.homes and package not in OUR_PACKAGES else None
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            originals = [place.joinpath(*inner) for place in self.homes[package]]
            is_package = spec.submodule_search_locations is not None
            files = (each / "__init__.py" if is_package else each.with_suffix(".py") for each in originals)
            spec.origin = next((str(file) for file in files if os.path.isfile(file)), spec.origin)  # noqa: PTH113
        return spec


def homes_of(used: dict[str, list[Path]]) -> dict[str, list[Path]]:
    """Where our packages and the user's lie. A lone module brings those beside it, which it may import by name."""
    homes = {name: [Path(str(sys.modules[name].__file__)).parent] for name in OUR_PACKAGES} | used
    for module in (place for places in used.values() for place in places if place.suffix == ".py"):
        for beside in module.parent.glob("*.py"):
            elsewhere = PathFinder.find_spec(beside.stem) if beside.stem.isidentifier() else None
            is_shadowed = elsewhere is not None and Path(elsewhere.origin or "").absolute() != beside
            if beside.stem.isidentifier() and not is_shadowed and not beside.stem.startswith("__"):
                homes.setdefault(beside.stem, [beside])
    return homes


@cache
def current() -> Snapshot:
    """The snapshot that this worker runs."""
    return pickle.loads(NOTE.read_bytes())


@cache
def activate() -> None:
    """Make this process see the user's code, and its files, as the driver did."""
    snapshot = current()
    sys.path.insert(0, str(COMPILED))
    sys.path += [each for each in snapshot.search_path if each not in sys.path]
    sys.meta_path.insert(0, snapshot)
    provide(snapshot.pickles)
    provide_copies(programs := snapshot.program_copies(NOTE.parent))
    for program in programs.values():
        program.chmod(0o700)  # Ray ships files without their run bit
    if os.access(snapshot.working_folder, os.X_OK):
        os.chdir(snapshot.working_folder)
    # The kernels that the driver's own package has compiled; on another machine, the user's cache.
    own_cache = snapshot.homes["wnsw"][0] / "__pycache__"
    if not os.environ.get("NUMBA_CACHE_DIR"):
        fallback = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
        os.environ.setdefault("WNSW_CACHE_DIR", str(own_cache) if os.access(own_cache.parent, os.X_OK) else fallback)
