"""A simulation of a large cluster: the real dispatcher and store, and one process that stands in for all the rest.

The stand-in takes the relay's end of the socket. It runs no trial, but answers as supervisors would: at their times,
with the rows of real trials under the ids that were asked for. Ray and the network are no part of this.
"""

import heapq
import itertools
import multiprocessing
import pickle
import resource
import socket
import tempfile
import threading
import time
from argparse import Namespace
from array import array
from collections import deque
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import pyarrow as pa

from benchmarks.common import duration, in_own_process, print_table
from benchmarks.sweeps import TINY, run_sweep
from runner.execution.channel import Channel
from runner.execution.cluster.link import Link
from runner.execution.cluster.messages import CpuCount, Ended, Reported
from runner.execution.sweep import Sweep
from runner.execution.workers.messages import SECONDS_BETWEEN_REPORTS, Order, Report
from runner.planning.plan import make_plan
from runner.planning.specs import trial_id
from runner.store.columns import PackedRows
from runner.store.loading import load_table
from runner.store.writer import Writer

_SAMPLE_ROWS = 4000
_VARIANTS = 20  # of a packed batch of each size
_SECONDS_PER_LOOK = 0.005


def thousand_cores(_: Namespace) -> None:
    """Busy is the trials' time over the cores', from the first order until the last row is in the journal."""
    with tempfile.TemporaryDirectory() as sample:
        run_sweep(sample, *TINY, f"seed=range({_SAMPLE_ROWS})")
        settings = [(1000, 0.02, 2_000_000), (3000, 0.02, 4_000_000)]
        print_table(
            ["cores", "each trial", "trials", "busy", "CPU time per trial", "memory", "last merge"],
            (in_own_process(_simulate, Path(sample), *each) for each in settings),
        )


def _simulate(sample: Path, cores: int, seconds: float, trials: int) -> list[str]:
    ours, theirs = socket.socketpair()
    context = multiprocessing.get_context("spawn")
    stand_in = context.Process(target=_stand_in, args=(theirs, sample, cores, seconds))
    stand_in.start()
    with tempfile.TemporaryDirectory() as folder:
        sweep = Sweep(make_plan([*TINY, f"seed=range({trials})", f"output={folder}"]), "", print)
        link = Link(Channel(ours), Path(folder), None)
        pending = sweep.preview()
        link.wait_until_joined(lambda: False)
        with closing(Writer(Path(folder), print)) as writer:
            began = time.perf_counter()
            cpu_before = time.process_time()
            with ours:
                sweep.feed(link, pending, writer)
            fed = time.perf_counter()
            cpu = time.process_time() - cpu_before
        merged = time.perf_counter()
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        if sweep.preview().count:
            raise SystemExit("some trials have no row")
    stand_in.join()
    busy = trials * seconds / cores / (fed - began)
    costs = f"{1e6 * cpu / trials:.1f} µs", f"{peak_mb:.0f} MB", duration(merged - fed)
    return [f"{cores:,}", duration(seconds), f"{trials:,}", f"{busy:.0%}", *costs]


def _stand_in(end: socket.socket, sample: Path, cores: int, seconds: float) -> None:
    with suppress(ConnectionError):
        _Cluster(Channel(end), sample, cores, seconds).run()


class _SampleRows:
    """Real rows under other ids and seeds. These are written into packed batches, since one core must do for all."""

    def __init__(self, sample: Path) -> None:
        rows = load_table(sample, print, without=["revision", "format_version"]).replace_schema_metadata()
        rows = rows.select([name for name in rows.column_names if rows[name].null_count < len(rows)])
        self._rows = rows.combine_chunks().to_batches()[0]
        self._schema = rows.schema.serialize().to_pybytes()
        self._template(0, 1)  # Arrow imports pandas now, and not once the clock runs
        self._templates: dict[tuple[int, int], tuple[bytes, int, int]] = {}

    def packed(self, cell_key: str, seeds: list[int]) -> PackedRows:
        count = len(seeds)
        key = seeds[0] // count % min(_VARIANTS, len(self._rows) // count) * count, count
        if key not in self._templates:
            self._templates[key] = self._template(*key)
        template, ids_at, seeds_at = self._templates[key]
        content = bytearray(template)
        ids = "".join(trial_id(cell_key, seed) for seed in seeds).encode()
        content[ids_at : ids_at + len(ids)] = ids
        content[seeds_at : seeds_at + 8 * count] = array("q", seeds).tobytes()
        return PackedRows(self._schema, bytes(content), count, 0)

    def _template(self, start: int, count: int) -> tuple[bytes, int, int]:
        """A packed batch, and where its ids and its seeds lie."""
        rows = self._rows.slice(start, count)
        mark = -0x0123456789ABCDEF
        rows = rows.set_column(rows.schema.get_field_index("seed"), "seed", pa.array([mark] * count, pa.int64()))
        content = rows.serialize().to_pybytes()
        return content, content.index(rows["trial_id"][0].as_py().encode()), content.index(array("q", [mark]).tobytes())


class _Cluster:
    """A core starts a batch once it is free and the order has come, so every delay of the driver's is idle time."""

    def __init__(self, driver: Channel, sample: Path, cores: int, seconds: float) -> None:
        self._driver = driver
        self._cores = cores
        self._seconds = seconds
        self._rows = _SampleRows(sample)
        self._free_since = deque([0.0] * cores)
        self._orders: deque[tuple[float, int, Order]] = deque()  # each with when it came
        self._due: list[tuple[float, int, Iterator[float]]] = []

    def run(self) -> None:
        listener = threading.Thread(target=self._listen, daemon=True)
        counted = 0.0
        listener.start()
        while listener.is_alive():
            time.sleep(_SECONDS_PER_LOOK)
            now = time.perf_counter()
            while self._orders and self._free_since:
                came, number, order = self._orders.popleft()
                self._advance(number, self._batch(number, order, max(came, self._free_since.popleft())))
            while self._due and self._due[0][0] <= now:
                self._advance(*heapq.heappop(self._due)[1:])
            if now - counted > 0.5:
                counted = now
                self._driver.send(CpuCount(self._cores))

    def _listen(self) -> None:
        """In a thread of its own, as the relay does: or each side could wait for the other to read."""
        with suppress(EOFError):
            while True:
                submits = self._driver.receive(None)
                now = time.perf_counter()
                self._orders += [(now, each.number, pickle.loads(each.order)) for each in submits]

    def _advance(self, number: int, batch: Iterator[float]) -> None:
        if (due := next(batch, None)) is not None:
            heapq.heappush(self._due, (due, number, batch))

    def _batch(self, number: int, order: Order, clock: float) -> Iterator[float]:
        """Yields the time of each report, and sends it as it is resumed."""
        (cell,) = order.trials.cells
        seeds = iter(order.trials.seeds)
        while reported := list(itertools.islice(seeds, max(int(SECONDS_BETWEEN_REPORTS / self._seconds), 1))):
            yield (clock := clock + len(reported) * self._seconds)
            rows = self._rows.packed(cell.key, reported)
            self._driver.send(Reported(number, Report("", {}, rows, rows.rows * self._seconds, [], False, False)))
        self._driver.send(Ended(number))
        self._free_since.append(clock)
