"""Putting a report in its folder, which may also hold the user's own files."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from runner.store.files import is_sweep
from wnsw import InputError

DEFAULT_NAME = "_report"  # pandas passes over names that start with _
_LISTING = ".wnsw-report"  # the files of the latest report, one to a line


@contextmanager
def drafting(output: Path) -> Iterator[Path]:
    """Yield an empty folder. Once it is filled, its files replace those of the earlier report, and no others."""
    check_hidden_from_pandas(output.resolve())
    try:
        output.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=output) as draft:
            yield Path(draft)
            _move(Path(draft), output)
    except OSError as error:
        raise InputError(f"cannot write the report to {output}: {error.strerror or error}") from None


def check_hidden_from_pandas(output: Path) -> None:
    if is_sweep(output):
        raise InputError(f"--output {output} is a sweep's folder, which pandas could then not read: choose another")
    for folder in output, *output.parents:
        if is_sweep(folder.parent) and not folder.name.startswith(("_", ".")):
            raise InputError(f"pandas could not read the sweep {folder.parent} with {folder.name} in it: start with _")


def _move(draft: Path, output: Path) -> None:
    new = _report_files(draft)
    earlier = _earlier_files(output)
    for name in sorted(new - earlier):
        if (output / name).exists():
            raise InputError(f"{output / name} is not from an earlier report: move it, or choose another --output")
    _write_listing(output, new | earlier)  # so that an interrupted move leaves no file unaccounted for
    for name in sorted(new):
        (output / name).parent.mkdir(exist_ok=True)
        (draft / name).replace(output / name)
    for name in earlier - new:
        (output / name).unlink()
    _write_listing(output, new)


def _report_files(folder: Path) -> set[str]:
    paths = (path for pattern in ("index.html", "figures/*", "tables/*") for path in folder.glob(pattern))
    return {path.relative_to(folder).as_posix() for path in paths if path.is_file()}


def _earlier_files(output: Path) -> set[str]:
    if (output / _LISTING).exists():
        return _report_files(output) & set((output / _LISTING).read_text("utf-8", "replace").splitlines())
    return _report_files(output) if output.name == DEFAULT_NAME else set()


def _write_listing(output: Path, names: set[str]) -> None:
    (output / _LISTING).write_text("".join(f"{name}\n" for name in sorted(names)), "utf-8")
