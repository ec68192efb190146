"""No text of the input is left, and nothing else has changed."""

import json
import re

import pytest

import shiproute
from builder import EXAMPLES
from real_files import load_pair

NAMES = re.compile("[lL]abel|[tT]ags?$|[tT]ypes?$|Alternatives$|displayName|parent")
MAPS = re.compile("[lL]oadDemands|loadLimits|vehicleLoads|maxLoads|extraVisit")


def texts(node, key=""):
    if isinstance(node, dict):
        yield from node if MAPS.search(key) else ()
        for name, value in node.items():
            yield from texts(value, "" if MAPS.search(key) else name)
    elif isinstance(node, list):
        for item in node:
            yield from texts(item, key)
    elif isinstance(node, str) and NAMES.search(key):
        yield node


def outcome(plan, request):
    verdict = shiproute.validate(plan, request, on_notice=id)
    costs = shiproute.compute_metrics(plan, request, on_notice=id).metrics.costs
    return verdict.valid, verdict.error_count, {key: round(costs[key], 4) for key in costs}


@pytest.mark.parametrize("places", [False, True])
def test_real_plans(pair, places):
    documents = load_pair(pair)
    hidden = [shiproute.anonymize(each, places=places) for each in documents]
    assert outcome(*hidden) == outcome(*documents)
    left = {text for each in hidden for text in texts(json.loads(shiproute.dumps(each)))}
    assert all(re.fullmatch("(projects/)?anon-[0-9a-f]{12}|", text) for text in left)


def test_places_move_and_distances_stay():
    request = shiproute.load(EXAMPLES / "request.json")
    request.use_geodesic_distances, request.geodesic_meters_per_second = True, 10
    plan = shiproute.solve(request, on_notice=id)
    hidden = [shiproute.anonymize(each, places=True) for each in (plan, request)]
    assert outcome(*hidden) == outcome(plan, request)
    assert not re.search(
        r"\b55\.8\d+,\s+.longitude.: -4\.|points", "".join(map(shiproute.dumps, hidden))
    )


def test_fields_that_the_schema_lacks():
    request = {"model": {"shipments": [{"contact": {"phone": ["0141 555 1000"], "floor": 3}}]}}
    text = shiproute.dumps(shiproute.anonymize(request, on_notice=id))
    assert ("0141" in text, '"floor": 3' in text) == (False, True)


def test_the_key_is_a_secret_of_this_machine(monkeypatch, tmp_path):
    def pseudonym(folder):
        monkeypatch.setenv("SHIPROUTE_CACHE", str(tmp_path / folder))
        return shiproute.anonymize({"label": "Ann", "model": {}}).label

    assert pseudonym("one") == pseudonym("one") != pseudonym("other")


def test_a_folder_with_an_error(cli, tmp_path):
    (case := tmp_path / "plans/refused").mkdir(parents=True)
    label = 'Ann "Example" Müller, 0141 555 1000'
    request = {"model": {"shipments": [{"label": label, "shipmentType": "insulin"}]}}
    message = (
        f"`shipments[0]`: {label} and {json.dumps(label[:9])} need insulin, in projects/shop-1"
    )
    error = {"code": 400, "message": message, "details": [{"metadata": {"who": label}}]}
    (case / "request.json").write_text(json.dumps(request))
    (case / "error.json").write_text(json.dumps({"error": error}))
    (case / "notes.txt").write_text(label)
    assert cli("anonymize", tmp_path / "plans", "-o", tmp_path / "out").returncode == 0
    stored = "".join(each.read_text() for each in tmp_path.glob("out/refused/*"))
    assert "`shipments[0]`: anon-" in stored
    assert not re.search(
        "Ann|ller|0141 |insulin|shop", stored + cli("anonymize", case / "error.json").out
    )
    again = cli("anonymize", tmp_path / "plans", "-o", tmp_path / "plans")
    assert (again.returncode, "is there already" in again.err) == (2, True)


def test_the_input_is_never_replaced(cli, tmp_path):
    (path := tmp_path / "request.json").write_bytes(
        before := (EXAMPLES / "request.json").read_bytes()
    )
    assert (cli("anonymize", path, "-o", path).returncode, path.read_bytes()) == (2, before)
