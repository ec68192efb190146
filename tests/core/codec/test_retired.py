"""Cloud Fleet Routing documents, made with its real client."""

import pytest
from google.cloud import optimization_v1 as old
from google.protobuf import json_format

import shiproute
from builder import at, kg

FORMS = {
    "JSON": lambda message: type(message).to_json(message),
    "dict": lambda message: type(message).to_dict(message),
    "binary": lambda message: type(message).serialize(message),
    "text": str,
    "object": lambda message: message,
}


def amounts(value):
    return [{"type": "kg", "value": value}]


def read(old_type, document, form):
    notices = []
    message = old_type.wrap(json_format.ParseDict(document, old_type.pb()()))
    result = shiproute.loads(FORMS[form](message), strict=True, on_notice=notices.append)
    [notice] = notices
    return result, str(notice)


@pytest.mark.parametrize("form", FORMS)
def test_retired_constraints_are_carried_over(form):
    rule = {"breakRequests": [{"minDuration": "60s"}]}
    model = {
        "shipments": [
            {"demands": amounts(4), "pickups": [{"demands": amounts(1)}]},
            {"demands": amounts(9), "loadDemands": kg(2)},
        ],
        "vehicles": [
            {
                "capacities": amounts(0),
                "startLoadIntervals": [{"type": "kg", "minValue": 1}],
                "endLoadIntervals": [{"type": "kg", "maxValue": 0}],
                "breakRuleIndices": [1],
            }
        ],
        "breakRules": [{}, rule],
    }
    result, notice = read(old.OptimizeToursRequest, {"model": model}, form)
    limit = {"maxLoad": 0, "startLoadInterval": {"min": 1}, "endLoadInterval": {"max": 0}}
    expected = {
        "shipments": [
            {"loadDemands": kg(4), "pickups": [{"loadDemands": kg(1)}]},
            {"loadDemands": kg(2)},
        ],
        "vehicles": [{"loadLimits": {"kg": limit}, "breakRule": rule}],
    }
    assert result == json_format.ParseDict({"model": expected}, shiproute.OptimizeToursRequest())
    assert "carried breakRuleIndices, breakRules, capacities, demands" in notice


@pytest.mark.parametrize("form", FORMS)
def test_a_response_from_before_transitions(case, form):
    route = {
        "vehicleIndex": 1,
        "vehicleStartTime": at(0),
        "vehicleEndTime": at(1600),
        "visits": [
            {
                "shipmentIndex": 2,
                "startTime": at(600),
                "demands": amounts(-5),
                "arrivalLoads": amounts(5),
            }
        ],
        "travelSteps": [{"duration": "600s", "distanceMeters": 5000}] * 2,
        "delayBeforeVehicleEnd": {"duration": "40s"},
        "endLoads": amounts(0),
        "vehicleDetour": "1s",
        "metrics": {
            "performedShipmentCount": 1,
            "travelDistanceMeters": 10000,
            "costs": {"a": 2},
            "totalCost": 2,
        },
    }
    result, notice = read(old.OptimizeToursResponse, {"routes": [route], "totalCost": 2}, form)
    [new] = result.routes
    assert (result.metrics.total_cost, new.route_total_cost, dict(new.route_costs)) == (
        2,
        2,
        {"a": 2},
    )
    assert new.visits[0].load_demands["kg"].amount == -5
    legs = [
        (t.travel_duration.seconds, t.delay_duration.seconds, t.vehicle_loads["kg"].amount)
        for t in new.transitions
    ]
    assert legs == [(600, 0, 5), (600, 40, 0)]
    assert "dropped the superseded vehicleDetour" in notice
    assert not shiproute.validate(result).findings


def test_retired_fields_hiding_in_our_own_message_still_count(case):
    case.vehicle["capacities"] = amounts(19)
    wire = json_format.ParseDict(case.request, old.OptimizeToursRequest.pb()()).SerializeToString()
    with pytest.warns(shiproute.ShiprouteWarning, match="capacities"):
        result = shiproute.validate(
            shiproute.loads(case.response), shiproute.OptimizeToursRequest.FromString(wire)
        )
    assert [finding.rule for finding in result.findings] == ["load-capacity"]


def test_a_break_rule_that_is_not_there_is_refused():
    with pytest.raises(shiproute.ShiprouteError, match=r"vehicles\[0\]\.breakRuleIndices"):
        shiproute.loads({"model": {"vehicles": [{"breakRuleIndices": [0]}]}})


def test_the_oldest_singular_stops_become_lists():
    stop = {"visitRequests": [{"label": "a"}, {"demands": [{"type": "kg", "value": 2}]}]}
    with pytest.warns(shiproute.ShiprouteWarning, match="carried delivery, demands, pickup"):
        request = shiproute.loads({"model": {"shipments": [{"pickup": stop, "delivery": stop}]}})
    stops = [{"label": "a"}, {"loadDemands": {"kg": {"amount": 2}}}]
    assert request == shiproute.loads(
        {"model": {"shipments": [{"pickups": stops, "deliveries": stops}]}}
    )


def test_break_rules_that_no_vehicle_refers_to_are_called_that():
    rules = [{"breakRequests": [{"minDuration": "60s"}]}] * 3
    with pytest.warns(
        shiproute.ShiprouteWarning, match="2 of the breakRules, as no vehicle refers"
    ):
        shiproute.loads({"model": {"breakRules": rules, "vehicles": [{"breakRuleIndices": [1]}]}})


def test_the_oldest_schemas_wrapped_numbers_are_read():
    penalties = [{"value": 5}, {"value": "2.5"}, {}, 7, None]
    model = {"shipments": [{"penaltyCost": each} for each in penalties]}
    model["vehicles"] = [{"routeDistanceLimit": {"maxMeters": {"value": "9"}}}]
    with pytest.warns(shiproute.ShiprouteWarning, match="in maxMeters, penaltyCost"):
        read = shiproute.loads({"model": model}).model
    stated = [each.penalty_cost for each in read.shipments if each.HasField("penalty_cost")]
    assert (stated, read.vehicles[0].route_distance_limit.max_meters) == ([5, 2.5, 0, 7], 9)
    with pytest.raises(shiproute.ShiprouteError, match=r"shipments\[0\].penaltyCost: expected"):
        shiproute.loads({"model": {"shipments": [{"penaltyCost": {"value": 5, "unit": "EUR"}}]}})
