"""Uses what differs on Windows: the commands' files and streams, and the emulator's life."""

import http.client
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SHIPROUTE = [sys.executable, "-m", "shiproute"]


def run(line: str, status: int = 0) -> str:
    done = subprocess.run([*SHIPROUTE, *line.split()], capture_output=True, input=b"")
    said = (done.stdout + done.stderr).decode(errors="replace")
    assert (done.returncode, "Traceback" in said) == (status, False), f"{line}\n{said}"
    return said


def use_the_commands() -> None:
    run("validate broken-response.json --request request.json", status=1)
    run("metrics response.json --request request.json")
    run("timeline response.json")
    run("convert response.json -o plan.binpb")
    run("convert plan.binpb -o plan.binpb")
    run("build-request orders.csv vans.csv --date 2027-03-25 --timezone Europe/London -o day.json")
    run("check-request day.json")
    assert "only one worker" in run("solve day.json --estimate --workers 2 -o plan.json")
    run("report plan.json --request day.json -o stops.csv")
    run("schedule stops.csv --request day.json --legs plan.json -o again.json")
    run("compare plan.json again.json --request day.json")
    run("resume-request day.json --plan plan.json --at 11:10 --out-of-service #1 -o resumed.json")
    assert "0 skipped" in run("solve resumed.json --estimate -o resumed-plan.json")
    run("report resumed-plan.json --request resumed.json --all-vehicles -o pages")
    assert "Done" in Path("pages/van-1.html").read_text(encoding="utf-8")
    run("explain-skips response.json --request request.json")
    Path("town.osm").write_text("<osm/>")
    advice = run("solve day.json --roads town.osm -o plan.json", status=2)
    assert ("PATH" in advice, "extra" in advice or "make" in advice) == (True, False), advice


def call(port: int, request: dict) -> tuple[int, dict]:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    connection.request("POST", "/v1/projects/test:optimizeTours", json.dumps(request))
    answer = connection.getresponse()
    return answer.status, json.load(answer)


def use_the_emulator() -> None:
    flags = [
        "--port=0",
        "--http-port=0",
        "--grace=60",
        "--stop-with-stdin",
        "--credentials=it's.json",
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    request = json.loads(Path("request.json").read_text())
    with subprocess.Popen([*SHIPROUTE, "emulate", *flags], text=True, **pipes) as emulator:
        try:
            port = int(emulator.stdout.readline().rpartition(":")[2])
            assert call(port, request)[1]["routes"]
            slow = request | {"searchMode": "CONSUME_ALL_AVAILABLE_TIME", "timeout": "3s"}
            in_flight = ThreadPoolExecutor().submit(call, port, slow)
            time.sleep(1)
            emulator.stdin.close()
            assert in_flight.result()[0] == 200
            assert emulator.wait(60) == 0
        finally:
            emulator.kill()
        lines = emulator.stdout.read().splitlines()
    name, file = "GOOGLE_APPLICATION_CREDENTIALS", str(Path("it's.json").resolve())
    assert f"$env:{name} = '" + file.replace("'", "''") + "'" in lines, lines
    script = [*lines[: lines.index("# For PowerShell:")], f"echo %{name}%"]
    Path("variables.cmd").write_text("\n".join(["@echo off", *script]))
    assert subprocess.check_output(["cmd", "/c", "variables.cmd"], text=True).strip() == file


use_the_commands()
use_the_emulator()
print("the commands and the emulator work on Windows")
