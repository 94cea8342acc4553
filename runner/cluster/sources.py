"""The code that workers need and may not have: ours, and the user's own."""

import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import runner
import wnsw

_OURS = Path(wnsw.__file__).parent, Path(runner.__file__).parent
_NOT_SHIPPED = shutil.ignore_patterns("__pycache__", ".*", "*.parquet")


def sources_of(targets: Iterable[str]) -> list[Path]:
    """Our packages; and if there are other `targets`, every imported module or package that is not installed."""
    if all(target.startswith(("wnsw.", "runner.")) for target in targets):
        return list(_OURS)
    return [*_OURS, *sorted(set(_uninstalled()) - set(_OURS))]


def _uninstalled() -> Iterator[Path]:
    standard = Path(sysconfig.get_path("stdlib"))
    for name, module in list(sys.modules.items()):
        spec = getattr(module, "__spec__", None)
        if "." in name or name.startswith("__") or spec is None:
            continue
        for path in map(Path, spec.submodule_search_locations or ([spec.origin] if spec.has_location else [])):
            if not path.is_relative_to(standard) and not {"site-packages", "dist-packages"} & set(path.parts):
                yield path


def staged(sources: Sequence[Path], folder: Path) -> list[Path]:
    """Copies without caches, so that Ray sees the same code as the same, and nodes keep what they compiled.

    A lone module brings the modules beside it, which it may import only when it is called.
    """
    beside = [other for source in sources if source.is_file() for other in source.parent.glob("*.py")]
    for source in dict.fromkeys([*sources, *beside]):
        if source.is_dir():
            shutil.copytree(source, folder / source.name, ignore=_NOT_SHIPPED, dirs_exist_ok=True)
        elif source.suffix == ".py" and not (folder / source.name).exists():
            shutil.copyfile(source, folder / source.name)
    return sorted(folder.iterdir())
