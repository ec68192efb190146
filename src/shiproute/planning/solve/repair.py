"""From orders to a plan that is sure to be valid: whatever `validate` faults is skipped."""

import time
from typing import NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.service_pb2 import Finding
from shiproute._support.errors import ShiprouteError, ShiprouteWarning
from shiproute._support.words import count
from shiproute.planning.explain.trials import plan_errors
from shiproute.planning.schedule.orders import Order
from shiproute.planning.schedule.plans import schedule_orders
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.solve.solver.scope import kept_shipments

# However late it is, a route needs some time to be timed at all.
_LEAST_SECONDS = 2


class Checked(NamedTuple):
    response: OptimizeToursResponse
    notices: list[ShiprouteWarning]


def valid_plan(orders: list[Order], scenario: Scenario, deadline: float) -> Checked:
    kept = kept_shipments(scenario)
    dropped: set[int] = set()
    rules: set[str] = set()
    while True:
        notices: list[ShiprouteWarning] = []
        seconds = max(deadline - time.time(), _LEAST_SECONDS)
        response = schedule_orders(orders, scenario, notices.append, seconds=seconds)
        if not (errors := plan_errors(scenario.view(response))):
            break
        if not (blamed := _blamed(errors, response, kept)):
            cause = (
                f"no valid plan was found, even with all that may be skipped: {errors[0].message}"
            )
            raise ShiprouteError(cause, errors[0].request_path, "request")
        dropped |= blamed
        rules.update(error.rule for error in errors)
        orders = [
            Order(
                order.vehicle, [stop for stop in order.stops if stop.shipment_index not in blamed]
            )
            for order in orders
        ]
    if dropped:
        notices.append(
            ShiprouteWarning(
                f"the search's plan broke {', '.join(sorted(rules))}, and was repaired by skipping "
                f"{count(len(dropped), 'shipment')}: {', '.join(map(str, sorted(dropped)[:20]))}"
            )
        )
    return Checked(response, notices)


def _blamed(errors: list[Finding], response: OptimizeToursResponse, kept: set[int]) -> set[int]:
    """One shipment of each faulty route: that of the faulty visit, or the nearest before it."""
    faulty: dict[int, int | None] = {}
    for error in errors:
        if error.HasField("route_index"):
            is_placed = error.HasField("visit_index") or error.HasField("transition_index")
            place = max(error.visit_index, error.transition_index)
            faulty.setdefault(error.route_index, place + 1 if is_placed else None)
    blamed = set()
    for position, end in faulty.items():
        visits = response.routes[position].visits
        suspects = (visit.shipment_index for visit in reversed([*visits, *visits[:end]]))
        blamed.add(next((index for index in suspects if index not in kept), -1))
    if blamed - {-1}:
        return blamed - {-1}
    # The cause lies on another route, as with a precedence rule.
    served = {visit.shipment_index for route in response.routes for visit in route.visits}
    free = sorted(served - kept)
    return set(free[len(free) // 2 :])
