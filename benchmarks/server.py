"""Calls a second and latency, beside a grpcio server that only echoes. All load is on loopback."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue

import grpc
import psutil

import shiproute
from plans import generate
from shipmentroute.v1.service_pb2 import ValidateRequest, ValidateResponse
from timing import show

SERVICE = "shipmentroute.v1.RouteService"
OPTIONS = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
SECONDS, MOST_CALLS = 5, 50_000
SERVE = [sys.executable, "-m", "shiproute", "serve", "--port", "0"]
SERVERS = {
    "echo": [sys.executable, __file__, "echo"],
    "1 worker": SERVE,
    "2 workers": [*SERVE, "--workers", "2"],
}


def echo() -> None:
    server = grpc.server(ThreadPoolExecutor(16))
    handler = grpc.unary_unary_rpc_method_handler(
        lambda call, _: call, ValidateRequest.FromString, ValidateRequest.SerializeToString
    )
    server.add_generic_rpc_handlers(
        [grpc.method_handlers_generic_handler(SERVICE, {"Validate": handler})]
    )
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    print(f"listening on 127.0.0.1:{port}", flush=True)
    server.wait_for_termination(600)


@contextmanager
def running(command: list[str]) -> Iterator[tuple[str, psutil.Process]]:
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            yield server.stdout.readline().split()[-1], psutil.Process(server.pid)
        finally:
            server.terminate()


def call_with(visits: int) -> bytes:
    response, request = map(shiproute.loads, generate(visits))
    solution = {"route": response.routes[0]} if visits <= 100 else {"response": response}
    return ValidateRequest(plan={**solution, "request": request}).SerializeToString()


def latencies(
    address: str, call: bytes, seconds: float, most: int, is_echo: bool = False
) -> list[float]:
    """One connection, with one call in flight at a time."""
    times: list[float] = []
    with grpc.insecure_channel(address, OPTIONS) as channel:
        validate = channel.unary_unary(f"/{SERVICE}/Validate")
        reply = validate(call, timeout=30)
        assert is_echo or ValidateResponse.FromString(reply).valid
        end = time.perf_counter() + seconds
        while (began := time.perf_counter()) < end and len(times) < most:
            validate(call, timeout=30)
            times.append(time.perf_counter() - began)
    return times


def load(address: str, call: bytes, connections: int, is_echo: bool) -> list[object]:
    psutil.cpu_percent()
    with ThreadPoolExecutor(connections) as pool:
        arguments = (address, call, SECONDS, MOST_CALLS, is_echo)
        runs = [
            run.result() for run in [pool.submit(latencies, *arguments) for _ in range(connections)]
        ]
    cuts = statistics.quantiles([value for run in runs for value in run], n=100)
    rate = sum(len(run) / sum(run) for run in runs)
    return [
        rate,
        f"{cuts[49] * 1000:.1f} ms",
        f"{cuts[98] * 1000:.1f} ms",
        f"{psutil.cpu_percent():.0f}%",
    ]


def throughput(title: str, call: bytes) -> None:
    rows = []
    for connections in (1, 12):
        for name, command in SERVERS.items():
            if connections == 1 and name == "2 workers":
                continue
            with running(command) as (address, _):
                rate, *rest = load(address, call, connections, name == "echo")
            if name == "echo":
                echoed = rate
            rows.append([name, connections, f"{rate:.0f}", f"{rate / echoed:.2f}", *rest])
    show(
        title,
        ["Server", "Connections", "Calls a second", "Over echo", "p50", "p99", "Cores busy"],
        rows,
    )


def burst(call: bytes, size: int = 800) -> None:
    rows = []
    for name in ("1 worker", "2 workers"):
        with (
            running(SERVERS[name]) as (address, _),
            grpc.insecure_channel(address, OPTIONS) as line,
        ):
            validate = line.unary_unary(f"/{SERVICE}/Validate")
            validate(call, timeout=30)
            ended: SimpleQueue[tuple[str, float]] = SimpleQueue()
            calls = []
            for _ in range(size):
                note = partial(note_end, ended, time.perf_counter())
                calls.append(validate.future(call, timeout=120))
                calls[-1].add_done_callback(note)
            outcomes = [ended.get() for _ in calls]
        answered = sum(code == "OK" for code, _ in outcomes)
        waits = [seconds for code, seconds in outcomes if code == "RESOURCE_EXHAUSTED"]
        times = [f"{pick(waits) * 1000:.0f} ms" for pick in (statistics.median, max)]
        rows.append([name, answered, len(waits), size - answered - len(waits), *times])
    headers = ["Server", "Answered", "Refused", "Lost", "Refused after, p50", "At worst"]
    show(f"A burst of {size} calls of 1,000 visits", headers, rows)


def note_end(ended: SimpleQueue[tuple[str, float]], began: float, call: grpc.Call) -> None:
    ended.put((call.code().name, time.perf_counter() - began))


def memory(call: bytes) -> None:
    rows, made = [], 0
    with running(SERVE) as (address, process):
        for _ in range(4):
            made += len(latencies(address, call, seconds=120, most=5000))
            family = [process, *process.children(recursive=True)]
            held = sum(each.memory_full_info().pss for each in family)
            rows.append([f"{made:,}", f"{held / 2**20:.1f} MiB"])
    show("Memory of a server with one worker", ["After calls", "Resident"], rows)


if __name__ == "__main__" and sys.argv[1:] == ["echo"]:
    echo()
elif __name__ == "__main__":
    throughput("Validate: a route of 50 visits, with its request", call_with(50))
    throughput("Validate: a plan of 1,000 visits, with its request", call_with(1000))
    burst(call_with(1000))
    memory(call_with(50))
