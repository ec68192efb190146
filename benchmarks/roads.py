"""Legs from a map, beside OSRM's own programs and bare calls to it. Needs SHIPROUTE_MAP: Monaco."""

import json
import os
import random
import subprocess
import tempfile
import threading
import time
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product

import psutil

import shiproute
from shiproute.solver.roads.osrm import Osrm
from shiproute.solver.roads.programs import find_programs
from shiproute.solver.roads.sources import open_roads
from timing import median_times, show

MAP = os.environ.get("SHIPROUTE_MAP", "")
Point = tuple[float, float]


def places(number: int) -> list[Point]:
    rng = random.Random(number)
    shares = [rng.random() for _ in range(number)]
    return [(43.73 + 0.017 * s + rng.uniform(0, 0.002), 7.413 + 0.018 * s) for s in shares]


def start(cache: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as fresh, open_roads(MAP, None, 1) as roads:
        os.environ["SHIPROUTE_CACHE"] = cache or fresh
        roads.server(False)


def bare_start(folder: str | None = None) -> None:
    programs = find_programs(False)
    with tempfile.TemporaryDirectory() as fresh:
        graph = os.path.join(folder or fresh, "map")
        steps = [[programs.extract, "-p", programs.profile, "-o", graph, MAP]]
        steps += [[programs.partition, graph], [programs.customize, graph]]
        for step in [] if os.path.exists(f"{graph}.osrm.mldgr") else steps:
            subprocess.run(step, check=True, capture_output=True)
        command = [programs.routed, "-a", "MLD", "-i", "127.0.0.1", "-p", "0", graph]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            next(line for line in server.stdout if "running and waiting" in line)
            server.kill()


def bare_table(url: str, points: list[Point], side: int) -> None:
    """The same blocks, one after the other, read with the standard library."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    parts = [points[n : n + side] for n in range(0, len(points), side)]
    for rows, columns in product(parts, parts):
        listed = rows if rows is columns else rows + columns
        path = ";".join(f"{east:.6f},{north:.6f}" for north, east in listed)
        sources = ";".join(map(str, range(len(rows))))
        targets = ";".join(map(str, range(len(listed) - len(columns), len(listed))))
        query = f"annotations=duration,distance&sources={sources}&destinations={targets}"
        json.load(opener.open(f"{url}/table/v1/driving/{path}?{query}&generate_hints=false"))


def row(
    name: str, ours: Callable[[], object], bare: Callable[[], object], rounds: int
) -> list[object]:
    times = median_times({"ours": ours, "bare": bare}, rounds)
    return [name, f"{times['ours'] * 1000:,.0f} ms", f"{times['ours'] / times['bare']:.2f}"]


def at_the_size_limit() -> list[object]:
    depot, *stops = ({"latitude": north, "longitude": east} for north, east in places(2441))
    van = {"startLocation": depot, "endLocation": depot, "costPerHour": 30}
    van["loadLimits"] = {"n": {"maxLoad": 45}}
    load = {"loadDemands": {"n": {"amount": 1}}}
    shipments = [load | {"deliveries": [{"arrivalLocation": stop}]} for stop in stops]
    own, peaks, done = psutil.Process(), [], threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            with suppress(psutil.NoSuchProcess):
                peaks.append(sum(each.memory_info().rss for each in (own, *own.children())))

    threading.Thread(target=watch, daemon=True).start()
    began, request = (
        time.perf_counter(),
        {"model": {"shipments": shipments, "vehicles": [van] * 60}},
    )
    plan = shiproute.solve(request, roads=MAP, road_time_factor=1.8, estimate=True, on_notice=id)
    done.set()
    taken, guessed = (
        time.perf_counter() - began,
        shiproute.validate(plan).leg_sources.estimated_count,
    )
    return [len(plan.skipped_shipments), guessed, f"{taken:.0f} s", f"{max(peaks) >> 20} MiB"]


def main(cache: str, bare: str) -> None:
    start(cache)
    bare_start(bare)
    headers = ["Skipped", "Estimated legs", "Time", "Peak of all processes"]
    show("Solving 2,440 stops with 60 vans", headers, [at_the_size_limit()])
    rows = [row("first build", start, bare_start, 3)]
    rows.append(row("later start", partial(start, cache), partial(bare_start, bare), 15))
    with open_roads(MAP, None, 1) as roads:
        server = roads.server(False)
        for size, side in ((100, 100), (1000, 100), (1000, server.table_side)):
            points, osrm = places(size), Osrm(server._replace(table_side=side), False)
            jobs = (
                partial(osrm.table, points, points),
                partial(bare_table, server.url, points, side),
            )
            rows.append(row(f"{size:,} places, blocks of {side}", *jobs, 3 if size > 100 else 15))
    show("Roads", ["", "Time", "Over bare OSRM"], rows)


if __name__ == "__main__" and MAP:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        main(first, second)
