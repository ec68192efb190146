"""Nothing is dropped or guessed in silence."""

import gzip
import io
import json
import tracemalloc
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shiproute
from builder import EXAMPLES, Case
from random_messages import seeds

RESPONSE = (EXAMPLES / "response.json").read_bytes()


def in_visit(fields):
    return '{"routes": [{}, {"visits": [{}, {' + fields + "}]}]}"


VISIT = "routes[1].visits[1]"
REFUSED = [
    (
        in_visit('"startTime": "2026-03-02T08:00:00"'),
        f"{VISIT}.startTime",
        '"2026-03-02T08:00:00Z"',
    ),
    (in_visit('"startTime": 1772438400'), f"{VISIT}.startTime", "a time such as"),
    (in_visit('"startTime": {"second": 1}'), f"{VISIT}.startTime.second", '"seconds"'),
    (in_visit('"detour": 300'), f"{VISIT}.detour", '"300s"'),
    (in_visit('"detour": "7m"'), f"{VISIT}.detour", '"420s"'),
    (in_visit('"detour": "PT1H5M"'), f"{VISIT}.detour", '"3900s"'),
    (in_visit('"isPickup": true, "isPickup": true'), f"{VISIT}.isPickup", "twice"),
    (in_visit('"isPickup": null, "is_pickup": true'), f"{VISIT}.is_pickup", "twice"),
    (in_visit('"visitLabel": "a", "visitLabel": "\\u003a"'), f"{VISIT}.visitLabel", "twice"),
    (in_visit('"loadDemands": {"kg": {}, "\\u006bg": {}}'), f"{VISIT}.loadDemands.kg", "twice"),
    (in_visit('"shipmentIndex": 2147483648'), f"{VISIT}.shipmentIndex", "out of range"),
    (in_visit('"shipmentIndex": 1.5'), f"{VISIT}.shipmentIndex", "not a whole number"),
    (in_visit('"shipmentIndex": true'), f"{VISIT}.shipmentIndex", "found true"),
    (in_visit('"isPickup": 1'), f"{VISIT}.isPickup", "true or false"),
    (in_visit('"visitLabel": 7'), f"{VISIT}.visitLabel", "double quotes"),
    (in_visit('"loadDemands": {"kg": 5}'), f'{VISIT}.loadDemands["kg"]', "an object"),
    (
        in_visit('"loadDemands": {"kg": {"amount": "9223372036854775808"}}'),
        f'{VISIT}.loadDemands["kg"].amount',
        "out of range",
    ),
    (
        in_visit('"loadDemands": {"kg": {"amount": 9007199254740993.0}}'),
        f'{VISIT}.loadDemands["kg"].amount',
        "lost digits",
    ),
    ('{"routes": [' + "{}," * 700 + "null]}", "routes[700]", "found null"),
    ('{"routes": {"visits": []}}', "routes", "a list"),
    ('{"routes": [{"visits": ["@{shipmentIndex=1}"]}]}', "routes[0].visits[0]", "-Depth"),
    ('{"routeTotalCost": "1e999"}', "routeTotalCost", "out of range"),
    ('{"searchMode": "RETURN_FASTER"}', "searchMode", '"RETURN_FAST"'),
    (
        '{"model": {"vehicles": [{"endWaypoint": {"placeId": "a", "location": {}}}]}}',
        "model.vehicles[0].endWaypoint.location",
        "only one",
    ),
    ('{\r"routes": [\r{"visits": [', "line 3, column 13", "cut off"),
    ('{"routes": [],\n}', "line 1, column 14", "no comma"),
    ("{'routes': []}", "line 1, column 2", "double quotes"),
    ('{"routes": []}\n{"routes": []}', "line 2, column 1", "second JSON document"),
    (b'{\n"vehicleLabel": "Zo\xeb"}', "line 2", "UTF-8"),
    (" \n", "", "empty"),
    (
        '{"error": {"code": 400, "message": "Bad parent.", "status": "INVALID_ARGUMENT"}}',
        "",
        '(INVALID_ARGUMENT): "Bad parent."',
    ),
    (
        '{"name": "operations/1", "done": true, "error": {"code": 8, "message": "Quota"}}',
        "",
        '"Quota"',
    ),
    ('{"name": "projects/p/operations/1", "metadata": {}}', "", "no response yet"),
    ('{"payload": {"routes": [{}]}}', "", "payload.routes"),
    ('{"routes": [], "data": [{"result": {"routes": [{}]}}]}', "", "data[0].result.routes"),
    ('{"requestLabel": "x", "rotues": [{"visits": []}]}', "", 'did you mean "routes"'),
    (json.dumps({"statusCode": 200, "body": '{"routes": []}'}), "", "JSON string at body"),
    (json.dumps('{"routes": []}'), "", "encoded twice"),
    ('{"name": "left-pad", "version": "1.0.0"}', "", "no route, response or request"),
    ('{"routes": [{"legs": [], "summary": "A1"}], "status": "OK"}', "", '"legs"'),
    ('[{"id": 1}, {"id": 2}]', "", '"id"'),
    ('{"shipments": [], "vehicles": []}', "", "bare model"),
    ("{}", "", "empty object"),
    ("[]", "", "empty list"),
    ('{"parent": "projects/p", "modelConfigs": [{"inputConfig": {}}]}', "", "batch request"),
    ('parent: "projects/p" model_configs { input_config {} }', "", "names files"),
    ('{"parent": "projects/p", "input": {"uri": "gs://b/i"}}', "", "URI request"),
    ('{"code": 3, "details": "INVALID_REQUEST: x", "metadata": {}}', "", '(3): "INVALID_REQUEST'),
    ('{"in": {"model": {}}, "out": {"routes": []}}', "", "both a request, at in, and a response"),
    ("{'model': {'vehicles': []}}", "line 1, column 2", "printed Python dict"),
    (
        'HTTP/2 200\r\ncontent-type: application/json\r\n\r\n{"routes": []}',
        "line 1",
        "HTTP headers",
    ),
    ('{"model": {"shipments": [{"pickup": {"x": 1}}]}}', "model.shipments[0].pickup", '"pickups"'),
    (
        in_visit('"demands": [{"type": "kg", "value": 1}, {"type": "kg", "value": 2}]'),
        f"{VISIT}.demands",
        "listed twice",
    ),
    (
        '{"transitions": [{"loads": [{"type": "kg"}, {"type": "kg"}]}]}',
        "transitions[0].loads",
        "listed twice",
    ),
    ("plans/response.json", "", "use `load`"),
    ("42", "", "but 42"),
    ("vehicle,stop\n1,2\n", "", "not JSON"),
    (
        'routes { visits { shipment_index: "x" } }',
        "routes[0].visits[0].shipment_index",
        "whole number",
    ),
    ("routes {\n  visits {\n", "line 2, column 10", "cut off"),
    ("vehicle_index: 1 vehicle_index: 2", "vehicle_index", "one value"),
    (gzip.compress(RESPONSE)[:-20], "", "cut off"),
    (shiproute.dumps(RESPONSE, "binpb")[:-20], "", "cut off"),
    (b"\x89PNG\r\n\x1a\n\x00\x00", "", "another kind of file"),
    (b"PK\x03\x04 and no more", "", "zip"),
]


@pytest.mark.parametrize(
    ("document", "path", "words"), REFUSED, ids=[entry[2] for entry in REFUSED]
)
def test_is_refused_with_its_place_and_cause(document, path, words):
    with pytest.raises(shiproute.ShiprouteError) as caught:
        shiproute.loads(document, on_notice=id)
    assert caught.value.path == path
    assert words in caught.value.cause


@pytest.mark.parametrize("form", ["json", "binpb", "txtpb"])
def test_swapped_arguments_are_named(case, form):
    response, request = shiproute.dumps(case.response, form), shiproute.dumps(case.request, form)
    with pytest.raises(shiproute.ShiprouteError, match=r"solution: this is a request.*swapped"):
        shiproute.validate(request, response)
    with pytest.raises(shiproute.ShiprouteError, match="request: this is a response"):
        shiproute.validate(response, response)


@pytest.mark.parametrize("value", [None, 7, object(), EXAMPLES, shiproute.ValidateResponse()])
def test_other_objects_are_refused(value):
    with pytest.raises(shiproute.ShiprouteError, match="expected a response or route"):
        shiproute.validate(value)


@pytest.mark.parametrize(
    ("document", "path", "near"),
    [
        (
            '{"visits": [{}, {"shipmentIndx": 1}, {"shipmentIndx": 2}]}',
            "visits[1].shipmentIndx",
            "shipmentIndex",
        ),
        (
            "visits {} visits { shipment_indx: 1 } visits { shipment_indx: 2 }",
            "visits[1].shipment_indx",
            "shipment_index",
        ),
    ],
)
def test_an_unknown_field_is_one_warning_or_fatal(document, path, near):
    with pytest.warns(shiproute.ShiprouteWarning) as warnings:
        assert len(shiproute.loads(document).visits) == 3
    [warning] = warnings
    assert (
        str(warning.message)
        == f"{path}: unknown field of Visit (kept, but not checked here and in 1 more place); "
        f'did you mean "{near}"?'
    )
    assert warning.filename == __file__
    with pytest.raises(shiproute.ShiprouteError, match=near):
        shiproute.loads(document, strict=True)


def test_no_hint_unless_it_is_near():
    with pytest.warns(
        shiproute.ShiprouteWarning, match=r"ShipmentRoute \(kept, but not checked\)$"
    ):
        shiproute.loads({"routes": [{"vehicleIndex": 1, "vehicleOperatorIndices": [0]}]})


@pytest.mark.parametrize("answer", ["{}", {}, b"[{}, null, null]"])
def test_an_empty_answer_is_an_empty_response(answer):
    assert [finding.rule for finding in shiproute.validate(answer).findings] == ["no-routes"]


def test_a_new_skip_reason_is_only_a_warning():
    with pytest.warns(shiproute.ShiprouteWarning, match=r'reasons\[0\]\.code: unknown value "NEW"'):
        response = shiproute.loads(
            {"skippedShipments": [{"index": 2, "reasons": [{"code": "NEW"}]}]}
        )
    assert response.skipped_shipments[0].index == 2


def test_unknown_binary_fields_survive_binary_and_are_announced_otherwise(case):
    field_99 = b"\x98\x06\x07"
    response = shiproute.loads(case.response)
    response.routes[1].visits[0].MergeFromString(field_99)
    place = r"routes\[1\]\.visits\[0\]: unknown field number 99"
    with pytest.warns(shiproute.ShiprouteWarning, match=place):
        read = shiproute.loads(response.SerializeToString())
    assert field_99 in shiproute.dumps(read, "binpb")
    with pytest.warns(shiproute.ShiprouteWarning, match=f"{place}.*left out"):
        shiproute.dumps(read, ignore_unknown=True)
    with pytest.raises(shiproute.ShiprouteError, match=f"{place}.*JSON cannot hold"):
        shiproute.dumps(read)
    with pytest.raises(shiproute.ShiprouteError, match=place):
        shiproute.loads(response.SerializeToString(), strict=True)


def test_the_size_limit_is_exact():
    assert shiproute.loads(gzip.compress(RESPONSE), max_bytes=len(RESPONSE)).routes
    for data in (RESPONSE, gzip.compress(RESPONSE)):
        with pytest.raises(shiproute.ShiprouteError, match="larger than the limit"):
            shiproute.loads(data, max_bytes=len(RESPONSE) - 1)


def test_a_bomb_is_refused_in_bounded_memory():
    blank, archive = b" " * 2**26, io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        writer.writestr("solution.json", blank)
    for bomb in (gzip.compress(blank, 1), archive.getvalue()):
        tracemalloc.start()
        with pytest.raises(shiproute.ShiprouteError, match="limit of 1 MiB"):
            shiproute.loads(bomb, max_bytes=2**20)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2**23


def test_the_depth_limit_is_exact():
    def nested(levels):
        return '{"vehicleIndex": 1, "x": ' + "[" * (levels - 1) + "]" * (levels - 1) + "}"

    assert shiproute.loads(nested(100), on_notice=id).vehicle_index == 1
    deep_field = (
        '{"validationErrors": [{"fields": [' + '{"subField":' * 200 + "{}" + "}" * 200 + "]}]}"
    )
    for document in (nested(101), nested(300), nested(100_000), "routes {" * 5000, deep_field):
        with pytest.raises(shiproute.ShiprouteError, match="100 levels"):
            shiproute.loads(document)


def reads_or_refuses(document):
    try:
        message = shiproute.loads(document, on_notice=id)
        written = shiproute.dumps(message, on_notice=id)
    except shiproute.ShiprouteError as error:
        written = f"{{{error.cause}"
    assert len(written) > 1


KEYS = st.sampled_from(
    ["routes", "visits", "model", "seconds", "nanos", "low", "high", "amount", "error", "done", "x"]
)
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(["5s", "-1", "NaN", "1e400"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@given(seeds, JSON)
@settings(max_examples=400)
def test_fuzz_any_value_anywhere(rng, value):
    case = Case().state_totals()
    document = holder = rng.choice([case.response, case.request])
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (holder[key] and isinstance(holder[key], dict | list)) or rng.random() < 0.2:
            break
        holder = holder[key]
    holder[key] = value
    for form in (value, document, json.dumps(document)):
        reads_or_refuses(form)


@given(seeds)
@settings(max_examples=600)
def test_fuzz_damaged_bytes(rng):
    case = Case()
    written = shiproute.dumps(
        rng.choice([case.response, case.request]), rng.choice(["json", "binpb", "txtpb"])
    )
    data = (
        written
        if isinstance(written, bytes)
        else written.encode(rng.choice(["utf-8", "utf-8", "utf-16"]))
    )
    data = bytearray(gzip.compress(data, mtime=0) if rng.random() < 0.1 else data)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data))
        data[start : start + rng.choice([0, 1, 1, 30])] = rng.choice(
            [b"", rng.randbytes(1), *(bytes([c]) for c in b'{}[]":,-\\9e.')]
        )
    reads_or_refuses(bytes(data))


@given(
    st.text("0123456789-:.+TZtzs ", max_size=36)
    | st.from_regex(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(Z|[+-]\d\d:\d\d)", fullmatch=True)
)
def test_fuzz_time_forms(text):
    """The column shortcut and the value-by-value reader must agree on every text."""
    for parse, field in (
        (shiproute.parse_timestamp, "startTime"),
        (shiproute.parse_duration, "duration"),
    ):
        outcomes = []
        for read in (
            parse,
            lambda t, key=field: (
                shiproute.loads({"breaks": [{key: t}]}).breaks[0].ListFields()[0][1]
            ),
        ):
            try:
                outcomes.append(read(text))
            except shiproute.ShiprouteError as error:
                outcomes.append(error.cause)
        assert outcomes[0] == outcomes[1]
