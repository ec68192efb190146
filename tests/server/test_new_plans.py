"""UpdateMetrics and Solve, totals that are not known, and the words that a caller gets."""

import copy

import grpc
import psutil

import shiproute
from builder import ROOT
from emulating import three_stops
from serving import GOOD_CALL, eventually, plan_of, serving
from shipmentroute.v1 import service_pb2 as api

LARGER = shiproute.load(ROOT / "tests/solver/requests/vans-and-lorries-60.json.gz")


def endless():
    request = copy.deepcopy(LARGER)
    request.search_mode, request.timeout.seconds = request.CONSUME_ALL_AVAILABLE_TIME, 600
    return api.SolveRequest(request=request, estimate=True)


def typed(case):
    return api.Plan(response=shiproute.loads(case.response), request=shiproute.loads(case.request))


def test_update_metrics_gives_the_kind_that_it_takes(server, case):
    case.vehicle["costPerKilometer"] = 2
    plan = typed(case)
    reply = server.stub.UpdateMetrics(api.UpdateMetricsRequest(plan=plan))
    assert (reply.complete, reply.response.metrics.total_cost) == (True, 2 * 20 + 70)
    lone = api.Plan(route=plan.response.routes[0], request=plan.request)
    reply = server.stub.UpdateMetrics(api.UpdateMetricsRequest(plan=lone))
    assert (reply.complete, reply.route.route_total_cost) == (True, 2 * 20)
    plan.ClearField("request")
    assert not server.stub.UpdateMetrics(api.UpdateMetricsRequest(plan=plan)).complete


def test_an_unknown_total_is_marked(case):
    case.vehicle["costPerHour"] = 30
    whole = copy.deepcopy(case.response)
    assert case.metrics().complete
    assert '"complete": false' in shiproute.dumps(shiproute.compute_metrics(whole))
    case.keep_only_the_order()
    result = case.metrics()
    assert (result.complete, result.routes[0].complete, result.metrics.total_cost) == (
        False,
        False,
        0,
    )
    compared = shiproute.compare(whole, case.response, case.request)
    assert (compared.before_complete, compared.after_complete) == (True, False)


def test_solve_gives_the_plan_of_the_library(server):
    plans = []
    for seed in (0, 7):
        reply = server.stub.Solve(api.SolveRequest(request=LARGER, estimate=True, seed=seed))
        assert (reply.verdict.valid, reply.complete, reply.cut_short) == (True, True, False)
        assert reply.response == shiproute.solve(LARGER, estimate=True, seed=seed, on_notice=id)
        plans.append(reply.response)
    assert plans[0] != plans[1]


def test_solve_answers_before_the_deadline_or_the_limit_of_the_server(server):
    reply = server.stub.Solve(endless(), timeout=3)
    assert (reply.verdict.valid, len(reply.response.skipped_shipments), reply.cut_short) == (
        True,
        0,
        True,
    )
    with serving("--max-solve-seconds=1") as bounded:
        assert bounded.stub.Solve(endless(), timeout=60).cut_short


def test_a_search_that_uses_up_the_time_it_asked_for_is_not_cut_short(server):
    (call := endless()).request.timeout.seconds = 1
    assert not server.stub.Solve(call, timeout=60).cut_short


def test_a_plan_that_is_half_built_is_no_answer():
    call = endless()
    call.request.model.shipments.extend(list(LARGER.model.shipments) * 60)
    with serving("--max-solve-seconds=0.01") as bounded:
        failure = bounded.stub.Solve.future(call, timeout=60).exception()
    assert failure.code() == grpc.StatusCode.DEADLINE_EXCEEDED
    assert "before a first plan was finished" in failure.details()


def test_solves_are_bounded_leave_room_and_stop_when_cancelled():
    with serving("--max-calls=4", "--max-solve-seconds=600") as server:
        family = psutil.Process(server.process.pid).children
        before = set(family(recursive=True))
        calls = [server.stub.Solve.future(endless()) for _ in range(2)]
        eventually(lambda: len(set(family(recursive=True)) - before) == 2)
        assert "limit of solves" in server.stub.Solve.future(endless()).details()
        assert server.stub.Validate(GOOD_CALL, timeout=20).valid
        for call in calls:
            call.cancel()
        eventually(lambda: set(family(recursive=True)) == before)


def test_a_request_with_errors_is_refused(server):
    call = server.stub.Solve.future(api.SolveRequest(request={"model": {"shipments": [{}]}}))
    assert call.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert call.details().startswith("request: model.shipments[0]")


def test_a_caller_is_told_of_fields_and_not_of_flags(server):
    request = three_stops()
    request["model"]["vehicles"][0]["label"] = "--legs"
    details = server.stub.Solve.future(api.SolveRequest(request=shiproute.loads(request))).details()
    assert ('"--legs"' in details, "`estimate`" in details, details.count("--")) == (True, True, 1)
    plan = plan_of("broken-response.json")
    notices = server.stub.Schedule(api.ScheduleRequest(plan=plan, legs=[plan_of()])).notices
    assert "`keep_times`" in notices[-1].message
