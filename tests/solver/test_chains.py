"""Precedence chains that run across routes, where all fit and where some cannot."""

import pytest

import shiproute
from solver.planted import planted
from solver.weekdays import weekday_request


def solved(request):
    plan = shiproute.solve(request, on_notice=id)
    assert shiproute.validate(plan, request, on_notice=id).valid
    return plan


@pytest.mark.parametrize("seed", range(3))
def test_visits_that_must_be_days_apart_are_all_served(seed):
    assert not solved(weekday_request(seed)).skipped_shipments


@pytest.mark.parametrize(
    ("seed", "features"),
    [(20, "shifts"), (24, "shifts"), (25, "duration"), (20, "shifts lunch capacity")],
)
def test_chains_under_tight_limits_are_served_in_full(seed, features):
    request, _ = planted(seed, ["cross-chains", *features.split()], fleets=3)
    assert not solved(request).skipped_shipments


def test_a_stop_that_no_plan_can_serve_costs_the_chains_no_other():
    request, _ = planted(20, ["cross-chains", "shifts"], fleets=3)
    index, extra = len(request.model.shipments), request.model.shipments.add()
    extra.CopyFrom(request.model.shipments[0])
    extra.deliveries[0].duration.seconds = 10 * 3600
    assert [each.index for each in solved(request).skipped_shipments] == [index]


def test_chains_are_filled_around_a_route_that_is_fixed():
    request, known = planted(24, ["cross-chains", "shifts"], fleets=3)
    constraint = request.injected_solution_constraint
    constraint.routes.append(known.routes[0])
    others = constraint.constraint_relaxations.add(vehicle_indices=range(1, len(known.routes)))
    others.relaxations.add(level="RELAX_ALL_AFTER_THRESHOLD")
    plan = solved(request)
    assert not plan.skipped_shipments
    own, fixed = (
        [(visit.shipment_index, visit.start_time) for visit in each.routes[0].visits]
        for each in (plan, known)
    )
    assert own == fixed
