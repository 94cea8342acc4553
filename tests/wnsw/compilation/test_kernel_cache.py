"""The cache of compiled kernels, on one small kernel."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

KERNEL = """
from wnsw.compilation.kernels import kernel

@kernel
def twice(x):
    return 2 * x
"""
CALL = "import small; print(small.twice(21), 'cached' if small.twice.stats.cache_hits else 'compiled')"
NO_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "


@pytest.mark.slow
def test_a_kernel_is_shared_by_copies_and_not_by_cpus_and_a_failing_disk_costs_only_time(tmp_path):
    def call(folder, before="", **variables):
        caches = {"WNSW_CACHE_DIR": str(tmp_path / "cache"), "XDG_CACHE_HOME": str(tmp_path / "home")}
        environment = os.environ | caches | {"PYTHONPATH": str(ROOT)} | variables
        command = [sys.executable, "-B", "-c", before + CALL]
        return subprocess.check_output(command, cwd=tmp_path / folder, env=environment, text=True).strip()

    (tmp_path / "first").mkdir()
    (tmp_path / "first/small.py").write_text(KERNEL)
    assert call("first", NO_ROOM) == "42 compiled"
    assert list(tmp_path.glob("*/wnsw-kernels/*")) == []
    assert call("first") == "42 compiled"
    (file,) = tmp_path.glob("*/wnsw-kernels/*")
    assert call("first", NUMBA_CPU_NAME="generic") == "42 compiled"
    shutil.copytree(tmp_path / "first", tmp_path / "copy", copy_function=shutil.copyfile)
    assert call("copy") == "42 cached"
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert call("copy") == "42 compiled"
