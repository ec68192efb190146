"""Each price, with its arithmetic. The van is out 4,620 s, travels 2,400 s and covers 20 km."""

import itertools

import pytest
from hypothesis import given

import shiproute
from builder import Case, at
from core.metrics.cost_cases import (
    HOUR,
    LATE,
    SOFT,
    VEHICLE_COSTS,
    VISIT_COSTS,
)
from random_messages import seeds


def van_costs(case):
    route = case.metrics().routes[0]
    assert route.route_total_cost == pytest.approx(sum(route.route_costs.values()))
    return dict(route.route_costs)


@pytest.mark.parametrize("key", VEHICLE_COSTS)
def test_vehicle_cost(case, key):
    fields, expected = VEHICLE_COSTS[key]
    case.vehicle.update(fields)
    assert van_costs(case) == {f"model.vehicles.{key}": pytest.approx(expected)}


@pytest.mark.parametrize("key", VISIT_COSTS)
def test_visit_cost(case, key):
    fields, expected = VISIT_COSTS[key]
    case.b[key.partition(".")[0]][0].update(fields)
    assert van_costs(case) == {f"model.shipments.{key}": pytest.approx(expected)}


def test_a_soft_limit_that_is_just_met_writes_no_key(case):
    case.vehicle["routeDurationLimit"] = SOFT | {"softMaxDuration": "4620s"}
    case.a["timeWindows"] = [LATE | {"softEndTime": at(600)}]
    assert van_costs(case) == {}


def test_a_cost_per_vehicle_is_paid_once_for_a_shipment(case):
    case.b["costsPerVehicle"] = [6, 100]
    case.shipments[0].update(costsPerVehicle=[100, 1], costsPerVehicleIndices=[1, 0])
    case.shipments[2].update(costsPerVehicle=[100], costsPerVehicleIndices=[0])
    assert van_costs(case) == {"model.shipments.costs_per_vehicle": 6 + 1}
    assert not case.metrics().routes[1].route_costs


def test_all_prices_of_transition_attributes_share_one_key(case):
    limit = {
        "softMaxMeters": 2000,
        "costPerKilometerBelowSoftMax": 10,
        "costPerKilometerAboveSoftMax": 100,
    }
    case.model["transitionAttributes"][0].update(cost=7, costPerKilometer=1, distanceLimit=limit)
    assert van_costs(case) == {"model.transition_attributes": 7 + 1 * 5 + 10 * 2 + 100 * 3}


@given(seeds)
def test_indexed_attributes_equal_trying_each_in_turn(rng):
    case, tags = Case(), ["depot", "A", "B-from", "B-to", "unused"]
    attributes = case.model["transitionAttributes"] = [
        {
            rng.choice(["srcTag", "excludedSrcTag"]): rng.choice(tags),
            rng.choice(["dstTag", "excludedDstTag"]): rng.choice(tags),
            "cost": rng.choice([0.1, 1e6 / 3]),
            "distanceLimit": {
                "softMaxMeters": rng.randrange(9000),
                "costPerKilometerAboveSoftMax": 0.7,
            },
        }
        for _ in range(rng.randint(1, 6))
    ]

    def matches(attribute, side, tag):
        own = attribute.get(f"{side.lower()}Tag")
        return own == tag if own else attribute[f"excluded{side}Tag"] != tag

    expected = sum(
        each["cost"] + 0.7 * max(0, 5000 - each["distanceLimit"]["softMaxMeters"]) / 1000
        for source, target in itertools.pairwise(["depot", "A", "B-from", "B-to", "depot"])
        for each in attributes
        if matches(each, "Src", source) and matches(each, "Dst", target)
    )
    assert van_costs(case) == (
        {"model.transition_attributes": pytest.approx(expected, rel=1e-12)} if expected else {}
    )


def test_penalties_and_the_global_duration_belong_to_the_plan(case):
    case.drive(1, "-C", start=-780).model["globalDurationCostPerHour"] = 4
    case.shipments += [{"penaltyCost": 999, "ignore": True}, {"penaltyCost": 5}, {}]
    case.vehicle["fixedCost"] = case.bike["fixedCost"] = 1
    metrics = case.metrics().metrics
    assert dict(metrics.costs) == {
        "model.vehicles.fixed_cost": 2,
        "model.shipments.penalty_cost": 70 + 5,
        "model.global_duration_cost_per_hour": 4 * (780 + 4620) / HOUR,
    }
    assert (metrics.total_cost, metrics.skipped_mandatory_shipment_count) == (2 + 75 + 6, 1)
    assert dict(shiproute.compute_metrics(case.route, case.request).metrics.costs) == {
        "model.vehicles.fixed_cost": 1
    }


def test_an_empty_route_costs_only_if_it_is_used(case):
    case.bike.update(fixedCost=9, costPerKilometer=2, usedIfRouteIsEmpty=True)
    assert case.drive(1, "").metrics().routes[1].route_total_cost == 9 + 2 * 5
    case.response["routes"][1] = {"vehicleIndex": 1}
    assert not case.metrics().routes[1].HasField("route_total_cost")


def test_a_cost_that_needs_missing_times_is_left_unset(case):
    case.keep_only_the_order().vehicle["costPerKilometer"] = 2
    assert van_costs(case) == {"model.vehicles.cost_per_kilometer": 2 * 20}
    case.vehicle["costPerHour"] = 1
    result = case.metrics()
    assert not result.routes[0].HasField("route_total_cost")
    assert not result.metrics.costs
    assert 'costs of vehicle "Van"' in str(list(result.omissions))
