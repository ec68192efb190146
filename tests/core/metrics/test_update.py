from contextlib import suppress

import pytest
from google.protobuf.unknown_fields import UnknownFieldSet
from hypothesis import given, settings

import shiproute
from builder import Case, at, kg, window
from doc_tables import table
from random_messages import disturb, seeds
from shiproute.core.bulk_fields.walk import walk


def update(case):
    return shiproute.update_metrics(case.response, case.request)


def test_rebuilds_all_that_is_derived(case):
    expected = shiproute.loads(case.state_totals().response)
    for transition in case.transitions:
        transition.update(
            startTime=at(1), totalDuration="1s", waitDuration="1s", vehicleLoads=kg(1)
        )
        transition.update(breakDuration="1s", delayDuration="1s")
    case.visits[0]["loadDemands"] = kg(1)
    case.route.update(
        metrics={"waitDuration": "1s"},
        routeCosts={"model.vehicles.cost_per_traveled_hour": 1},
        vehicleFullness={"distance": 1},
    )
    case.response["metrics"] = {
        "costs": {"model.vehicles.cost_per_traveled_hour": 1},
        "usedVehicleCount": 9,
    }
    result = update(case)
    assert result.routes[0].transitions == expected.routes[0].transitions
    assert result.routes[0].visits == expected.routes[0].visits
    assert result.routes[0].vehicle_fullness == expected.routes[0].vehicle_fullness
    assert result.metrics.total_cost == pytest.approx(163.2)
    assert not shiproute.validate(result, case.request).findings


def test_a_moved_visit_moves_the_waits_around_it(case):
    case.state_totals().visits[0]["startTime"] = at(800)
    original = shiproute.loads(case.response)
    result = shiproute.update_metrics(original, case.request)
    assert [t.wait_duration.seconds for t in result.routes[0].transitions] == [200, 100, 0, 0]
    assert shiproute.validate(result, case.request).valid
    assert original == shiproute.loads(case.response)


def test_makes_detours_true_where_the_direct_trip_is_known(case):
    for visit in case.visits:
        visit["detour"] = "99999s"
    assert [visit.detour.seconds for visit in update(case).routes[0].visits] == [0, 1200, 900]
    roads = update(case.use_roads()).routes[0].visits
    assert [visit.detour.seconds for visit in roads] == [0, 99999, 900]


def test_hides_no_broken_constraint(case):
    case.visits[0]["startTime"] = at(901)  # 1 s more than the wait after it can absorb.
    case.a["timeWindows"] = [window(0, 900)]
    case.vehicle["loadLimits"] = {"kg": {"maxLoad": 19}}
    result = update(case)
    assert result.routes[0].transitions[1].wait_duration.seconds == -1
    found = [finding.rule for finding in shiproute.validate(result, case.request).findings]
    assert found == ["transition-fit", "visit-window", "load-capacity"]


def test_takes_missing_legs_from_the_matrix_and_from_nowhere_else(case):
    del case.route["transitions"]
    legs = update(case).routes[0].transitions
    assert [(t.travel_duration.seconds, t.wait_duration.seconds) for t in legs] == [
        (600, 0),
        (600, 300),
        (600, 0),
        (600, 0),
    ]
    with pytest.raises(shiproute.ShiprouteError, match=r"routes\[0\].*no travel time"):
        update(case.use_roads())


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda c: c.transitions.pop(), "3 transitions for 3 visits"),
        (Case.keep_only_the_order, "need a time"),
        (lambda c: c.visits[0].update(shipmentIndex=9), "not in the request"),
        (lambda c: c.transitions[0].update(travelDuration="0.5s"), "0.5s"),
        (lambda c: c.model.pop("globalEndTime"), "1971"),
    ],
)
def test_refuses_what_it_would_have_to_guess(case, spoil, words):
    spoil(case)
    with pytest.raises(shiproute.ShiprouteError, match=words):
        update(case)


def test_with_no_request_it_says_what_it_kept(case):
    case.state_totals().route["vehicleEndTime"] = at(4700)
    with pytest.warns(shiproute.ShiprouteWarning, match="costs are kept as stated"):
        route = shiproute.update_metrics(case.route)
    assert (route.metrics.total_duration.seconds, route.metrics.wait_duration.seconds) == (
        4700,
        380,
    )
    assert route.route_total_cost == pytest.approx(86.2)


REWRITTEN = {path: "With the request" in rest for path, rest in table("update.md")}


def leaves(message, path="", pattern=""):
    """Each value and each unknown field: its place, its path with no indices, and itself."""
    for unknown in UnknownFieldSet(message):
        yield f"{path}#{unknown.field_number}", "unknown", unknown.data
    for field, value in message.ListFields():
        is_map = field.message_type and field.message_type.GetOptions().map_entry
        items = value.items() if is_map else enumerate(value if field.is_repeated else [value])
        for key, item in items:
            place, general = f"{path}{field.name}[{key}].", f"{pattern}{field.name}."
            if hasattr(item, "ListFields"):
                yield from leaves(item, place, general)
            else:
                yield place, general, repr(item)


@given(seeds)
@settings(max_examples=300)
def test_changes_only_the_fields_that_the_docs_list(rng):
    case = Case().state_totals()
    case.route["metrics"] |= {"performedMandatoryShipmentCount": 2}
    response, request = shiproute.loads(case.response), shiproute.loads(case.request)
    request = rng.choice([request, None])
    for path, part in walk(disturb(response, rng)):
        # A load type that is no longer on board goes as a whole.
        if "]" not in path.rpartition(".")[2] or '["' not in path:
            part.MergeFromString(b"\x98\x06\x07")
    with suppress(shiproute.ShiprouteError):
        result = shiproute.update_metrics(response, request, on_notice=id)
        before, after = set(leaves(response)), set(leaves(result))
        allowed = tuple(f"{path}." for path, needs in REWRITTEN.items() if request or not needs)
        changed = [leaf for leaf in before ^ after if not leaf[1].startswith(allowed)]
        unused = tuple(f"routes[{n}]." for n, r in enumerate(result.routes) if not r.transitions)
        assert [
            leaf for leaf in changed if leaf[1] == "unknown" or not leaf[0].startswith(unused)
        ] == []
