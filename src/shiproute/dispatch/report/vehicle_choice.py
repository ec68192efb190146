"""The route that a report is to be about."""

from shiproute._support.errors import ShiprouteError
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route
from shiproute.dispatch.spreadsheets.cells.label_lookup import LabelLookup, Name


def route_of(plan: Plan, vehicle: str | int) -> Route:
    # An idle vehicle's route may leave out even its index, so a used one goes first.
    by_index = {route.vehicle_index: route for route in (*plan.routes[::-1], *plan.used_routes)}
    used = {route.label for route in plan.used_routes}
    idle = {route.label: route for route in plan.routes[::-1] if route.label not in used}
    labelled = [*((route.label, route) for route in plan.used_routes), *idle.items()]
    try:
        name = Name(f"#{vehicle}" if isinstance(vehicle, int) else vehicle)
        return LabelLookup("vehicle", labelled, by_index).find(name)
    except ShiprouteError as error:
        error.source = "vehicle"
        raise
