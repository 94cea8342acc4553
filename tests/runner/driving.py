"""Running the real command line, and watching the processes that it starts."""

import contextlib
import os
import subprocess
import sys
import time
import uuid
from pathlib import Path

import pandas as pd
import psutil

import runner
from tests.support import ROOT

OWN_CONF = Path(__file__).parent / "own_conf"
OUTCOME = ["trial_id", "instance_id", "seed", "status", "objective", "bound", "lp_value", "owner"]
PATIENCE = 240  # seconds; only a fault ever waits that long


class Command:
    """`python -m runner ...` in a folder, or `on` a test host. Its descendants have a mark in their environment."""

    def __init__(self, folder, *words, env=None, program=("-m", "runner"), on=()):
        self._mark = uuid.uuid4().hex
        self._files = [Path(folder, f".{self._mark}.{name}") for name in ("out", "err")]
        env = os.environ | {"PYTHONPATH": str(ROOT), "WNSW_TEST_MARK": self._mark} | (env or {})
        env["SPT_NOENV"] = "1"  # or else Ray's process titles would overwrite the environment
        with self._files[0].open("w") as out, self._files[1].open("w") as err:
            arguments = [*on, sys.executable, *program, *map(str, words)]
            self.process = subprocess.Popen(
                arguments, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.family():
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.process.wait()

    @property
    def out(self):
        return self._files[0].read_text()

    @property
    def err(self):
        return self._files[1].read_text()

    def family(self):
        processes = psutil.process_iter(["environ"])
        return [each for each in processes if (each.info["environ"] or {}).get("WNSW_TEST_MARK") == self._mark]

    def until(self, condition):
        """The condition's first true value, while the command still runs."""
        return wait_for(lambda: condition() or (self.process.poll() is not None and self._fail()))

    def finish(self, status=0):
        assert self.process.wait(PATIENCE) == status, self.out + self.err
        assert self.family() == []
        assert "Traceback" not in self.err
        return self

    def _fail(self):
        raise AssertionError(f"it ended early:\n{self.out}{self.err}")


def run(folder, *words, status=0, **options):
    with Command(folder, *words, **options) as command:
        return command.finish(status)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


def stored_rows(folder):
    return len(runner.load(folder)) if (folder / "_sweep.json").exists() else 0


def outcomes(folder):
    rows = pd.read_parquet(folder)[OUTCOME].sort_values("trial_id", ignore_index=True)
    return rows.assign(owner=rows["owner"].map(tuple))
