"""Every leg of the tiny request is 600 s and 5,000 m, and every visit 300 s."""

import random

import pytest

import shiproute
from builder import at, kg, window
from core.rules.request.faulty_requests import FIXED, edited, relaxations, roads, route

ONLY_VAN = {"shipments.1.allowedVehicleIndices": [0]}
VAN = "vehicles.0."


def reasons(edit):
    """Those of shipment B, which is picked up and delivered."""
    result = shiproute.check_request(edited(edit))
    assert result.valid
    return {
        reason.Code.Name(reason.code)
        for entry in result.skipped_shipments
        for reason in entry.reasons
        if entry.index == 1
    }


@pytest.mark.parametrize(
    ("name", "field", "limit"),
    [
        ("DISTANCE_LIMIT", "routeDistanceLimit", lambda n: {"maxMeters": 15000 - n}),
        ("DURATION_LIMIT", "routeDurationLimit", lambda n: {"maxDuration": f"{2400 - n}s"}),
        ("TRAVEL_DURATION_LIMIT", "travelDurationLimit", lambda n: {"maxDuration": f"{1800 - n}s"}),
        ("TIME_WINDOWS", "endTimeWindows", lambda n: [window(None, -3600 + 2400 - n)]),
    ],
)
def test_a_limit_that_is_just_met_and_just_missed(name, field, limit):
    assert reasons(ONLY_VAN | {VAN + field: limit(0)}) == set()
    assert reasons({VAN + field: limit(1)}) == set()
    assert reasons(ONLY_VAN | {VAN + field: limit(1)}) == {
        f"CANNOT_BE_PERFORMED_WITHIN_VEHICLE_{name}",
        "VEHICLE_NOT_ALLOWED",
    }


def test_a_wait_that_windows_force_counts_toward_the_duration():
    edit = ONLY_VAN | {
        "shipments.1.pickups.0.timeWindows": [window(0, 0)],
        "shipments.1.deliveries.0.timeWindows": [window(5000)],
    }
    # From 600 s before the pickup to 900 s after the delivery starts.
    assert not reasons(edit | {f"{VAN}routeDurationLimit": {"maxDuration": "6500s"}})
    assert reasons(edit | {f"{VAN}routeDurationLimit": {"maxDuration": "6499s"}})


def test_too_heavy_names_the_amounts_and_the_largest_vehicle():
    request = edited({"shipments.1.loadDemands": kg(900), "vehicles.1.loadLimits.kg.maxLoad": 750})
    result = shiproute.check_request(request)
    [entry], [finding] = result.skipped_shipments, result.findings
    [reason] = entry.reasons
    assert (entry.label, reason.example_exceeded_capacity_type, reason.example_vehicle_index) == (
        "B",
        "kg",
        1,
    )
    assert finding.message.endswith(
        '900 "kg", and the largest that is allowed, vehicle "Bike", takes 750'
    )
    assert (finding.actual.integer, finding.expected.integer) == (900, 750)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (roads(vehicles=[]), {"NO_VEHICLE"}),
        ({"shipments.1.ignore": True}, {"SHIPMENT_IGNORED"}),
        ({f"{FIXED}skippedShipments": [{"index": 1}]}, {"SKIPPED_IN_INJECTED_SOLUTION_CONSTRAINT"}),
        (ONLY_VAN | {f"{VAN}ignore": True}, {"VEHICLE_IGNORED", "VEHICLE_NOT_ALLOWED"}),
        (
            {f"{FIXED}routes": [route(0), route(2, vehicleIndex=1)], "shipments.1.penaltyCost": 0},
            {"VEHICLE_ROUTE_IS_FULLY_SEQUENCE_CONSTRAINED", "ZERO_PENALTY_COST"},
        ),
        ({f"{FIXED}routes": [route(-1, 1), route(2, vehicleIndex=1)]}, set()),
        (
            {f"{FIXED}routes": [route(0), route(2, vehicleIndex=1)]}
            | relaxations({"relaxations": [{"level": 1}]}),
            set(),
        ),
        ({"shipments.1.penaltyCost": 0}, set()),
    ],
)
def test_the_other_reasons(edit, expected):
    assert reasons(edit) == expected


def test_a_way_round_through_the_matrix_may_be_quicker_than_the_direct_one():
    slow_to_b = {"durationDistanceMatrices.0.rows.0.durations.2": "9000s"}
    closes = "shipments.1.pickups.0.timeWindows"
    assert reasons(slow_to_b | {closes: [window(None, -3600 + 1200)]}) == set()
    assert reasons(slow_to_b | {closes: [window(None, -3600 + 1199)]})


def test_one_alternative_that_fits_is_enough():
    pickups = [{"tags": ["B-from"], "loadDemands": kg(61)}, {"tags": ["B-from"]}]
    assert reasons({"shipments.1.pickups": pickups}) == set()
    assert reasons({"shipments.1.pickups": pickups[:1]}) == {"DEMAND_EXCEEDS_VEHICLE_CAPACITY"}


def test_on_roads_the_best_case_is_130_km_an_hour():
    def north(degrees):
        return {"latitude": 50 + degrees, "longitude": 4}

    def closing_after(seconds):
        pickup = {"arrivalLocation": north(1), "timeWindows": [{"endTime": at(seconds - 3600)}]}
        return roads(
            **ONLY_VAN,
            **{
                f"{VAN}startLocation": north(0),
                "shipments.1.pickups": [pickup],
                "globalEndTime": at(10**6),
            },
        )

    # 111,195 m at 36 m/s take 3,089 s.
    assert (bool(reasons(closing_after(3089))), bool(reasons(closing_after(3000)))) == (False, True)


@pytest.mark.parametrize("seed", range(8))
def test_a_large_fleet_serves_what_any_one_of_its_vehicles_would(seed):
    rng = random.Random(seed)

    def place():
        return {"latitude": 50 + rng.random(), "longitude": rng.random()}

    def stop():
        start = rng.randrange(20000)
        return [{"arrivalLocation": place(), "timeWindows": [window(start, start + 900)]}]

    def vehicle():
        start = rng.randrange(15000)
        limit = rng.choice(
            [
                {"routeDistanceLimit": {"maxMeters": 70000}},
                {"travelDurationLimit": {"maxDuration": "4000s"}},
                {"routeDurationLimit": {"maxDuration": "5000s"}},
            ]
        )
        places = {side: place() for side in rng.sample(["startLocation", "endLocation"], seed % 3)}
        shift = {"startTimeWindows": [window(start)], "endTimeWindows": [window(0, start + 6000)]}
        return limit | places | shift | {"loadLimits": {"kg": {"maxLoad": rng.randrange(50)}}}

    shipments = [
        {side: stop() for side in rng.sample(["pickups", "deliveries"], rng.choice([1, 1, 2]))}
        | {"loadDemands": kg(rng.randrange(60))}
        for _ in range(60)
    ]

    def infeasible(vehicles):
        model = {"globalStartTime": at(0), "globalEndTime": at(30000), "shipments": shipments}
        request = {"model": model | {"vehicles": vehicles}}
        request |= {"useGeodesicDistances": True, "geodesicMetersPerSecond": 20}
        return {each.index for each in shiproute.check_request(request).skipped_shipments}

    fleet = [vehicle() for _ in range(20)]
    by_all = set.intersection(*(infeasible([one]) for one in fleet))
    assert infeasible(fleet) == by_all
    assert 10 < len(by_all) < 55
