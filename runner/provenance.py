"""Which code, and which machine, made a row."""

import contextlib
import hashlib
import platform
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path

_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "ray", "pyarrow", "pandas", "hydra-core")


def source_hash(*folders: Path) -> str:
    """Of the Python files in these folders, wherever they are installed."""
    hasher = hashlib.sha256()
    for folder in folders:
        for file in sorted(folder.rglob("*.py")):
            hasher.update(file.read_bytes() if file.is_file() else b"")
    return hasher.hexdigest()[:10]


def code_version(snapshot: Path | None = None) -> str:
    """Of our own packages, or of their copies in a snapshot. The user's code has fingerprints instead."""
    import wnsw

    folders = [Path(wnsw.__file__).parent, Path(__file__).parent]
    copies = folders if snapshot is None else [snapshot / folder.name for folder in folders]
    return f"{wnsw.__version__}+{source_hash(*copies)}"


def library_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in _LIBRARIES}


@cache
def cpu_model() -> str:
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if platform.system() == "Darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.machine()
