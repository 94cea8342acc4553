"""Random faults during sweeps, on the two hosts: `make soak`, or `make soak ARGS="--faults 300 --seed 7"`.

Each round runs one grid to its end, by turns on the embedded Ray and on two `wnsw node`s. Whatever a fault has stopped
is started again, as a user would. After every fault, the stored rows are compared with an undisturbed run's.
"""

import argparse
import contextlib
import itertools
import random
import shutil
import subprocess
import sys
import time
from collections import Counter, defaultdict

import pandas as pd
import psutil

import runner
from tests.cluster import lab
from tests.runner.driving import OWN_CONF, PATIENCE, Command, run, stored_rows, wait_for
from tests.support import ROOT

TRIALS = 600
GRID = ["sweep", "--config-dir", OWN_CONF, "instance=staircase,file", f"instance.path={ROOT}/examples/estate.csv"]
GRID += ["solver=drowsy", f"seed=range({TRIALS // 2})"]
COMPARED = ["instance_hash", "status", "objective", "bound", "owner", "utilities"]
ADDRESS = f"{lab.HOSTS['north']}:6379"


def stored(folder):
    """By trial: what must equal the undisturbed run's, and when it ran."""
    rows = runner.load(folder, superseded=True)
    assert rows["trial_id"].is_unique, "a row is doubled"
    assert not (folder / "trials.parquet").exists() or pd.read_parquet(folder)["trial_id"].is_unique
    outcomes = (tuple(map(str, each)) for each in rows[COMPARED].itertuples(index=False))
    return dict(zip(rows["trial_id"], zip(outcomes, rows["started"], strict=True), strict=True))


class Round:
    def __init__(self, folder, on_nodes, draws, reference):
        self._folder, self._on_nodes, self._draws, self._reference = folder, on_nodes, draws, reference
        self._out, self._running, self._seen = folder / "disk/out", {}, {}
        self.starts = 0

    def revive(self):
        """Start what is not running. Returns whether the sweep has trials left."""
        sweep = self._running.get("sweep")
        if sweep and sweep.process.poll() == 0:
            return False
        for name in ["head", "node", "sweep"] if self._on_nodes else ["sweep"]:
            if (command := self._running.get(name)) is None or command.process.poll() is not None:
                if command is not None:
                    assert "Traceback" not in command.err, command.err
                    wait_for(lambda: not command.family())
                self._running[name] = self._start(name)
        return True

    def _start(self, name):
        if name == "sweep":
            self.starts += 1
            where = [f"cluster.address={ADDRESS}", "cluster.token_file=token"] if self._on_nodes else ["cluster.cpus=2"]
            return Command(self._folder, *GRID, *where, f"output={self._out}", on=lab.on("north"))
        host, words = ("north", ["--head", "--host", "north"]) if name == "head" else ("south", ["--address", ADDRESS])
        node = Command(self._folder, "node", *words, "--cpus", 1, "--token-file", "token", on=lab.on(host))
        wait_for(lambda: node.out or node.process.poll() is not None)
        return node

    def await_progress(self):
        """Mostly; some faults strike a sweep as it starts."""
        before = stored_rows(self._out)
        if self._draws.random() < 0.8:
            wait_for(lambda: time.sleep(0.4) or not self.revive() or stored_rows(self._out) > before)
        time.sleep(self._draws.uniform(0, 1.5))
        return self.revive()

    def strike(self):
        """Apply a fault. Returns its kind, or nothing if it had no target; and how long a sweep took to stop for it."""
        kinds = ["driver", "Ray's driver", "worker", "worker", "trial", "trial", "raylet", "head", "full disk"]
        kind = self._draws.choice([*kinds, "full scratch disk", *["cut link", "cut link", "raylet"] * self._on_nodes])
        sweep, began = self._running["sweep"], time.monotonic()
        if kind == "cut link":
            lab.set_cable("down")
            time.sleep(self._draws.choice([1, 4, 20]))  # the last is long enough for the node to be given up
            lab.set_cable("up")
        elif kind.startswith("full"):
            host = self._draws.choice(list(lab.HOSTS)) if self._on_nodes else "north"
            with _filled(self._out.parent if kind == "full disk" else lab.scratch_of(host)):
                time.sleep(3)
        elif (victim := self._victim(kind)) is None:
            return None, None
        else:
            is_fatal = kind in ("head", "Ray's driver") or (kind == "raylet" and lab.host_of(victim) == "north")
            had_joined = "trials, 0 failed" in sweep.err
            victim.kill()
            if is_fatal:
                status = sweep.process.wait(PATIENCE)
                assert status in (0, 2) or "To resume: " in sweep.err, sweep.err
                return kind, time.monotonic() - began if had_joined else None
        return kind, None

    def _victim(self, kind):
        """Only ever a process that this round has started."""
        if kind == "driver":
            return psutil.Process(self._running["sweep"].process.pid)
        word = {"Ray's driver": "cluster.relay", "worker": "ray::run_trials", "trial": "workers.child"}.get(kind)
        name = {"raylet": "raylet", "head": "gcs_server"}.get(kind)
        victims = []
        for process in (each for command in self._running.values() for each in command.family()):
            with contextlib.suppress(psutil.Error):
                victims += [process] * (word in " ".join(process.cmdline()) if word else process.name() == name)
        return self._draws.choice(victims) if victims else None

    def check(self):
        rows = stored(self._out) if stored_rows(self._out) else {}
        assert self._seen.items() <= rows.items(), "a stored row was lost or replaced"
        assert [each for each, (outcome, _) in rows.items() if outcome != self._reference[each][0]] == []
        self._seen = rows

    def end(self):
        self.check()
        assert len(self._seen) == len(pd.read_parquet(self._out)) == TRIALS
        for command in reversed(self._running.values()):
            command.process.terminate()
            command.process.wait(PATIENCE)
            wait_for(lambda: not command.family())  # noqa: B023
        shutil.rmtree(self._out)


@contextlib.contextmanager
def _filled(disk):
    with contextlib.suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
        while True:
            filler.write(bytes(1 << 20))
    try:
        yield
    finally:
        (disk / "filler").unlink()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    args, began = parser.parse_args(), time.monotonic()
    if lab.LAB is None:
        sys.exit("the soak runs only beside the test hosts: use `make soak`")
    (lab.LAB / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "disk", lab.LAB / "disk"], check=True)
    run(lab.LAB, *GRID, "cluster.cpus=2", "output=undisturbed", on=lab.on("north"))
    reference, draws = stored(lab.LAB / "undisturbed"), random.Random(args.seed)
    assert [outcome[1] for outcome, _ in reference.values()] == ["ok"] * TRIALS
    faults, stops, starts = Counter(), defaultdict(list), 0
    for rounds in itertools.count(1):
        current = Round(lab.LAB, rounds % 2 == 1, draws, reference)
        while current.revive() and current.await_progress():
            with contextlib.suppress(psutil.NoSuchProcess, FileNotFoundError):  # its victim had just ended
                kind, seconds = current.strike() if faults.total() < args.faults else (None, None)
                faults.update([kind] if kind else [])
                stops[kind] += [seconds] if seconds else []
            current.check()
        current.end()
        starts += current.starts
        print(f"round {rounds}: all {TRIALS} rows as undisturbed; {faults.total()} faults so far", flush=True)
        if faults.total() >= args.faults:
            break
    print("| fault | times | longest time to stop |\n|---|---|---|")
    for kind, count in faults.most_common():
        print(f"| {kind} | {count} | {f'{max(stops[kind]):.1f} s' if stops[kind] else ''} |")
    minutes = (time.monotonic() - began) / 60
    print(
        f"{faults.total()} faults in {rounds} sweeps of {TRIALS} trials, started {starts} times, in {minutes:.0f} min."
    )
    print("No row was lost, doubled, failed or different.")


if __name__ == "__main__":
    main()
