"""Measuring time and memory."""

import multiprocessing
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from tabulate import tabulate


def median_times(jobs: dict[str, Callable[[], object]], rounds: int = 15) -> dict[str, float]:
    """The jobs take turns, so that a slow spell hits them all.

    Medians, because on a shared machine one lucky round would decide a ratio of best times.
    """
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            began = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - began)
    return {name: statistics.median(taken) for name, taken in times.items()}


def _status_mib(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def _measure_peak(
    prepare: Callable[..., Callable[[], object]], arguments: tuple[object, ...]
) -> float:
    job = prepare(*arguments)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = _status_mib("VmRSS")
    job()
    return _status_mib("VmHWM") - before


def peak_mib(prepare: Callable[..., Callable[[], object]], *arguments: object) -> float:
    """How far the job that `prepare` returns raises the resident size of a new process. Linux."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measure_peak, (prepare, arguments))


def show(title: str, headers: list[str], rows: list[list[object]]) -> None:
    print(
        f"\n{title}\n\n{tabulate(rows, headers, tablefmt='github', disable_numparse=True)}",
        flush=True,
    )
