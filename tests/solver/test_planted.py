"""What fits is served. `benchmarks/solve_planted.py` runs every feature and every pair of them."""

import random

import pytest

import shiproute
from shiproute.solver.schedule.assemble import whole_response
from solver.planted import planted
from solver.searching import evaluator_for

SAMPLE = [
    "week two-windows",
    "month windows",
    "month rides",
    "week frequency",
    "week duration",
    "chains shifts",
    "chains pairs",
    "cross-chains lunch",
    "start-load distance",
    "start-load penalties",
    "end-load windows",
    "start-load end-load",
]


@pytest.mark.parametrize(("seed", "features"), list(enumerate(SAMPLE)))
def test_nothing_is_skipped_and_the_cost_is_near_the_planted_one(seed, features):
    request, known = planted(seed, features.split())
    assert shiproute.validate(known, request).valid
    plan = shiproute.solve(request, on_notice=id)
    assert shiproute.validate(plan, request).valid
    assert not plan.skipped_shipments
    assert plan.metrics.total_cost <= 1.1 * known.metrics.total_cost


@pytest.mark.parametrize("others", ["", "windows", "two-windows", "soft-windows", "pairs"])
@pytest.mark.parametrize("length", ["week", "month"])
def test_the_price_of_a_long_route_with_many_breaks_is_that_of_metrics(length, others):
    for seed in range(3):
        request, known = planted(seed, [length, others])
        evaluator = evaluator_for(request)
        plan, translation = evaluator.solution, evaluator.translation
        for vehicle, given in zip(translation.vehicles, known.routes, strict=True):
            ways = [
                (translation.shipments[v.shipment_index].alternatives(), v) for v in given.visits
            ]
            stops = [next(s for s in way if s.is_pickup == v.is_pickup) for way, v in ways]
            assert len(stops) >= 18
            assert len(vehicle.breaks) >= 9
            assert plan.lower_bound(vehicle, stops).cost <= given.route_total_cost + 1e-6
            plan.put(plan.priced(vehicle, stops))
        assert not plan.infeasible_routes
        own = whole_response(translation.scenario, evaluator.timed_routes(), id)
        assert shiproute.validate(own, request).valid
        costs = [route.route_total_cost for route in shiproute.compute_metrics(own, request).routes]
        assert [route.cost for route in plan.routes] == pytest.approx(costs)


def test_the_beam_finds_times_for_a_week_exactly_when_schedule_does():
    outcomes = set()
    for seed in (0, 1, 2, 9, 10, 11):
        request, known = planted(seed, ["week", "windows"])
        visits, rng = known.routes[0].visits, random.Random(seed)
        for stop in (each.deliveries[0] for each in request.model.shipments):
            stop.duration.seconds += rng.randrange(seed * 200 + 1)
        evaluator = evaluator_for(request)
        stops = [evaluator.translation.stops[visit.shipment_index] for visit in visits]
        route = evaluator.solution.priced(evaluator.translation.vehicles[0], stops)
        del known.routes[1:]
        scheduled = shiproute.schedule(known.routes[0], request, on_notice=id)
        assert route.is_feasible == shiproute.validate(scheduled, request, on_notice=id).valid
        outcomes.add(route.is_feasible)
    assert outcomes == {True, False}


@pytest.mark.parametrize("features", ["month rides", "month frequency", "week cross-chains"])
@pytest.mark.parametrize("is_binding", [False, True])
def test_a_valid_injected_plan_is_kept_whatever_the_timeout(features, is_binding):
    request, known = planted(5, features.split())
    constraint, notices = request.injected_solution_constraint, []
    (constraint.routes if is_binding else request.injected_first_solution_routes).extend(
        known.routes
    )
    plan = shiproute.solve(request, timeout=1e-6, on_notice=notices.append)
    assert shiproute.validate(plan, request).valid
    assert not plan.skipped_shipments
    assert plan.metrics.total_cost <= known.metrics.total_cost + 1e-6
    assert "break a constraint" not in str(notices)


def test_another_seed_gives_another_plan_that_is_as_good():
    request, _ = planted(2, ["windows", "capacity"], fleets=5)
    plans = [shiproute.solve(request, seed=seed) for seed in (0, 0, 1, 2)]
    costs = [plan.metrics.total_cost for plan in plans]
    assert plans[0] == plans[1]
    assert plans[0] not in plans[2:]
    assert max(costs) <= 1.05 * min(costs)
