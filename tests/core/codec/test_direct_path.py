"""The direct path of JSON can never be told from the thorough one."""

import json
import os
import random
from unittest.mock import patch

import pytest
from hypothesis import given, settings

import shiproute
from builder import EXAMPLES
from random_messages import fill, seeds
from shiproute.core.codec.document_kinds import ANY_KIND, MESSAGE_TYPES
from shiproute.core.codec.json import shortcut

STYLES = [{"compact": a, "snake_case": b} for a in (False, True) for b in (False, True)]
ODD_VALUES = r"""
0 -0 -0.0 1 01 1. .5 1e2 1E400 1e-400 2147483647 2147483648 -2147483648 -2147483649 1.5 +1 --1
9007199254740993 999999999999999999 9223372036854775807 "9223372036854775808"
"-9223372036854775808" "0.1234567891s"
"7" "-7" "07" "" "NaN" true false tru null {} [] [1] [null] {"value":1} {"seconds":1}
{"kg":1,"kg":2} 1e16 0.30000000000000004 123456789012345678.5
"\u0000" "\ud83d\ude9a" "\ud83d" "\\" "\x" "a\"b" "é\u2028" "1s" "-0s" "-0.5s" "1.s"
"315576000000s" "315576000001s" "1e3s" "0001-01-01T00:00:00Z" "0002-01-01T00:00:00+23:59"
"9999-12-31T23:59:59.999999999Z" "2024-02-29T00:00:00Z" "2100-02-29T00:00:00Z"
"2026-12-32T00:00:00Z" "1e-7"
"2026-04-31T00:00:00Z" "2026-03-02T24:00:00Z" "2026-03-02T08:00:60Z" "2026-03-02T08:00:00"
"1969-12-31T23:59:59.5-00:30" "2026-03-02t08:00:00z" "DRIVING" "driving" "UNKNOWN_CODE"
{"seconds":"5","nanos":7} {"nanos":7} {"seconds":-5,"nanos":7} {"seconds":-5} {"nanos":1000000000}
{"seconds":null} {"seconds":1,"seconds":2} {"nanos":1,"seconds":2} {"seconds":999999999999}
{"low":5,"high":0,"unsigned":false} {"low":-5,"high":-1} {"low":-5,"high":0} {"low":"5","high":0}
{"low":1,"high":-2147483647} {"low":-1,"high":2147483646} {"low":-1,"high":-1,"unsigned":true}
{"seconds":{"low":-2,"high":0,"unsigned":false},"nanos":0} [{"key":"kg","value":{}}] nul
[{"key":"kg","value":1}] [{"key":"kg"}] [{"key":"a","value":1},{"key":"a","value":2}]
""".split()  # noqa: SIM905
ODD_VALUES += ['"2026-03-02 08:00:00 UTC"', '"2026-03-02 08:00:00-05:00"', '"2026-03-02 08:00:00"']


@pytest.fixture(autouse=True, scope="module")
def _compiled():
    if not shortcut.IS_USED:
        assert not os.environ.get("SHIPROUTE_REQUIRE_TOOLCHAINS"), "it is not compiled"
        pytest.skip("the direct path is not compiled")


def outcome(function, *arguments, **options):
    notices = []
    try:
        result = function(*arguments, on_notice=notices.append, **options)
    except shiproute.ShiprouteError as error:
        return "error", str(error), list(map(str, notices))
    exact = result if isinstance(result, str) else result.SerializeToString(deterministic=True)
    return type(result), exact, list(map(str, notices))


def alike(function, *arguments, **options):
    direct = outcome(function, *arguments, **options)
    with patch.object(shortcut, "IS_USED", False):
        assert direct == outcome(function, *arguments, **options)
    return direct[1]


def random_document(rng):
    fill(message := MESSAGE_TYPES[rng.choice(ANY_KIND)](), rng, wild=rng.random() < 0.3)
    return message


def parts(message):
    """Documents with one of its innermost fields each, so that one odd value spoils no others."""
    for field, value in message.ListFields():
        inner = field.message_type
        if not inner or inner.GetOptions().map_entry or inner.file.package == "google.protobuf":
            yield type(message)(**{field.name: value})
            continue
        for item in value[:1] if field.is_repeated else [value]:
            for part in parts(item):
                yield type(message)(**{field.name: [part] if field.is_repeated else part})


def test_messages_over_the_whole_schema():
    rng, taken = random.Random(1), []
    for number in range(120):
        whole = random_document(rng)
        for message in (whole, *parts(whole)):
            text = alike(shiproute.dumps, message, **STYLES[number % 4])
            alike(shiproute.loads, text)
            written = shortcut.write(message, True, False)
            taken.append(bool(written and shortcut.read(written.encode(), ANY_KIND, 10**6)))
    assert sum(taken) > 500


def branches(tree):
    for key in list(tree) if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from branches(tree[key])


def test_odd_values_in_every_kind_of_field():
    rng, places = random.Random(1), {}
    for name in ("request", "response"):
        for holder, key in branches(tree := json.loads((EXAMPLES / f"{name}.json").read_text())):
            places.setdefault(str(key).isdigit() or key, (tree, holder, key))
    assert len(places) > 60
    for tree, holder, key in places.values():
        kept, holder[key] = holder[key], "@"
        text = json.dumps(shrunk(tree))
        holder[key] = kept
        for value in ODD_VALUES if rng.random() < 0.6 else ():
            alike(shiproute.loads, text.replace('"@"', value))


def shrunk(tree):
    """To the way to the "@"."""
    if isinstance(tree, list):
        return [shrunk(each) for each in tree if '"@"' in json.dumps(each)]
    if isinstance(tree, dict):
        return {key: shrunk(each) for key, each in tree.items() if '"@"' in json.dumps(each)}
    return tree


@given(seeds)
@settings(max_examples=300)
def test_damaged_text_and_damaged_wire(rng):
    message = rng.choice([*parts(whole := random_document(rng)), whole])
    text = bytearray(alike(shiproute.dumps, message, compact=True).encode())
    at = rng.randrange(len(text))
    text[at : at + rng.randrange(3)] = rng.choice(
        [b"", b",", b'"', b"}", b"\\", b"\t", b"\xff", text[at:][:40]]
    )
    alike(shiproute.loads, bytes(text), max_items=rng.choice([3, 30, 10**6]))
    # Unknown fields, by their number and by their wire type, and times out of range.
    extra = rng.choice(
        [b"\xf8\x07\x01", b"\x0d1234", b"\x1d1234", b"\x2a\x06\x10\xff\xff\xff\xff\x07"]
    )
    if not isinstance(message, shiproute.ShipmentRoute):
        extra = extra.replace(b"\x2a", b"\x7a")
    message.MergeFromString(extra)
    alike(shiproute.dumps, message)


@pytest.mark.parametrize(
    "text",
    [
        '{"routes":[{"vehicleIndex":1,"vehicle_index":2}]}',
        '{"routes":[{}],"routes":[{}]}',
        '{"model":{"vehicles":[{"startWaypoint":{"placeId":"a","location":{}}}]}}',
        '{"routes":[{"routeCosts":{"a":1,"\\u0061":2}}]}',
        '{"routes":[{"routeCosts":{"é":1,"":2,"z":3,"zz":4,"\\ud83d\\ude9a":5,"\\uffff":6}}]}',
        '{"routes":[{}]} x',
        '{"routes":[{},]}',
        '{"metrics":{}}',
        '[{"routes":[{}]},null,null]',
        '[{"routes":[{}]},null,{}]',
        '[{"routes":[{}]},]',
        '[{"visits":[{}]}]',
        '{"routes":null,"visits":[{}]}',
        '{"routes":[{"travelSteps":[],"vehicleDetour":{}}],"totalCost":0}',
        '{"routes":[{"travelSteps":[{}],"vehicleDetour":"0s"}],"total_cost":2}',
        '{"routes":[{"visits":[{"demands":[{"type":"a"},{"type":"a"}]}]}]}',
        '{"model":{"shipments":[{"penaltyCost":1,"_penaltyCost":"penaltyCost"}]}}',
        '{"model":{"shipments":[{"_penaltyCost":5,"pickup":{"visitRequests":[{}]}}]}}',
        '{"model":{"vehicles":[{"capacities":[{"type_":"a","value":"1"}]}]}}',
        '{"routes":[{}],"validationErrors":[{"fields":['
        + '{"subField":' * 99
        + "{}"
        + "}" * 99
        + "]}]}",
    ],
)
def test_odd_documents(text):
    for kind in (None, *ANY_KIND):
        alike(shiproute.loads, text, kind)
    alike(shiproute.dumps, text)


def test_ordinary_documents_take_it():
    for name in ("request", "response"):
        message = shiproute.load(EXAMPLES / f"{name}.json")
        for style in STYLES:
            text = shortcut.write(message, *style.values())
            assert shortcut.read(text.encode(), ANY_KIND, 10**6)[0] == message


def test_real_pairs(pair):
    for name in ("request", "response"):
        alike(shiproute.loads, data := (pair[0] / f"{name}.json").read_bytes())
        for style in STYLES:
            alike(shiproute.dumps, shiproute.loads(data, on_notice=id), **style)


def test_a_map_whose_only_entry_has_an_unknown_field():
    # Field 24 of a vehicle maps visit types to durations, and its entries have no field 3.
    request = shiproute.OptimizeToursRequest.FromString(b"\x1a\x07\x12\x05\xc2\x01\x02\x18\x01")
    assert "JSON cannot hold" in alike(shiproute.dumps, request)
    written = alike(shiproute.dumps, request, compact=True, ignore_unknown=True)
    assert written == '{"model":{"vehicles":[{}]}}'
    assert "left out" in outcome(shiproute.dumps, request, ignore_unknown=True)[2][0]


def test_it_is_taken_up_to_half_the_limit_of_items():
    # A route counts as four items, and a visit as one.
    text = json.dumps({"routes": [{"visits": [{}] * 96}]})
    assert len(shortcut.read(text.encode(), ANY_KIND, 200)[0].routes[0].visits) == 96
    assert "limit of 99 items" in alike(shiproute.loads, text, max_items=99)


def test_one_long_text_makes_the_buffer_grow_only_a_few_times():
    from shiproute.core.codec.json.direct.layout import Output

    output = Output(1000)
    output.text(b"x" * 1001)
    assert (bytes(output.view()), len(output.buffer) >= 2000) == (b"x" * 1001, True)


def test_the_forms_of_node_and_of_fleet_routing_take_it_unless_google_must_read_them():
    leg = '{"duration":{"seconds":{"low":60,"high":0,"unsigned":false},"nanos":0}}'
    text = '[{"routes":[{"vehicleEndTime":"1970-01-01 00:02:00 UTC","travelSteps":[@]}]},null]'
    text = text.replace("@", leg).encode()
    assert shortcut.read(text, ANY_KIND, 10**6, is_lenient=True)[1].retired == {"travelSteps"}
    assert shortcut.read(text, ANY_KIND, 10**6) is None
    [route] = shiproute.loads(text, on_notice=id).routes
    assert route.vehicle_end_time.seconds == 120
    assert route.transitions[0].travel_duration.seconds == 60


@pytest.mark.parametrize(
    "row",
    [
        '{"request":Q,"response":R}',
        '{"id":"}\\"","response":R,"tags":[{"a":1},2],"request":Q}',
        '{"severity":"INFO","jsonPayload":{"request":Q,"response":R}}',
        '{"jsonPayload":null,"request":Q,"response":R}',
        '{"jsonPayload":{},"request":Q,"response":R}',
        '{"request":Q,"response":R,"id":tru}',
        '{"request":Q,"response":R,"id":{"a":1,"a":2}}',
        '{"request":Q,"response":R,"response":R}',
        '{"request":Q,"response":R,"routes":[{}]}',
        '{"request":Q,"response":R]}',
        '{"request":Q,"response":R} x',
        '{"request":R,"response":Q}',
    ],
)
def test_rows_of_a_collection(row, tmp_path):
    parts = {"Q": '{"model":{"vehicles":[{}]}}', "R": '{"routes":[{"vehicleLabel":"é"}]}'}
    (log := tmp_path / "log.jsonl").write_bytes(row.translate(str.maketrans(parts)).encode())
    alike(lambda **options: repr(list(shiproute.iter_plans(log, **options))))


def test_an_unknown_field_of_a_shipment_is_kept_beside_a_retired_one():
    shipment = {"colour": "red", "demands": [{"type": "kg", "value": "2"}]}
    request = shiproute.loads({"model": {"shipments": [shipment]}}, on_notice=id)
    kept = {"loadDemands": {"kg": {"amount": "2"}}, "colour": "red"}
    assert json.loads(shiproute.dumps(request)) == {"model": {"shipments": [kept]}}
