"""The route that a report is to be about."""

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import count, quote, suggestion
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route


def route_of(plan: Plan, vehicle: str | int) -> Route:
    """Finds a route by label, or else by index.

    Text is an index only if that vehicle has no label.
    """
    if isinstance(vehicle, int):
        found = [route for route in plan.routes if route.vehicle_index == vehicle]
    else:
        folded = vehicle.strip().casefold()
        found = [route for route in plan.routes if route.label == vehicle != ""]
        found = found or [
            r for r in plan.routes if (r.label.strip().casefold() or str(r.vehicle_index)) == folded
        ]
        found = found or [r for r in plan.routes if f"#{r.vehicle_index}" == folded]
    # An idle vehicle's route may leave out even its index.
    if len(found := [route for route in found if route.is_used] or found[:1]) == 1:
        return found[0]
    if found:
        cause = f"{quote(str(vehicle))} names {count(len(found), 'route')}"
        fix = f"Give its index instead, as in '#{found[0].vehicle_index}'"
        raise ShiprouteError(cause, source="vehicle", fix=fix)
    names = [route.label or str(route.vehicle_index) for route in plan.routes]
    hint = (
        suggestion(str(vehicle), names) or f"; it has {', '.join(map(quote, names[:8])) or 'none'}"
    )
    raise ShiprouteError(f"the plan has no vehicle {quote(str(vehicle))}{hint}", source="vehicle")
