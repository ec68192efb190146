import json
import os
import stat

import pytest
from google.protobuf import json_format, text_format
from hypothesis import given

import shiproute
from builder import EXAMPLES
from random_messages import fill, seeds

TYPES = {
    "route": shiproute.ShipmentRoute,
    "response": shiproute.OptimizeToursResponse,
    "request": shiproute.OptimizeToursRequest,
}


@given(seeds)
def test_json_equals_that_of_json_format_and_reads_back(rng):
    kind = rng.choice(list(TYPES))
    message, snake, explicit = fill(TYPES[kind](), rng), rng.random() < 0.5, rng.random() < 0.5
    text = shiproute.dumps(
        message, compact=rng.random() < 0.5, snake_case=snake, explicit_defaults=explicit
    )
    assert json.loads(text) == json_format.MessageToDict(
        message, preserving_proto_field_name=snake, always_print_fields_with_no_presence=explicit
    )
    wire = message.SerializeToString(deterministic=True)
    assert shiproute.loads(text, kind).SerializeToString(deterministic=True) == wire


@given(seeds)
def test_text_format_and_binary_go_both_ways(rng):
    kind = rng.choice(list(TYPES))
    message = fill(TYPES[kind](), rng)
    if message.ByteSize():
        assert text_format.Parse(shiproute.dumps(message, "txtpb"), TYPES[kind]()) == message
        assert (
            shiproute.loads(
                text_format.MessageToString(message, as_one_line=rng.random() < 0.5), kind
            )
            == message
        )
        assert shiproute.loads(shiproute.dumps(message, "binpb"), kind) == message


def test_keys_come_in_a_stable_order():
    route = {
        "routeCosts": {"b": 1, "a": "NaN"},
        "visits": [{"shipmentIndex": 0}],
        "vehicleIndex": 2,
    }
    assert (
        shiproute.dumps(route, compact=True)
        == '{"vehicleIndex":2,"visits":[{}],"routeCosts":{"a":"NaN","b":1.0}}'
    )
    assert '"shipmentIndex": 0' in shiproute.dumps(route, explicit_defaults=True)


@pytest.mark.parametrize("form", ["json", "txtpb"])
def test_text_output_holds_nothing_a_terminal_would_act_on(form):
    route = shiproute.ShipmentRoute(vehicle_label="\x1b[2J\x9b\u202e é")
    text = shiproute.dumps(route, form)
    assert not set(text) & set("\x1b\x9b\u202e")
    assert shiproute.loads(text) == route


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.json", b"{"), ("a.txtpb", b"routes {"), ("a.binpb", b"\n"), ("a.binpb.gz", b"\x1f\x8b")],
)
def test_the_suffix_picks_the_format(tmp_path, name, start):
    response = shiproute.load(EXAMPLES / "response.json")
    shiproute.dump(response, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert shiproute.load(tmp_path / name) == response


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes, and Wine makes no links")
def test_replacing_a_file_keeps_its_mode_and_its_links(tmp_path):
    target, link = tmp_path / "plan.json", tmp_path / "link.json"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    shiproute.dump({"vehicleIndex": 1}, link)
    assert json.loads(target.read_text()) == {"vehicleIndex": 1}
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert sorted(os.listdir(tmp_path)) == ["link.json", "plan.json"]
