import json

import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_health.v1.health_pb2 import HealthCheckResponse
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from grpc_status import rpc_status

import shiproute
from builder import EXAMPLES
from serving import GOOD_CALL, eventually, plan_of
from shipmentroute.v1 import service_pb2 as api

RESPONSE, REQUEST = (
    shiproute.load(EXAMPLES / name) for name in ("broken-response.json", "request.json")
)


@pytest.mark.parametrize(
    ("method", "function"),
    [
        ("Validate", shiproute.validate),
        ("ComputeMetrics", shiproute.compute_metrics),
        ("BuildTimeline", shiproute.build_timeline),
    ],
)
def test_gives_the_very_same_answer_as_python(server, method, function):
    def call(plan):
        return getattr(server.stub, method)(getattr(api, f"{method}Request")(plan=plan))

    assert call(api.Plan(response=RESPONSE, request=REQUEST)) == function(RESPONSE, REQUEST)
    assert call(plan_of("broken-response.json")) == function(RESPONSE, REQUEST)
    assert call(api.Plan(route=RESPONSE.routes[1])) == function(RESPONSE.routes[1])


def test_check_scenario(server):
    request = shiproute.loads({"timeout": "9999s", "model": {"shipments": [{}]}})
    for call in ({"request": request}, {"request_document": shiproute.dumps(request).encode()}):
        reply = server.stub.CheckScenario(api.CheckScenarioRequest(**call))
        assert (reply, reply.error_count) == (shiproute.check_request(request), 2)


def test_schedule(server):
    plan = api.Plan(response=RESPONSE, request=REQUEST)
    reply = server.stub.Schedule(api.ScheduleRequest(plan=plan, legs=[plan]))
    assert (reply.response, reply.verdict.valid) == (
        shiproute.schedule(RESPONSE, REQUEST, legs=[RESPONSE]),
        True,
    )
    plan.response_document = b"vehicle,shipment\nTruck,Canal cafe"
    reply = server.stub.Schedule(api.ScheduleRequest(plan=plan, estimate=True))
    assert (len(reply.response.routes[1].visits), "estimated" in reply.notices[0].message) == (
        1,
        True,
    )
    refused = server.stub.Schedule.future(api.ScheduleRequest(plan=plan))
    assert "no travel is known" in refused.details()


def test_compare_and_explain_skips(server):
    plan, other = (
        api.Plan(response=RESPONSE, request=REQUEST),
        shiproute.load(EXAMPLES / "response.json"),
    )
    reply = server.stub.Compare(api.CompareRequest(before=plan, after={"response": other}))
    assert (reply.differs, reply) == (True, shiproute.compare(RESPONSE, other, REQUEST))
    reply = server.stub.ExplainSkips(api.ExplainSkipsRequest(plan=plan))
    assert (len(reply.shipments), reply) == (1, shiproute.explain_skips(RESPONSE, REQUEST))
    refused = server.stub.ExplainSkips.future(api.ExplainSkipsRequest(plan={"response": other}))
    assert refused.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_convert(server):
    document = (EXAMPLES / "request.json").read_bytes()
    binary = server.stub.Convert(
        api.ConvertRequest(document=document, to=api.DOCUMENT_FORMAT_BINPB)
    )
    assert (binary.kind, shiproute.OptimizeToursRequest.FromString(binary.document)) == (
        api.DOCUMENT_KIND_REQUEST,
        REQUEST,
    )
    text = server.stub.Convert(
        api.ConvertRequest(document=binary.document, snake_case=True)
    ).document
    assert json.loads(text)["populate_transition_polylines"] is True


def test_unknown_fields_come_back_as_notices(server):
    plan = api.Plan(response_document=b'{"routes": [{"vehicleLable": "x"}]}')
    [notice] = server.stub.Validate(api.ValidateRequest(plan=plan)).notices
    assert notice.path == "plan.response_document.routes[0].vehicleLable"
    plan = api.Plan(route=shiproute.ShipmentRoute.FromString(b"\x98\x06\x07"))
    assert "number 99" in server.stub.Validate(api.ValidateRequest(plan=plan)).notices[0].message


@pytest.mark.parametrize(
    ("method", "call", "field", "words"),
    [
        ("Validate", api.ValidateRequest(), "plan", "set one of"),
        ("Validate", b"\xff\xff", "", "not a valid ValidateRequest"),
        (
            "BuildTimeline",
            api.BuildTimelineRequest(plan={"response_document": b'{"routes": 5}'}),
            "plan.response_document",
            "routes: expected a list",
        ),
        (
            "ComputeMetrics",
            api.ComputeMetricsRequest(plan={"route": {}, "request_document": b'{"routes": []}'}),
            "plan.request_document",
            "swapped",
        ),
        ("Convert", api.ConvertRequest(), "document", "empty"),
        (
            "Convert",
            api.ConvertRequest(document=json.dumps({"error": {"message": "配" * 9000}}).encode()),
            "document",
            "配配",
        ),
        ("Convert", api.ConvertRequest(document=b"{}", to=9), "to", "9"),
    ],
)
def test_a_bad_call_names_its_field(server, method, call, field, words):
    with pytest.raises(grpc.RpcError) as caught:
        server.channel.unary_unary(f"/shipmentroute.v1.RouteService/{method}")(
            call if isinstance(call, bytes) else call.SerializeToString()
        )
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    details = error_details_pb2.BadRequest()
    assert rpc_status.from_call(caught.value).details[0].Unpack(details)
    assert details.field_violations[0].field == field
    assert words in details.field_violations[0].description


def test_large_and_compressed_messages(server):
    document = json.dumps({"vehicleLabel": "x" * 6_000_000}).encode()
    for compression in (None, grpc.Compression.Gzip):
        assert (
            len(
                server.stub.Convert(
                    api.ConvertRequest(document=document), compression=compression
                ).document
            )
            > 6_000_000
        )


def test_health_and_reflection(server):
    assert (
        server.health()
        == server.health("shipmentroute.v1.RouteService")
        == HealthCheckResponse.SERVING
    )
    schema = ProtoReflectionDescriptorDatabase(server.channel)
    assert "shipmentroute.v1.RouteService" in schema.get_services()
    assert (
        len(schema.FindFileContainingSymbol("shipmentroute.v1.RouteService").service[0].method) >= 5
    )


def test_one_log_line_a_call_and_none_of_the_plan(server):
    # The line of an earlier test's call may still be on its way, and lines keep their order.
    server.stub.Validate(GOOD_CALL, metadata=[("x-request-id", "marker")])
    eventually(lambda: "marker" in server.log_text() and server.log_text().endswith("\n"))
    before = len(server.logged())
    reply = server.stub.Validate(GOOD_CALL)
    server.status_of(api.ValidateRequest(plan={"response_document": b'{"vehicleIndex": "Secret"}'}))
    good, bad = eventually(lambda: server.logged()[before + 1 :] and server.logged()[before:])
    assert (good["method"], good["status"], bad["status"]) == ("Validate", "OK", "INVALID_ARGUMENT")
    assert (good["request_bytes"], good["response_bytes"]) == (
        GOOD_CALL.ByteSize(),
        reply.ByteSize(),
    )
    assert good["duration_ms"] > 0
    assert "Secret" not in server.log_text()
    assert "Canal" not in server.log_text()
