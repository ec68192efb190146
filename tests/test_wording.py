"""Each interface names an option in its own way."""

import ast
import re

import pytest

import shiproute
from builder import ROOT
from small_days import request_of

# Text for the terminal and the pages, and the flags of OSRM's programs.
FOR_A_SHELL = "findings_text planning_text remedies skipped html causes local_server graphs osrm"


@pytest.mark.parametrize("package", ["core", "solver", "dispatch", "_api"])
def test_no_shared_message_spells_out_a_flag_or_a_command(package):
    found = []
    for file in (ROOT / "src/shiproute" / package).rglob("*.py"):
        nodes = (
            [] if file.stem in FOR_A_SHELL.split() else list(ast.walk(ast.parse(file.read_bytes())))
        )
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        found += [t for t in texts if isinstance(t, str) and re.search(r"--[a-z]|`shiproute ", t)]
    assert found == []


def test_python_and_the_shell_each_get_their_own_words(cli):
    request = request_of([("A", 1, 5)])
    request.use_geodesic_distances = False
    request.ClearField("geodesic_meters_per_second")
    with pytest.raises(shiproute.ShiprouteError) as caught:
        shiproute.solve(request)
    assert caught.value.fix.startswith("Add `estimate` to guess them")
    assert "help: Add --estimate" in cli("solve", "-", stdin=shiproute.dumps(request).encode()).err


def test_a_suggested_mapping_can_be_pasted_into_python():
    orders, vans = "label,Breite y,Laenge x\nA,52.01,0.01", "label,latitude,longitude\nVan,52,0"
    with pytest.raises(shiproute.ShiprouteError) as caught:
        shiproute.build_request(orders, vans, date="2027-03-25", timezone="UTC")
    columns = ast.literal_eval(re.search(r"columns=(\{.*?\})", caught.value.fix)[1])
    assert columns == {"Breite y": "latitude", "Laenge x": "longitude"}
