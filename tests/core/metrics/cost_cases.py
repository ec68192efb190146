"""Each cost key, with a case that is worked out by hand."""

from builder import at

HOUR = 3600
EARLY = {"softStartTime": at(5400), "costPerHourBeforeSoftStartTime": 10}
LATE = {"softEndTime": at(-1800), "costPerHourAfterSoftEndTime": 10}
BANDS = {"loadThreshold": 15, "costPerUnitBelowThreshold": 2, "costPerUnitAboveThreshold": 10}
# The four legs carry 10, 0, 20 and 0 kg.
PER_LEG = 10 * 2 + (15 * 2 + 5 * 10)
SOFT = {"softMaxDuration": "600s", "costPerHourAfterSoftMax": 8}
SQUARED = {"quadraticSoftMaxDuration": "600s", "costPerSquareHourAfterQuadraticSoftMax": 8}
VEHICLE_COSTS = {
    "fixed_cost": ({"fixedCost": 12.5}, 12.5),
    "cost_per_hour": ({"costPerHour": 30}, 30 * 4620 / HOUR),
    "cost_per_traveled_hour": ({"costPerTraveledHour": 30}, 30 * 2400 / HOUR),
    "cost_per_kilometer": ({"costPerKilometer": 0.4}, 0.4 * 20),
    "start_time_windows.cost_per_hour_before_soft_start_time": (
        {"startTimeWindows": [EARLY]},
        10 * 5400 / HOUR,
    ),
    "start_time_windows.cost_per_hour_after_soft_end_time": (
        {"startTimeWindows": [LATE]},
        10 * 1800 / HOUR,
    ),
    "end_time_windows.cost_per_hour_before_soft_start_time": (
        {"endTimeWindows": [EARLY]},
        10 * (5400 - 4620) / HOUR,
    ),
    "end_time_windows.cost_per_hour_after_soft_end_time": (
        {"endTimeWindows": [LATE]},
        10 * (4620 + 1800) / HOUR,
    ),
    "route_duration_limit.cost_per_hour_after_soft_max": (
        {"routeDurationLimit": SOFT},
        8 * (4620 - 600) / HOUR,
    ),
    "route_duration_limit.cost_per_square_hour_after_quadratic_soft_max": (
        {"routeDurationLimit": SQUARED},
        8 * ((4620 - 600) / HOUR) ** 2,
    ),
    "travel_duration_limit.cost_per_hour_after_soft_max": ({"travelDurationLimit": SOFT}, 8 * 0.5),
    "travel_duration_limit.cost_per_square_hour_after_quadratic_soft_max": (
        {"travelDurationLimit": SQUARED},
        8 * 0.5**2,
    ),
    "route_distance_limit.cost_per_kilometer_above_soft_max": (
        {"routeDistanceLimit": {"softMaxMeters": 17000, "costPerKilometerAboveSoftMax": 5}},
        5 * 3,
    ),
    "route_distance_limit.cost_per_kilometer_below_soft_max": (
        {"routeDistanceLimit": {"softMaxMeters": 17000, "costPerKilometerBelowSoftMax": 5}},
        5 * 17,
    ),
    "load_limits.cost_per_unit_above_soft_max": (
        {"loadLimits": {"kg": {"softMaxLoad": 8, "costPerUnitAboveSoftMax": 3}}},
        3 * (20 - 8),
    ),
    "load_limits.cost_per_kilometer": (
        {"loadLimits": {"kg": {"costPerKilometer": BANDS}}},
        PER_LEG * 5,
    ),
    "load_limits.cost_per_traveled_hour": (
        {"loadLimits": {"kg": {"costPerTraveledHour": BANDS}}},
        PER_LEG * 600 / HOUR,
    ),
}
# B is picked up at 1,800 and delivered at 3,720.
VISIT_COSTS = {
    "pickups.cost": ({"cost": 3}, 3),
    "deliveries.cost": ({"cost": 4}, 4),
    "pickups.time_windows.cost_per_hour_before_soft_start_time": ({"timeWindows": [EARLY]}, 10 * 1),
    "pickups.time_windows.cost_per_hour_after_soft_end_time": ({"timeWindows": [LATE]}, 10 * 1),
    "deliveries.time_windows.cost_per_hour_before_soft_start_time": (
        {"timeWindows": [EARLY]},
        10 * (5400 - 3720) / HOUR,
    ),
    "deliveries.time_windows.cost_per_hour_after_soft_end_time": (
        {"timeWindows": [LATE]},
        10 * (3720 + 1800) / HOUR,
    ),
}
