"""JSON reading and writing beside json_format and protobuf-py, and the command's start-up."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from google.protobuf import json_format

import forms
import shiproute
from plans import generate
from shiproute.core.codec.json import shortcut
from timing import median_times, peak_mib, show

ROOT = Path(__file__).parent.parent
read = partial(shiproute.loads, on_notice=lambda notice: None)


def encode(tree: object) -> bytes:
    return json.dumps(tree, separators=(",", ":")).encode()


def parse_with_json_format(data: bytes) -> object:
    return json_format.Parse(data, shiproute.OptimizeToursResponse())


def rust_peer(name: str) -> Any:
    """A message type in Buf's protobuf-py, built from our schema."""
    from protobuf.wkt import FileDescriptorSet

    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder, "schema.binpb")
        buf = Path(sys.executable).with_name("buf")
        subprocess.run(
            [buf, "build", "--as-file-descriptor-set", "-o", image], cwd=ROOT, check=True
        )
        registry = FileDescriptorSet.from_binary(image.read_bytes()).to_registry()
    return registry.message(name).type


def against_peers(title: str, data: bytes) -> None:
    """Each goes all the way between JSON and wire bytes, since each has objects of its own."""
    message = read(data)
    kind, wire, peer = (
        type(message),
        message.SerializeToString(),
        rust_peer(message.DESCRIPTOR.full_name),
    )
    assert (
        message
        == json_format.Parse(data, kind())
        == kind.FromString(peer.from_json(data).to_binary())
    )

    def written(is_compact: bool) -> dict[str, Callable[[], object]]:
        indent = None if is_compact else 2
        return {
            "json_format": lambda: json_format.MessageToJson(kind.FromString(wire), indent=indent),
            "shiproute": lambda: shiproute.dumps(kind.FromString(wire), compact=is_compact),
        }

    reading: dict[str, Callable[[], object]] = {
        "json_format": lambda: json_format.Parse(data, kind()).SerializeToString(),
        "shiproute": lambda: read(data).SerializeToString(),
        "protobuf-py": lambda: peer.from_json(data).to_binary(),
    }
    compact = written(True) | {"protobuf-py": lambda: peer.from_binary(wire).to_json()}
    columns = [
        median_times(jobs | {"shiproute, not compiled": partial(not_compiled, jobs["shiproute"])})
        for jobs in (reading, written(False), compact)
    ]

    def cell(name: str, times: dict[str, float]) -> str:
        return (
            f"{times[name] * 1000:.0f} ms, {times['json_format'] / times[name]:.1f}x"
            if name in times
            else ""
        )

    rows = [[name, *(cell(name, times) for times in columns)] for name in columns[0]]
    show(
        f"{title}, {len(data) / 1e6:.1f} MB", ["", "Read", "Write indented", "Write compact"], rows
    )


def not_compiled(job: Callable[[], object]) -> object:
    with patch.object(shortcut, "IS_USED", False):
        return job()


def other_forms(response: dict[str, Any]) -> None:
    documents = {
        "canonical": encode(response),
        "snake_case": encode(forms.snake_case(response)),
        "offsets, space for T": encode(forms.with_offsets(response)),
        "explicit defaults": shiproute.dumps(
            response, compact=True, explicit_defaults=True
        ).encode(),
        "indented UTF-16": json.dumps(response, indent=2).encode("utf-16"),
        "Node dump": encode(forms.node_dump(response)),
        "Node dump with Longs": encode(forms.node_dump_with_longs(response)),
        "Cloud Fleet Routing": encode(forms.fleet_routing(response)),
    }
    assert all(read(data) == read(response) for data in documents.values())
    times = median_times({name: partial(read, data) for name, data in documents.items()})
    rows = [
        [name, f"{len(data) / 1e6:.1f} MB", f"{times[name] / times['canonical']:.2f}"]
        for name, data in documents.items()
    ]
    show("Other forms of the same plan", ["Form", "Size", "Time over canonical"], rows)


def job(name: str, path: Path) -> Callable[[], object]:
    data = path.read_bytes()
    if name == "read":
        return partial(read, data)
    if name == "json_format.Parse":
        return partial(parse_with_json_format, data)
    write = shiproute.dumps if name == "write" else json_format.MessageToJson
    return partial(
        write, shiproute.OptimizeToursResponse.FromString(path.with_suffix(".binpb").read_bytes())
    )


def growth() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        paths = {visits: Path(folder, f"{visits}.json") for visits in (10_000, 100_000)}
        for visits, path in paths.items():
            path.write_bytes(encode(generate(visits)[0]))
            shiproute.dump(shiproute.load(path), path.with_suffix(".binpb"))
        for name in ("read", "json_format.Parse", "write", "MessageToJson"):
            small, large = median_times(
                {str(n): job(name, path) for n, path in paths.items()}, 3
            ).values()
            peaks = [f"{peak_mib(job, name, path):.0f} MiB" for path in paths.values()]
            rows.append([name, f"{large / small:.1f}x", *peaks])
    show(
        "From 10,000 to 100,000 visits", ["", "Time grows", "Memory at 10,000", "at 100,000"], rows
    )


def start_up() -> None:
    command = Path(sys.executable).with_name("shiproute")
    lines = {
        "import Google's client": [sys.executable, "-c", "import google.maps.routeoptimization_v1"],
        "shiproute validate": [
            command,
            "validate",
            "examples/response.json",
            "--request",
            "examples/request.json",
        ],
    }
    run = partial(subprocess.run, cwd=ROOT, check=True, capture_output=True)
    times = median_times({name: partial(run, line) for name, line in lines.items()})
    longest = times["import Google's client"]
    show(
        "Start-up",
        ["", "Time", "Share"],
        [[name, f"{t * 1000:.0f} ms", f"{t / longest:.0%}"] for name, t in times.items()],
    )


if __name__ == "__main__":
    for title, document in zip(("10,000 visits", "Their request"), generate(10_000), strict=True):
        against_peers(title, encode(document))
    other_forms(generate(10_000)[0])
    start_up()
    growth()
