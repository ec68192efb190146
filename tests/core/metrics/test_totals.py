import pytest

import shiproute
from builder import Case, at, window


def test_totals_are_computed_and_never_copied(case):
    truth = shiproute.loads(Case().state_totals().response)
    case.route["metrics"] = {"performedShipmentCount": 9, "travelDuration": "1s"}
    case.route["routeTotalCost"] = 5
    result = shiproute.compute_metrics(case.response)
    assert [route.metrics for route in result.routes] == [route.metrics for route in truth.routes]
    truth.metrics.ClearField("costs")
    truth.metrics.ClearField("total_cost")
    assert result.metrics == truth.metrics
    assert not result.routes[0].HasField("route_total_cost")
    assert not result.routes[0].HasField("vehicle_fullness")


def test_mandatory_count_and_penalty_sum(case):
    case.b["penaltyCost"], case.shipments[2]["penaltyCost"] = 30, 12
    result = case.metrics()
    van, overall = result.routes[0].metrics, result.metrics.aggregated_route_metrics
    assert (van.performed_mandatory_shipment_count, van.performed_shipment_penalty_cost_sum) == (
        1,
        30,
    )
    assert (
        overall.performed_mandatory_shipment_count,
        overall.performed_shipment_penalty_cost_sum,
    ) == (1, 42)


def fullness(case):
    return {
        field.name: value for field, value in case.metrics().routes[0].vehicle_fullness.ListFields()
    }


def test_all_six_ratios(case):
    case.shipments[0]["loadDemands"]["crates"] = {"amount": 3}
    case.vehicle.update(
        routeDistanceLimit={"maxMeters": 50000},
        travelDurationLimit={"maxDuration": "3000s"},
        routeDurationLimit={"maxDuration": "9240s"},
        loadLimits={"kg": {"maxLoad": 100}, "crates": {"maxLoad": 10}, "soft": {"softMaxLoad": 1}},
        startTimeWindows=[window(-600, -300), window(0, 60)],
        endTimeWindows=[window(end=17880)],
    )
    assert fullness(case) == pytest.approx(
        {
            "distance": 20000 / 50000,
            "travel_duration": 2400 / 3000,
            "active_duration": 4620 / 9240,
            "max_load": 3 / 10,
            "active_span": 4620 / (600 + 17880),
            "max_fullness": 2400 / 3000,
        }
    )


def test_a_ratio_is_unset_with_no_limit_one_for_zero_and_capped(case):
    case.model.update(globalStartTime=at(0), globalEndTime=at(46200))
    assert fullness(case) == {"active_span": 0.1, "max_fullness": 0.1}
    case.vehicle.update(loadLimits={"none": {"maxLoad": 0}}, routeDistanceLimit={"maxMeters": 10})
    assert fullness(case) == {"active_span": 0.1, "max_load": 1, "distance": 1, "max_fullness": 1}
