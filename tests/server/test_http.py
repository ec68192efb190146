"""The Connect protocol on --http-port."""

import base64
import gzip
import json
import os
import socket
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from google.protobuf import json_format
from google.rpc.error_details_pb2 import BadRequest
from prometheus_client.parser import text_string_to_metric_families

import shiproute
from server.calls import CALL, CALLS
from serving import GOOD_CALL, GOOD_PLAN, eventually, serving, stalled_until, with_validate
from shipmentroute.v1 import service_pb2 as api

PATH = "/shipmentroute.v1.RouteService/Validate"
SHOP = "https://shop.example"


@pytest.fixture(scope="module")
def both():
    with serving("--http-port=0", "--cors-origin", "HTTPS://Shop.example:443/") as server:
        yield server


def metrics_of(server):
    families = text_string_to_metric_families(server.http("/metrics", verb="GET").body.decode())
    return {(s.name, *s.labels.values()): s.value for each in families for s in each.samples}


@pytest.mark.parametrize("method", api.DESCRIPTOR.services_by_name["RouteService"].methods_by_name)
def test_every_rpc_answers_in_json_and_binary_as_it_does_over_grpc(both, method):
    call = json_format.ParseDict(CALLS[method], getattr(api, f"{method}Request")())
    expected = getattr(both.stub, method)(call)
    assert expected.ByteSize()
    assert json_format.Parse(both.http(method, CALLS[method]).body, type(expected)()) == expected
    reply = both.http(method, call.SerializeToString(), Content_Type="application/proto")
    assert reply.getheader("Content-Type") == "application/proto"
    assert type(expected).FromString(reply.body) == expected


def test_an_error_names_the_field(both):
    reply = both.http("Validate", {"plan": {"route": {"visits": [{}, {"detour": "5m"}]}}})
    assert (reply.status, reply.json["code"]) == (400, "invalid_argument")
    assert reply.json["message"].startswith('plan.route.visits[1].detour: "5m" is not a duration')
    [detail] = reply.json["details"]
    [violation] = BadRequest.FromString(base64.b64decode(detail["value"] + "==")).field_violations
    assert (detail["type"], violation.field) == (
        "google.rpc.BadRequest",
        "plan.route.visits[1].detour",
    )


@pytest.mark.parametrize(
    ("call", "field"),
    [
        ({"plan": {"response": GOOD_PLAN["response"]}, "request": GOOD_PLAN["request"]}, "request"),
        ({"plan": GOOD_PLAN | {"scenari": {}}}, "plan.scenari"),
    ],
)
def test_an_unknown_field_of_the_call_itself_is_refused(both, call, field):
    reply = both.http("Validate", call)
    assert (reply.status, reply.json["message"].partition(":")[0]) == (400, field)


def test_likewise_in_binary(both):
    call = api.ValidateRequest.FromString(GOOD_CALL.SerializeToString())
    call.plan.MergeFromString(b"\x98\x06\x07")
    reply = both.http("Validate", call.SerializeToString(), Content_Type="application/proto")
    assert (reply.status, reply.json["message"]) == (400, "plan: unknown field number 99 of Plan")


def test_an_unknown_field_of_a_plan_is_kept_or_else_refused(both):
    response = GOOD_PLAN["response"] | {"weather": "wet"}
    call = {"plan": GOOD_PLAN | {"response": response}}
    assert both.http("Validate", call).json["notices"][0]["path"] == "plan.response.weather"
    reply = both.http("UpdateMetrics", call).json
    assert (reply["response"]["weather"], len(reply["notices"])) == ("wet", 1)
    reply = both.http("UpdateMetrics", call | {"ignoreUnknown": True}).json
    assert ("weather" in reply["response"], "dropped" in reply["notices"][-1]["message"]) == (
        False,
        True,
    )
    document = json.dumps(response).encode()
    assert json.loads(both.stub.Convert(api.ConvertRequest(document=document)).document)["weather"]
    for method, binary in (
        (both.stub.Convert, api.ConvertRequest(document=document, to=api.DOCUMENT_FORMAT_BINPB)),
        (both.stub.UpdateMetrics, api.UpdateMetricsRequest(plan={"response_document": document})),
    ):
        assert "binary cannot hold" in method.future(binary).exception().details()
        binary.ignore_unknown = True
        assert b"wet" not in method(binary).SerializeToString()


@pytest.mark.parametrize("method", ["Solve", "Schedule", "ExplainSkips"])
def test_no_call_plans_past_an_unknown_field_unasked(both, method):
    request = GOOD_PLAN["request"] | {"curfew": True}
    change = (
        {"request": request} if method == "Solve" else {"plan": GOOD_PLAN | {"request": request}}
    )
    reply = both.http(method, CALLS[method] | change)
    assert (reply.status, "`ignore_unknown`" in reply.json["message"]) == (400, True)
    assert both.http(method, CALLS[method] | change | {"ignoreUnknown": True}).status == 200


@pytest.mark.parametrize(
    ("path", "body", "options", "status", "code"),
    [
        ("Validate", b"{", {}, 400, "invalid_argument"),
        ("Validate", b"[]", {}, 400, "invalid_argument"),
        ("Validate", b"", {}, 400, "invalid_argument"),
        ("Validate", CALL | {"maxFindingsPerRule": -1}, {}, 400, "invalid_argument"),
        ("Convert", {"document": "not base64!"}, {}, 400, "invalid_argument"),
        ("Validate", b"\xff", {"Content_Type": "application/proto"}, 400, "invalid_argument"),
        ("Validate", CALL, {"Content_Encoding": "gzip"}, 400, "invalid_argument"),
        ("Validate", CALL, {"Connect_Timeout_Ms": "1.5"}, 400, "invalid_argument"),
        ("Validate", CALL, {"Connect_Protocol_Version": "2"}, 400, "invalid_argument"),
        ("Validate", CALL, {"Content_Encoding": "br"}, 501, "unimplemented"),
        ("Validate", CALL, {"Content_Type": "text/plain"}, 415, "unknown"),
        ("Validate", None, {"verb": "GET"}, 405, "unknown"),
        ("Valdate", CALL, {}, 404, "unimplemented"),
    ],
)
def test_a_bad_call(both, path, body, options, status, code):
    reply = both.http(path, body, **options)
    assert (reply.status, reply.json["code"]) == (status, code)


def test_gzip_both_ways_and_within_the_limit():
    packed = {"Content_Encoding": "gzip", "Accept_Encoding": "gzip"}
    with serving("--http-port=0", "--max-bytes=100000") as server:
        reply = server.http("BuildTimeline", gzip.compress(json.dumps(CALL).encode()), **packed)
        assert gzip.decompress(reply.body) == server.http("BuildTimeline", CALL).body
        assert server.http("Validate", gzip.compress(b" " * 100_001), **packed).status == 429
        assert server.http("Validate", b" " * 100_001).status == 429
        assert metrics_of(server)["shiproute_refusals_total", "bytes"] == 2
        text = json.dumps(CALL).encode().ljust(100_000)
        members = gzip.compress(text[:500]) + gzip.compress(text[500:])
        assert server.http("Validate", text).status == 200
        assert server.http("Validate", members, **packed).status == 200


def test_reports_and_edits(both):
    def report(**fields):
        return both.stub.Report(api.ReportRequest(plan=GOOD_CALL.plan, **fields))

    assert b"<h1>Truck" in report(vehicle="Truck").document
    assert report(format="REPORT_FORMAT_CSV").content_type == "text/csv; charset=utf-8"
    edits = [{"shipment": "Canal cafe", "remove": True}, {"shipment": "Nobody", "remove": True}]
    reply = both.http("Schedule", CALL | {"edits": edits[:1], "estimate": True}).json
    assert "Canal cafe" in [each["label"] for each in reply["response"]["skippedShipments"]]
    assert both.http("Schedule", CALL | {"edits": edits}).json["message"].startswith("edits[1]: ")


def test_a_token_guards_both_ports_and_stays_out_of_the_log(cli):
    def reflection_status(version, **options):
        name = f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo"
        # It asks for the list of services.
        return server.channel.stream_unary(name).future(iter([b"\x3a\x00"]), **options).code().name

    with serving("--http-port=0", env=os.environ | {"SHIPROUTE_TOKEN": "s3cret"}) as server:
        for given, status in (
            ("", 401),
            ("Bearer s3cre", 401),
            ("s3cret", 401),
            ("bearer s3cret", 200),
        ):
            metadata = [("authorization", given)]
            assert server.http("Validate", CALL, Authorization=given).status == status
            assert server.http("/metrics", verb="GET", Authorization=given).status == status
            statuses = {reflection_status(each, metadata=metadata) for each in ("v1", "v1alpha")}
            statuses.add(server.status_of(metadata=metadata).name)
            assert statuses == {"OK" if status == 200 else "UNAUTHENTICATED"}
        assert (server.http("/health", verb="GET").status, server.health()) == (200, 1)
        assert "s3cre" not in server.log_text()
    assert cli("serve", "--port=0", env=os.environ | {"SHIPROUTE_TOKEN": ""}).returncode == 2


def test_only_the_pages_of_a_named_origin_get_work_done(both):
    ask = {
        "Access_Control_Request_Method": "POST",
        "Access_Control_Request_Headers": "x-request-id",
    }
    for verb, body, status in (("OPTIONS", None, 204), ("POST", CALL, 200)):
        reply = both.http("Validate", body, verb, Origin=SHOP, **ask)
        assert (reply.status, reply.getheader("Access-Control-Allow-Origin")) == (status, SHOP)
        for origin in ("null", f"{SHOP}.other.example", both.url):
            reply = both.http("Validate", body, verb, Origin=origin, **ask)
            assert (reply.status, reply.getheader("Access-Control-Allow-Origin")) == (403, None)


@pytest.mark.parametrize("origin", ["*", "null", "shop.example", "https://shop.example/app"])
def test_an_origin_is_one_whole_origin(cli, origin):
    done = cli("serve", "--http-port=0", "--cors-origin", origin)
    assert (done.returncode, "is not an origin" in done.err) == (2, True)


def test_curl(both, need):
    need("curl")
    command = ["curl", "-sS", "--noproxy", "*", "--compressed", "--json", "@-", both.url + PATH]
    output = subprocess.check_output(command, input=json.dumps(CALL).encode())
    assert json.loads(output)["valid"] is True


def test_ids_are_logged_and_echoed_and_the_version_is_told(both):
    trace, version = f"00-{'a' * 32}-{'b' * 16}-01", shiproute.__version__
    reply = both.http("Validate", {}, x_request_id='"\xe9\t' + "x" * 500, traceparent=trace)
    echoed = '"??' + "x" * 125
    assert (reply.getheader("x-request-id"), reply.getheader("shiproute-version")) == (
        echoed,
        version,
    )
    eventually(lambda: (echoed, trace) in map(ids, both.logged()))
    for call, side in ((GOOD_CALL, "initial"), (api.ValidateRequest(), "trailing")):
        done = both.stub.Validate.future(call, metadata=[("x-request-id", side)])
        headers = dict(getattr(done, f"{side}_metadata")())
        assert (headers["x-request-id"], headers["shiproute-version"]) == (side, version)
        eventually(lambda side=side: (side, None) in map(ids, both.logged()))
    assert json.loads(both.log_text().splitlines()[0])["version"] == version


def ids(entry):
    return entry.get("request_id"), entry.get("traceparent")


def test_the_metrics_count_both_ports_and_dead_workers():
    dies = with_validate("a[1] or os._exit(9)")
    with serving("--http-port=0", prelude=dies) as server:
        assert (server.http("Validate", CALL).status, server.status_of().name) == (200, "OK")
        assert server.http("Validate", {"plan": {"route": {}}}).json["code"] == "unavailable"
        server.http("/made/up")
        found = metrics_of(server)
    calls = {key[1:]: n for key, n in found.items() if key[0] == "shiproute_calls_total"}
    assert calls == {
        ("Validate", "OK"): 2,
        ("Validate", "UNAVAILABLE"): 1,
        ("unknown", "UNIMPLEMENTED"): 1,
    }
    assert found["shiproute_call_duration_seconds_count", "Validate"] == 3
    assert (found["shiproute_workers_replaced_total",], found["shiproute_calls_held",]) == (1, 0)


def test_a_timeout_or_a_hang_up_ends_the_work(tmp_path):
    with serving("--http-port=0", prelude=stalled_until(tmp_path / "never")) as server:
        reply = server.http("Validate", CALL, Connect_Timeout_Ms="300")
        assert (reply.status, reply.json["code"]) == (504, "deadline_exceeded")
        with ExitStack() as stack:
            sent(stack, server, json.dumps(CALL).encode())
            eventually(lambda: metrics_of(server)["shiproute_calls_held",] == 1)
        statuses = ["DEADLINE_EXCEEDED", "CANCELLED"]
        eventually(lambda: [entry["status"] for entry in server.logged()] == statuses)


def sent(stack, server, body, length=None):
    line = socket.create_connection(("127.0.0.1", server.url.rpartition(":")[2]), timeout=20)
    head = f"POST {PATH} HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n"
    line.sendall(f"{head}Content-Length: {length or len(body)}\r\n\r\n".encode() + body)
    return stack.enter_context(line)


def test_slow_uploads_share_the_places_with_grpc_and_lose_them():
    flags = "--http-port=0", "--max-calls=4", "--max-upload-seconds=2"
    with serving(*flags) as server, ExitStack() as stack:
        lines = [sent(stack, server, b"{", 99) for _ in range(4)]
        eventually(lambda: metrics_of(server)["shiproute_calls_held",] == 4)
        assert server.status_of().name == "RESOURCE_EXHAUSTED"
        assert server.http("/health", verb="GET").json == {"status": "SERVING"}
        assert all(b" 504 " in line.recv(100) for line in lines)
        assert server.http("Validate", CALL).status == 200
        assert metrics_of(server)["shiproute_refusals_total", "upload"] == 4


def test_every_call_of_a_burst_is_answered_or_refused_and_logged():
    slow = with_validate("time.sleep(0.05)")
    with serving("--http-port=0", "--max-calls=4", prelude=slow) as server, ExitStack() as stack:
        lines = [sent(stack, server, json.dumps(CALL).encode()) for _ in range(500)]
        names = {b"200": "OK", b"429": "RESOURCE_EXHAUSTED"}
        outcomes = Counter(names[line.recv(100).split()[1]] for line in lines)
        assert len(outcomes) == 2
        eventually(lambda: Counter(entry["status"] for entry in server.logged()) == outcomes)


def test_sigterm_finishes_the_calls_in_flight_and_their_uploads(tmp_path):
    body = json.dumps(CALL).encode()
    with (
        serving("--http-port=0", prelude=stalled_until(tmp_path / "go")) as server,
        ExitStack() as stack,
    ):
        whole, half = sent(stack, server, body), sent(stack, server, body[:9], len(body))
        eventually(lambda: metrics_of(server)["shiproute_calls_held",] == 2)
        server.process.terminate()
        eventually(lambda: server.http("/health", verb="GET").status == 503)
        eventually(lambda: is_closed(server))
        half.sendall(body[9:])
        (tmp_path / "go").touch()
        assert [b" 200 " in line.recv(100) for line in (whole, half)] == [True, True]
        assert server.process.wait(20) == 0


def is_closed(server):
    try:
        return not server.http("/health", verb="GET")
    except ConnectionError:
        return True


@pytest.mark.parametrize("grace", [0, 1])
def test_grace_bounds_the_stop(tmp_path, grace):
    stalls = stalled_until(tmp_path / "never")
    with (
        serving("--http-port=0", "--grace", grace, prelude=stalls) as server,
        ThreadPoolExecutor() as pool,
    ):
        call = pool.submit(server.http, "Validate", CALL)
        eventually(lambda: "started" in server.log_text())
        server.process.terminate()
        assert (server.process.wait(15), call.result().json["code"]) == (0, "unavailable")
