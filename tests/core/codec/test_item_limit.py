import gzip
import json

import pytest

import shiproute
from builder import at, kg

MILLION = 10**6


def capped(mebibytes):
    resource = pytest.importorskip("resource")
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (mebibytes << 20,) * 2)


@pytest.mark.parametrize("form", ["json", "binpb", "txtpb"])
@pytest.mark.parametrize(
    ("document", "items"),
    [
        ({"routes": [{"vehicleIndex": 1}] * 25}, 25 * 4),
        ({"routes": [{"visits": [{"loadDemands": kg(1)}] * 80}]}, 4 + 80 + 80 // 5),
        ({"model": {"shipments": [{"allowedVehicleIndices": [1] * 50}] * 50}}, 50 + 50),
    ],
)
def test_items_are_counted_as_the_docs_say(document, items, form):
    data = shiproute.dumps(document, form)
    # Text is also sized up by its punctuation, which may come out higher.
    assert shiproute.loads(data, max_items=items if form == "binpb" else 2 * items)
    with pytest.raises(shiproute.ShiprouteError, match=f"limit of {items - 1} items.*`max_items`"):
        shiproute.loads(data, max_items=items - 1)


BOMBS = {
    "routes": lambda: b'{"routes":[' + b"{}," * MILLION + b"{}]}",
    "more routes": lambda: b'{"routes":[' + b"{}, " * (10 * MILLION) + b"{}]}",
    "lists": lambda: b'{"routes":[' + b"[]," * (20 * MILLION) + b"[]]}",
    "binary": lambda: b"\x0a\x00" * (50 * MILLION),
    "binary visits": lambda: b"\x0a\x80\x80\x80\x20" + b"\x3a\x00" * 2**25,
    "text": lambda: b"routes {}\n" * (10 * MILLION),
    "text list": lambda: b"routes: [" + b"{}," * (10 * MILLION) + b"{}]",
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_bomb_is_refused_within_a_gibibyte(cli, name):
    done = cli("validate", "-", stdin=gzip.compress(BOMBS[name](), 1), preexec_fn=capped(1024))
    assert (done.returncode, "limit of 1,000,000 items" in done.err) == (2, True), done.err


def test_large_real_requests_are_well_inside_the_limit():
    request = shiproute.OptimizeToursRequest()
    row = {"durations": [{"seconds": 600}] * 2000, "meters": [5000] * 2000}
    rows = request.model.duration_distance_matrices.add(rows=[row]).rows
    rows.extend([rows[0]] * 1999)
    shipment = request.model.shipments.add(allowed_vehicle_indices=range(1000))
    request.model.shipments.extend([shipment] * 9999)
    assert shiproute.loads(request.SerializeToString(), max_items=MILLION // 2) == request


def test_brackets_in_strings_are_no_items():
    route = {"vehicleLabel": '[{,{\\"' * 2000 + "\\", "routePolyline": {"points": "[{" * 2000}}
    assert shiproute.loads(json.dumps(route), max_items=100).vehicle_label == route["vehicleLabel"]


@pytest.mark.parametrize("mebibytes", [150, 200, 300])
def test_running_out_of_memory_is_called_that(cli, mebibytes):
    document = b'{"visits":[' + b"{}," * 900_000 + b"{}]}"
    done = cli("validate", "-", stdin=document, preexec_fn=capped(mebibytes))
    assert (done.returncode, done.err) == (2, "error: out of memory\n")


def test_a_map_of_many_keys_reads_and_places_its_errors():
    loads = {f"type {n}": {"amount": n} for n in range(100)}
    route = shiproute.loads({"visits": [{"loadDemands": {}}, {"loadDemands": loads}]})
    assert {
        key: {"amount": load.amount} for key, load in route.visits[1].load_demands.items()
    } == loads
    with pytest.raises(shiproute.ShiprouteError, match=r'visits\[1\].loadDemands\["x"\].amount'):
        shiproute.loads({"visits": [{}, {"loadDemands": loads | {"x": {"amount": "y"}}}]})


@pytest.mark.parametrize("form", ["csv", "html", "geojson"])
def test_stops_times_load_types_are_bounded(form):
    transitions = [{"vehicleLoads": {f"type {n}": {"amount": 1}}} for n in range(101)]
    route = {"visits": [{"startTime": at(0)}] * 100, "transitions": transitions}
    assert shiproute.render_report(route, format=form, max_items=100 * 101 // 5)
    with pytest.raises(shiproute.ShiprouteError, match=r"load types at 100 stops.*limit of 1,000"):
        shiproute.render_report(route, format=form, max_items=1000)
