"""HTTP beside gRPC, an edit beside a validation, and validation beside solves. All on loopback."""

import copy
import http.client
import statistics
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import grpc

import shiproute
from days import sheet, working_day
from server import OPTIONS, SERVE, SERVICE, call_with, latencies
from shipmentroute.v1 import service_pb2 as api
from timing import median_times, show


@contextmanager
def serving() -> Iterator[tuple[str, grpc.Channel, http.client.HTTPConnection]]:
    command = [*SERVE, "--http-port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            words = server.stdout.readline().split()
            line = http.client.HTTPConnection(words[-1].removeprefix("http://"))
            yield words[2], grpc.insecure_channel(words[2], OPTIONS), line
        finally:
            server.terminate()


def post(line: http.client.HTTPConnection, body: bytes, kind: str) -> None:
    line.request("POST", f"/{SERVICE}/Validate", body, {"Content-Type": f"application/{kind}"})
    reply = line.getresponse()
    assert (reply.status, bool(reply.read())) == (200, True)


def over_grpc(channel: grpc.Channel, method: str, call: bytes) -> Callable[[], bytes]:
    return partial(channel.unary_unary(f"/{SERVICE}/{method}"), call, timeout=60)


def transports(channel: grpc.Channel, line: http.client.HTTPConnection) -> None:
    rows = []
    for visits, runs in ((50, 1000), (1000, 100)):
        call = call_with(visits)
        text = shiproute.dumps(api.ValidateRequest.FromString(call), compact=True).encode()
        jobs = {
            "gRPC": over_grpc(channel, "Validate", call),
            "binary": partial(post, line, call, "proto"),
            "JSON": partial(post, line, text, "json"),
        }
        times = median_times(jobs, runs)
        ratios = [f"{times[name] / times['gRPC']:.2f}" for name in ("binary", "JSON")]
        rows.append([visits, f"{times['gRPC'] * 1000:.2f} ms", *ratios])
    show("Validate", ["Visits", "gRPC", "HTTP binary over gRPC", "HTTP JSON over gRPC"], rows)


def edit_of(has_breaks: bool) -> api.ScheduleRequest:
    """In a plan of 300 stops, one moves to the next vehicle."""
    day, order = working_day(300, 10, breaks=has_breaks)
    day["model"]["vehicles"][1]["loadLimits"] = {}
    del day["useGeodesicDistances"], day["geodesicMetersPerSecond"]
    request = shiproute.loads(day)
    plan = shiproute.schedule(sheet(order), request, estimate=True, on_notice=id)
    edited = copy.deepcopy(plan)
    edited.routes[1].visits.insert(15, edited.routes[0].visits.pop(15))
    whole = {"response": edited, "request": request}
    return api.ScheduleRequest(
        plan=whole, legs=[{"response": plan}], estimate=True, keep_times=True
    )


def edits(channel: grpc.Channel) -> None:
    rows = []
    for has_breaks in (False, True):
        edit = edit_of(has_breaks)
        check = api.ValidateRequest(
            plan={"response": edit.legs[0].response, "request": edit.plan.request}
        )
        jobs = {
            "validate": over_grpc(channel, "Validate", check.SerializeToString()),
            "edit": over_grpc(channel, "Schedule", edit.SerializeToString()),
        }
        assert api.ScheduleResponse.FromString(jobs["edit"]()).verdict.valid
        times = median_times(jobs, 60)
        ratio = f"{times['edit'] / times['validate']:.1f}"
        rows.append(["Yes" if has_breaks else "No", f"{times['edit'] * 1000:.1f} ms", ratio])
    show("Moving one of 300 stops, with keep_times", ["Breaks", "Time", "Over Validate"], rows)


def beside_solves(address: str, channel: grpc.Channel) -> None:
    day, _ = working_day(300, 10)
    request = shiproute.loads(day | {"searchMode": "CONSUME_ALL_AVAILABLE_TIME"})
    solve = channel.unary_unary(f"/{SERVICE}/Solve")
    rows, alone = [], 0.0
    for number in (0, 1, 4):
        message = api.SolveRequest(request=request).SerializeToString()
        calls = [solve.future(message, timeout=60) for _ in range(number)]
        cuts = statistics.quantiles(latencies(address, call_with(50), 5, 50_000), n=100)
        assert all(call.cancel() for call in calls), "a solve ended too soon"
        alone = alone or cuts[49]
        rows.append(
            [number, f"{cuts[49] / alone:.2f}", *(f"{cuts[n] * 1000:.1f} ms" for n in (49, 98))]
        )
    show("Validate while solves run", ["Solves", "p50 over none", "p50", "p99"], rows)


if __name__ == "__main__":
    with serving() as (address, channel, line):
        transports(channel, line)
        edits(channel)
        beside_solves(address, channel)
