"""`export` on a log of the pairs in SHIPROUTE_RECORDED, beside json_format parsing that log."""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from google.protobuf import json_format

import shiproute
from days import sheet, working_day
from timing import show


def recorded() -> list[str]:
    plans = shiproute.iter_plans(
        os.environ["SHIPROUTE_RECORDED"], ignore_unknown=True, on_notice=id
    )
    return [row(*plan) for plan in plans]


def tiny() -> list[str]:
    day, order = working_day(7, 1)
    return [row(shiproute.schedule(sheet(order), day), shiproute.loads(day))]


def row(response: object, request: object) -> str:
    parts = (shiproute.dumps(each, compact=True) for each in (request, response))
    return '{{"request":{},"response":{}}}\n'.format(*parts)


def export(rows: list[str], size: int, jobs: int) -> tuple[float, float, float]:
    """Gives seconds, CPU seconds and MiB, start-up included."""
    with tempfile.TemporaryDirectory() as folder:
        with (log := Path(folder, "log.jsonl")).open("w") as file:
            file.writelines(islice(cycle(rows), size))
        command = [sys.executable, "-m", "shiproute", "export", log, "-o", f"{folder}/tables"]
        start = time.perf_counter()
        process = subprocess.Popen([*command, f"--jobs={jobs}"], stdout=subprocess.DEVNULL)
        _, status, used = os.wait4(process.pid, 0)
        assert status == 0
        return time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def parse_seconds(rows: list[str], size: int) -> float:
    start = time.process_time()
    for each in map(json.loads, islice(cycle(rows), size)):
        json_format.ParseDict(each["request"], shiproute.OptimizeToursRequest())
        json_format.ParseDict(each["response"], shiproute.OptimizeToursResponse())
    return time.process_time() - start


def figures(title: str, rows: list[str], size: int) -> list[str]:
    (one, cpu, memory), two = export(rows, size, 1), export(rows, size, 2)[0]
    ratios = f"{cpu / parse_seconds(rows, size):.2f}", f"{one / two:.2f}"
    return [
        title,
        f"{one:.1f} s",
        *ratios,
        f"{export(rows, size // 10, 1)[2]:.0f} to {memory:.0f} MiB",
    ]


if __name__ == "__main__":
    header = ["Rows", "Time", "CPU over json_format", "Two jobs' speed-up", "Memory, from a tenth"]
    table = [figures("recorded", recorded(), 10_000), figures("tiny", tiny(), 10_000)]
    show("export of 10,000 rows", header, table)
