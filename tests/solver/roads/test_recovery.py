"""Roads that are doubtful, rationed, damaged or down."""

import resource
import shutil
import signal
import subprocess
import sys
import time
from email.utils import formatdate

import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import shiproute
from emulating import emulating, send
from processes import having
from serving import eventually, serving
from shiproute.solver.roads.graphs import GRAPH, graph_folder
from solver.roads.calls import CALL, SCENARIO, blocks
from solver.roads.town import BLOCK_METERS, http_server, osm_text, passed_to, request, scattered


def meters(scenario, roads, **options):
    plan = shiproute.solve(scenario, roads=roads, road_time_factor=1, **options)
    return plan.metrics.aggregated_route_metrics.travel_distance_meters


def test_a_stop_far_from_its_road_is_named(town):
    with pytest.warns(
        shiproute.ShiprouteWarning, match='100 m away: the delivery of shipment "s1", 22\\d m\\.'
    ):
        meters(request((0, 2), (-0.5, 3), (-0.2, 1)), town)


def test_no_stop_is_put_on_a_motorway(town, tmp_path):
    # It runs one way, 44 m south of the first street, and joins the town only at its two ends.
    motorway = [([(0, 0), (-0.1, 0.5), (-0.1, 4.5), (0, 5)], "motorway")]
    (file := tmp_path / "fast.osm").write_text(osm_text(motorway))
    assert meters(request((-0.08, 1)), file) == pytest.approx(2 * BLOCK_METERS, rel=0.01)


def test_a_stop_on_a_road_that_leads_nowhere(town, tmp_path):
    # OSRM moves a place off an island only if the mainland has a thousand pieces of road.
    mainland = [([(row, n) for n in range(40)], "residential") for row in range(6, 30)]
    mainland += [([(n, column) for n in range(5, 30)], "residential") for column in range(40)]
    island = [([(-9, 0), (-9, 1)], "residential")]
    (file := tmp_path / "island.osm").write_text(osm_text(mainland + island))
    with pytest.raises(shiproute.ShiprouteError, match='"s0" is at a road, but no road connects'):
        meters(request((-9, 0.5)), file)


def test_a_server_that_rations_its_calls(own_server):
    answer, served = passed_to(own_server()), [0.0]

    def rationed(path):
        if time.time() < served[-1] + 0.9:
            return 429, b"", {"Retry-After": "1"}
        served.append(time.time())
        return answer(path)

    with http_server(rationed) as server:
        # 110 places take four tables, of which two are asked for at a time.
        assert meters(request(*scattered(110)), server.url, timeout=0.5, on_notice=id)
    assert len(server.paths) < 3 * len(served)


@pytest.mark.parametrize(
    "wait", ["600", formatdate(time.time() + 9000, usegmt=True)], ids=["seconds", "date"]
)
def test_a_wait_past_the_bound_is_not_begun(wait):
    with (
        http_server(lambda _: (429, b"", {"Retry-After": wait})) as server,
        pytest.raises(shiproute.ShiprouteError, match="more than the 60 s that a call may wait"),
    ):
        meters(SCENARIO, server.url)
    assert len(server.paths) == 1


def test_a_damaged_graph_that_still_loads_is_built_again(town, programs):
    sound = meters(SCENARIO, town)
    part = graph_folder(town, programs) / f"{GRAPH}.geometry"
    whole = part.read_bytes()
    part.write_bytes(
        whole[:-5000] + bytes(~byte & 255 for byte in whole[-5000:-4990]) + whole[-4990:]
    )
    assert (meters(SCENARIO, town), part.read_bytes()[-5000:]) == (sound, whole[-5000:])


def test_a_lack_of_room_is_not_blamed_on_the_map(town, tmp_path, monkeypatch):
    monkeypatch.setenv("SHIPROUTE_CACHE", str(tmp_path))
    shiproute.dump(shiproute.loads(SCENARIO), path := tmp_path / "request.json")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "shiproute", "solve", path, "--roads", town],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000)),
    )
    assert ("Free some space" in done.stderr, "OpenStreetMap" in done.stderr) == (True, False)


def routers(process):
    return having(psutil.Process(process.pid).children(), lambda each: each.name() == "osrm-routed")


def test_serve_starts_its_roads_again_and_is_unhealthy_while_it_cannot(town, tmp_path):
    file = shutil.copy(town, tmp_path)
    with serving("--roads", file) as server:

        def is_healthy():
            reply = health_pb2_grpc.HealthStub(server.channel).Check(
                health_pb2.HealthCheckRequest()
            )
            return reply.status == reply.SERVING

        assert is_healthy()
        hidden = shutil.move(file, tmp_path / "hidden")
        for router in routers(server.process):
            router.kill()
        eventually(lambda: not is_healthy())
        shutil.move(hidden, file)
        eventually(is_healthy)
        assert blocks(server.stub.Schedule(CALL, timeout=30).response) == 10


def test_frozen_roads_hold_no_call_past_its_timeout(town):
    with emulating(f"--roads={town}") as service:
        for router in routers(service.process):
            router.send_signal(signal.SIGSTOP)
        status, reply = send(service, SCENARIO | {"timeout": "1s"})
        assert (status, "the time ran out" in reply["error"]["message"]) == (504, True)
        # This one has no timeout, and outlasts the frozen server.
        assert blocks(shiproute.loads(send(service, SCENARIO)[1])) == 10
