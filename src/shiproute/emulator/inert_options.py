"""The options of a request that change Google's plan, and not the emulator's."""

from shiproute.core.request.model import Model
from shiproute.core.travel.known import TWO_WHEELER, travel_mode

_BY_FIELD = {
    "consider_road_traffic": "considerRoadTraffic",
    "avoid_tolls": "avoidTolls",
    "avoid_highways": "avoidHighways",
    "avoid_ferries": "avoidFerries",
    "avoid_indoor": "avoidIndoor",
    "avoid_u_turns": "avoidUTurns",
    "side_of_road": "sideOfRoad",
    "vehicle_stopover": "vehicleStopover",
    "heading": "heading",
}


def inert_options(model: Model) -> list[str]:
    """Gives a notice for each option with no effect here.

    Where the request gives its own travel, Google uses no map either.
    """
    if model.has_own_travel:
        return []
    names = [name for field, name in _BY_FIELD.items() if field in model.fields]
    if "avoid_u_turns" in model.fields and not any(s.message.avoid_u_turns for s in model.stops):
        names.remove("avoidUTurns")
    if any(travel_mode(vehicle) == TWO_WHEELER for vehicle in model.vehicles):
        names.append("TWO_WHEELER, which it takes for DRIVING")
    cause = f"these change Google's plan, but nothing in the emulator's: {', '.join(names)}"
    return [cause] if names else []
