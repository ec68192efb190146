"""How long a unit test waits for the emulator, beside a call that it only echoes an answer to."""

import http.client
import json
import subprocess
import sys
from collections.abc import Callable
from functools import partial

from days import working_day
from shiproute.testing import Emulator, emulator
from timing import median_times, show


def start_and_stop() -> None:
    with emulator():
        pass


def call(service: Emulator, body: bytes) -> bytes:
    line = http.client.HTTPConnection(service.http_url.removeprefix("http://"))
    line.request("POST", "/v1/projects/test:optimizeTours", body)
    reply = line.getresponse()
    assert reply.status == 200
    return reply.read()


def calling(solving: Emulator, canned: Emulator, shipments: int) -> list[object]:
    day, _ = working_day(shipments, max(shipments // 10, 1))
    body = json.dumps({"model": day["model"]}).encode()
    answer = call(solving, body)
    assert "skippedShipments" not in json.loads(answer)
    canned.reset()
    canned.answer_next(answer, times=100)
    jobs: dict[str, Callable[[], object]] = {
        name: partial(call, service, body)
        for name, service in (("ours", solving), ("echo", canned))
    }
    times = median_times(jobs, 15 if shipments < 100 else 3)
    return [shipments, f"{times['ours'] * 1000:,.0f} ms", f"{times['ours'] / times['echo']:.0f}"]


if __name__ == "__main__":
    client = [sys.executable, "-c", "import google.maps.routeoptimization_v1"]
    times = median_times({"ours": start_and_stop, "peer": partial(subprocess.run, client)}, 5)
    row = [f"{times['ours']:.2f} s", f"{times['ours'] / times['peer']:.2f}"]
    show("Starting", ["Start and stop", "Over importing Google's client"], [row])
    with emulator() as solving, emulator() as canned:
        rows = [calling(solving, canned, shipments) for shipments in (3, 20, 200)]
    show("A call over REST", ["Shipments", "Time", "Over a canned answer"], rows)
