"""A process's memory, in MB of 2^20 bytes."""

import contextlib
import os
import resource

import psutil

_MB = 1 << 20
_RESET_THE_PEAK = b"5"  # see clear_refs in proc(5)


class PeakMeter:
    """How far this process's resident memory rises above its level at `reset`.

    Linux keeps a peak that can be reset. Elsewhere only the level at the end is seen.
    """

    def __init__(self) -> None:
        self._process = psutil.Process()
        self.base_mb = 0.0
        try:
            self._clear_refs = os.open("/proc/self/clear_refs", os.O_WRONLY)
            self._statm = os.open("/proc/self/statm", os.O_RDONLY)
            self._status: int | None = os.open("/proc/self/status", os.O_RDONLY)
            os.write(self._clear_refs, _RESET_THE_PEAK)
        except OSError:
            self._status = None
        self.reset()

    def reset(self) -> None:
        self._faults = _page_faults()
        self._was_quiet = False
        if self._status is None:
            self.base_mb = self._process.memory_info().rss / _MB
        else:
            os.write(self._clear_refs, _RESET_THE_PEAK)
            self.base_mb = int(os.pread(self._statm, 256, 0).split()[1]) * os.sysconf("SC_PAGE_SIZE") / _MB

    def lap(self) -> float:
        """The growth, and a reset. A run of short trials touches no new page, and is spared the cost of both."""
        quiet = 0 < _page_faults() == self._faults  # some sandboxes count no faults at all
        if quiet and self._was_quiet:
            return 0.0
        growth = self.growth_mb()
        self.reset()
        self._was_quiet = quiet
        return growth

    def growth_mb(self) -> float:
        if self._status is None:
            return max(self._process.memory_info().rss / _MB - self.base_mb, 0.0)
        kilobytes = os.pread(self._status, 8192, 0).partition(b"VmHWM:")[2].split(maxsplit=1)[0]
        return max(int(kilobytes) / 1024 - self.base_mb, 0.0)


def _page_faults() -> int:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_minflt + usage.ru_majflt


def resident_mb(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / _MB
