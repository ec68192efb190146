"""Inputs that could take far longer than ordinary ones, at a usual size and at ten times it."""

import gzip
import json
import math
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import shiproute
from days import sheet, working_day
from plans import Json
from shipmentroute.v1 import service_pb2
from shiproute.server.call_fields import Limits
from shiproute.server.calls import Encoding, answer
from shiproute.solver.schedule.timing.choose import SOLVER_SECONDS
from timing import median_times, peak_mib, show


def in_grams(model: Json) -> None:
    for shipment in model["shipments"]:
        shipment["loadDemands"]["kg"]["amount"] *= 1000


def hours_as_seconds(model: Json) -> None:
    for vehicle in model["vehicles"]:
        vehicle["routeDurationLimit"] = {"maxDuration": "8s"}


def hours_as_seconds_from_many_depots(model: Json) -> None:
    hours_as_seconds(model)
    for vehicle, shipment in zip(model["vehicles"], model["shipments"], strict=False):
        vehicle["startLocation"] = shipment["deliveries"][0]["arrivalLocation"]


def checking(shipments: int, slip: Callable[[Json], None] | None) -> Callable[[], object]:
    request, _ = working_day(shipments, shipments // 20)
    if slip:
        slip(request["model"])
    return partial(shiproute.check_request, json.dumps(request))


def nothing_fits(shipments: int) -> list[list[object]]:
    slips = [None, in_grams, hours_as_seconds, hours_as_seconds_from_many_depots]
    named = {slip.__name__.replace("_", " ") if slip else "none": slip for slip in slips}
    times = median_times({name: checking(shipments, slip) for name, slip in named.items()}, 3)
    return [
        [
            f"{shipments:,}",
            name,
            f"{times[name]:.2f} s",
            f"{times[name] / times['none']:.1f}",
            f"{peak_mib(checking, shipments, slip):.0f} MiB",
        ]
        for name, slip in named.items()
    ]


def sheets(rows: int) -> list[object]:
    request, order = working_day(rows, rows // 50)
    read = shiproute.loads(request)
    plan = service_pb2.Plan(response_document=gzip.compress(sheet(order).encode()), request=read)
    call = service_pb2.ScheduleRequest(plan=plan).SerializeToString()
    plan.response_document = gzip.compress(sheet(order * 100).encode())
    too_long = service_pb2.ScheduleRequest(plan=plan).SerializeToString()
    limits = Limits(2**27, 20 * rows, SOLVER_SECONDS, roads=None, deadline=math.inf)
    serve = partial(answer, "Schedule", encoding=Encoding(), limits=limits)

    def refuse() -> None:
        with suppress(shiproute.ShiprouteError):
            serve(too_long)
            raise AssertionError("the sheet was not refused")

    times = median_times(
        {
            "whole": partial(shiproute.schedule, sheet(order), read),
            "no zeros": partial(shiproute.schedule, sheet(order, 1), read),
            "served": partial(serve, call),
            "refused": refuse,
        },
        3,
    )
    whole = times.pop("whole")
    return [f"{rows:,}", f"{whole:.2f} s", *(f"{each / whole:.2f}" for each in times.values())]


def tangled(visits: int) -> list[object]:
    request, order = working_day(visits, visits // 50, breaks=True)
    request["model"]["globalDurationCostPerHour"] = 50
    random.Random(1).shuffle(order)
    command = [sys.executable, "-m", "shiproute", "schedule", "s.csv", "--request", "r.json"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "r.json").write_text(json.dumps(request))
        Path(folder, "s.csv").write_text(sheet(order))
        start = partial(subprocess.Popen, [*command, "-o", "plan.json"], cwd=folder)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        began = time.perf_counter()
        assert start(**quiet).wait() == 1
        whole = time.perf_counter() - began
        process = start(**quiet)
        time.sleep(10)
        began = time.perf_counter()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
        stop = time.perf_counter() - began
    return [f"{visits:,}", f"{whole:.0f} s", f"{whole / SOLVER_SECONDS:.2f}", f"{stop:.2f} s"]


if __name__ == "__main__":
    # A job in the background ignores Ctrl-C, and its children would too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    headers = ["Shipments", "Slip", "Time", "Over none", "Memory"]
    show("check_request where nothing fits", headers, nothing_fits(2_000) + nothing_fits(20_000))
    headers = ["Rows", "Whole labels", "Zeros lost", "Gzipped, by the server", "Refused"]
    show("Scheduling a sheet", headers, [sheets(1_000), sheets(10_000)])
    headers = ["Visits", "Whole command", "Over the limit", "From Ctrl-C to the end"]
    show("A shuffled order of tied routes", headers, [tangled(1_000), tangled(10_000)])
