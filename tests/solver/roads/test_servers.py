"""Both servers take roads from their operator."""

import json

import grpc
import pytest

import shiproute
from emulating import send
from serving import serving
from shiproute.testing import emulator
from solver.roads.calls import CALL, SCENARIO, blocks
from solver.roads.town import http_server


def test_serve(town):
    with serving("--roads", town) as server:
        reply = server.stub.Schedule(CALL, timeout=30)
    assert (blocks(reply.response), reply.verdict.leg_sources.assumed_traffic_count) == (
        2 + 3 + 5,
        3,
    )
    assert "traffic is assumed" in reply.notices[0].message


def test_emulate(town):
    def points(reply):
        return len(shiproute.decode_polyline(reply["routes"][0]["routePolyline"]["points"]))

    with emulator(roads=town, road_time_factor=2) as service:
        bare, drawn = (
            send(service, SCENARIO | {"populatePolylines": on})[1] for on in (False, True)
        )
        again = {"refreshDetailsRoutes": bare["routes"], "populatePolylines": True}
        refreshed = send(service, SCENARIO | again)[1]
    assert (blocks(shiproute.loads(bare)), "routePolyline" in json.dumps(bare)) == (10, False)
    assert (points(drawn), points(refreshed)) == (11, 11)


def test_a_road_server_that_fails_is_not_the_callers_fault():
    with http_server(lambda _: (200, b"hello")) as other:
        with serving("--roads", other.url) as server, pytest.raises(grpc.RpcError) as caught:
            server.stub.Schedule(CALL, timeout=30)
        with emulator(roads=other.url) as service:
            error = send(service, SCENARIO)[1]["error"]
    assert (caught.value.code(), error["status"]) == (
        grpc.StatusCode.UNAVAILABLE,
        "FAILED_PRECONDITION",
    )
    assert other.url in error["message"]
