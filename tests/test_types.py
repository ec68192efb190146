"""What mypy makes of a user's calls."""

import subprocess
import sys

PROGRAM = """
from pathlib import Path
from google.maps import routeoptimization_v1 as ro
import shiproute

request = ro.OptimizeToursRequest()
shiproute.validate(ro.OptimizeToursResponse(), request)
shiproute.validate({"routes": []}, b"{}")
shiproute.schedule("vehicle,shipment", shiproute.load(Path("a")), legs=[shiproute.load("b")])
shiproute.validate(Path("plan.json"))  # wrong
shiproute.solve(request, legs=[Path("plan.json")])  # wrong
shiproute.loads(3)  # wrong
"""


def test_a_path_is_not_taken_for_a_document(tmp_path):
    (tmp_path / "mine.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path / "cache", "mine.py"]
    lines = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True
    ).stdout.splitlines()
    found = {int(line.split(":")[1]) for line in lines if ": error:" in line}
    assert found == {n for n, line in enumerate(PROGRAM.split("\n"), 1) if "# wrong" in line}
