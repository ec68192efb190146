"""Validation with the request, beside the time that json_format needs just to read the response."""

import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from google.protobuf import json_format

import shiproute
from plans import generate
from timing import median_times, peak_mib, show

SHAPES: dict[str, Callable[[int], dict[str, int]]] = {
    "100 visits a vehicle": lambda visits: {},
    "2 visits a vehicle": lambda visits: {"vehicles": visits // 2},
    "one vehicle": lambda visits: {"vehicles": 1},
    "a transition attribute for every 2 visits": lambda visits: {"attributes": visits // 2},
    "a precedence rule for every 2 visits": lambda visits: {"precedences": visits // 2},
}


def job(folder: Path) -> Callable[[], shiproute.ValidateResponse]:
    response = shiproute.OptimizeToursResponse.FromString((folder / "response.binpb").read_bytes())
    request = shiproute.OptimizeToursRequest.FromString((folder / "request.binpb").read_bytes())
    return partial(shiproute.validate, response, request)


def measure(visits: int, shape: dict[str, int], with_peer: bool) -> tuple[dict[str, float], float]:
    response, request = generate(visits, **shape)
    if shape.get("vehicles") == 1 and visits > 10_000:
        request["model"]["globalEndTime"] = "2028-01-01T00:00:00Z"
    text = json.dumps(response)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shiproute.dump(response, folder / "response.binpb")
        shiproute.dump(request, folder / "request.binpb")
        del response, request
        jobs: dict[str, Callable[[], object]] = {"validate": (validate := job(folder))}
        # One vehicle needs two years for 100,000 visits, and the service allows one.
        assert {each.rule for each in validate().findings} <= {"request-time-span"}
        if with_peer:
            jobs["peer"] = lambda: json_format.Parse(text, shiproute.OptimizeToursResponse())
        return median_times(jobs, rounds=11 if with_peer else 3), peak_mib(job, folder)


def requests() -> None:
    jobs: dict[str, Callable[[], object]] = {}
    for size in (10_000, 100_000):
        document = generate(size)[1]
        jobs[f"check {size}"] = partial(shiproute.check_request, shiproute.loads(document))
        if size == 10_000:
            assert not jobs["check 10000"]().findings
            text = json.dumps(document)
    jobs["peer"] = lambda: json_format.Parse(text, shiproute.OptimizeToursRequest())
    small, large, peer = median_times(jobs, rounds=5).values()
    row = [f"{small * 1000:.0f} ms", f"{small / peer:.2f}", f"{large / small:.1f}x"]
    show(
        "Checking a request",
        ["10,000 shipments", "Over json_format.Parse", "Time at 100,000"],
        [row],
    )


if __name__ == "__main__":
    requests()
    rows = []
    for title, shape in SHAPES.items():
        small, small_peak = measure(10_000, shape(10_000), with_peer=True)
        large, large_peak = measure(100_000, shape(100_000), with_peer=False)
        rows.append(
            [
                title,
                f"{small['validate'] * 1000:.0f} ms",
                f"{small['validate'] / small['peer']:.2f}",
                f"{large['validate'] / small['validate']:.1f}x",
                f"{small_peak:.0f} to {large_peak:.0f} MiB",
            ]
        )
    show(
        "Validation",
        ["Plan", "10,000 visits", "Over json_format.Parse", "Time at 100,000", "Memory"],
        rows,
    )
