"""The snippets of docs/emulator.md, run as written but for the ports."""

import os
import subprocess
import sys

import pytest

from builder import ROOT
from doc_tables import blocks

PAGE = ROOT / "docs/emulator.md"


@pytest.mark.parametrize(
    ("language", "mark", "program", "expected"),
    [
        ("python", "AsyncClient", [sys.executable, "-"], "1 skipped"),
        ("js", "RouteOptimizationClient", ["node", "-"], "1 visit\n1 visit"),
        ("sh", "curl", ["sh"], '"totalCost"'),
    ],
)
def test_a_snippet(service, need, language, mark, program, expected):
    need("curl" if language == "sh" else program[0])
    packages = ROOT / "tests/emulator/node/node_modules"
    need("a Node package (run `make node-packages`)", language != "js" or packages.is_dir())
    [text] = [block for block in blocks(PAGE, language) if mark in block]
    ports = {"50052": service.grpc_address, "8080": service.http_url}
    for usual, address in ports.items():
        text = text.replace(usual, address.rpartition(":")[2])
    variables = os.environ | {"NODE_PATH": str(packages), "METADATA_SERVER_DETECTION": "none"}
    done = subprocess.run(
        program, input=text, capture_output=True, text=True, cwd=ROOT, env=variables, timeout=60
    )
    assert expected in done.stdout, done.stderr
