"""Every way in which people hold a document gives the same message as the clean file."""

import gzip
import io
import json
import re
import subprocess
import zipfile

import pytest
from google.protobuf import json_format

import shiproute
from builder import EXAMPLES, ROOT


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def reshaped(node, change):
    if isinstance(node, dict):
        return change({key: reshaped(value, change) for key, value in node.items()})
    return [reshaped(item, change) for item in node] if isinstance(node, list) else node


def every_other_key_in_snake_case(holder):
    return {
        "".join(f"_{c.lower()}" if c.isupper() and (i + len(holder)) % 2 else c for c in key): value
        for i, (key, value) in enumerate(holder.items())
    }


def parsed(text):
    kind = shiproute.OptimizeToursRequest if '"model":' in text else shiproute.OptimizeToursResponse
    return json_format.Parse(text, kind())


FORMS = {
    "snake case, defaults, enum numbers": lambda t: json_format.MessageToJson(
        parsed(t),
        preserving_proto_field_name=True,
        use_integers_for_enums=True,
        always_print_fields_with_no_presence=True,
    ),
    "mixed case": lambda t: reshaped(json.loads(t), every_other_key_in_snake_case),
    "numbers as strings": lambda t: json.dumps(json.loads(t, parse_int=str, parse_float=str)),
    "integers as floats": lambda t: json.dumps(json.loads(t, parse_int=float)),
    "nulls": lambda t: reshaped(
        json.loads(t), lambda o: {"visitLabel": None} | o if "shipmentLabel" in o else o
    ),
    "space and lower case": lambda t: (
        t.replace("02T", "02 ").replace('Z"', 'z"').replace('|z"', '|Z"')
    ),
    "tuple": lambda t: f"[{t}, null, null]",
    "gzip": lambda t: gzip.compress(t.encode()),
    "gzip of binary": lambda t: gzip.compress(parsed(t).SerializeToString()),
    "zip of one file": lambda t: zipped({"any.json": t}),
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "byte-order mark in a str": lambda t: "\ufeff" + t,
    "PowerShell": lambda t: t.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda t: t.encode("utf-16-be"),
    "UTF-32": lambda t: t.encode("utf-32"),
    "old Mac line ends": lambda t: t.replace("\n", "\r"),
    "text format from Windows": lambda t: f"# a comment\n{parsed(t)}".replace("\n", "\r\n").encode(
        "utf-16"
    ),
    "binary": lambda t: parsed(t).SerializeToString(),
}


@pytest.fixture(params=["response", "request"])
def text(request):
    return (EXAMPLES / f"{request.param}.json").read_text()


@pytest.mark.parametrize("form", FORMS)
def test_gives_the_same_message(text, form):
    assert shiproute.loads(FORMS[form](text)) == parsed(text)


def test_dumps_of_googles_node_client(text, node_modules):
    message = parsed(text)
    if '"model":' in text:
        shipment = message.model.shipments[0]
        shipment.deliveries[0].arrival_waypoint.place_id = "somewhere"
        shipment.load_demands["large"].amount = 2**40 + 2**31
    else:
        message.skipped_shipments[0].ClearField("penalty_cost")  # Newer than the Node client.
    script = ROOT / "tests/core/codec/node/dump.js"
    done = subprocess.run(
        ["node", script, message.DESCRIPTOR.name],
        input=message.SerializeToString(),
        capture_output=True,
        check=True,
    )
    dumps = json.loads(done.stdout)
    assert '"low"' in json.dumps(dumps["longs"])
    assert re.search('"_penaltyCost"|"_exampleVehicleIndex"', json.dumps(dumps["result"]))
    for name, dump in dumps.items():
        assert shiproute.loads(json.dumps(dump)) == message, name


@pytest.mark.parametrize(
    ("long", "amount"),
    [
        ({"low": -5, "high": -1, "unsigned": False}, -5),
        ({"low": -1, "high": 0, "unsigned": False}, 2**32 - 1),
        ({"low": 0, "high": -(2**31)}, -(2**63)),
    ],
)
def test_node_longs(long, amount):
    assert (
        shiproute.loads({"visits": [{"loadDemands": {"kg": {"amount": long}}}]})
        .visits[0]
        .load_demands["kg"]
        .amount
        == amount
    )


def test_wrappers_of_a_response():
    response = json.loads((EXAMPLES / "response.json").read_text())
    operation = {
        "name": "operations/1",
        "done": True,
        "response": {"@type": "type.googleapis.com/x", **response},
    }
    assert shiproute.loads(json.dumps(operation)) == shiproute.loads(response)
    assert shiproute.loads(json.dumps(response["routes"])) == shiproute.loads(
        {"routes": response["routes"]}
    )
    assert len(shiproute.loads(json.dumps(response["routes"][:1])).routes) == 1


def test_the_apps_zip_supplies_the_request(tmp_path, cli):
    path = tmp_path / "download.zip"
    files = {"plan/solution.json": "broken-response.json", "plan/scenario.json": "request.json"}
    path.write_bytes(
        zipped(
            {name: (EXAMPLES / f).read_bytes() for name, f in files.items()}
            | {"__MACOSX/plan/._solution.json": "x"}
        )
    )
    expected = [shiproute.load(EXAMPLES / name) for name in files.values()]
    assert list(shiproute.load_plan(path)) == expected
    assert [shiproute.load(path), shiproute.load(path, "request")] == expected
    assert "visit-window" in cli("validate", path).out


@pytest.mark.parametrize("form", ["json", "binpb", "txtpb"])
def test_the_kind_is_detected(case, form):
    small_request = {"model": {"shipments": [{"label": "a"}]}}
    documents = [
        case.route,
        case.response,
        case.request,
        small_request,
        {"routes": [{}]},
        {"vehicleIndex": 3},
    ]
    for document in [*documents, case.keep_only_the_order().route]:
        message = shiproute.loads(document)
        read = shiproute.loads(shiproute.dumps(message, form))
        assert (type(read), read) == (type(message), message)


@pytest.mark.parametrize("size", [10, 32, 34, 35, 91, 123])
def test_binary_that_starts_like_text(size):
    response = shiproute.OptimizeToursResponse(routes=[{"vehicle_label": "x" * (size - 2)}])
    assert response.SerializeToString().startswith(bytes([10, size]))
    assert shiproute.loads(response.SerializeToString()) == response


def test_an_empty_object_needs_its_kind():
    assert shiproute.loads("{}", "route") == shiproute.ShipmentRoute()
