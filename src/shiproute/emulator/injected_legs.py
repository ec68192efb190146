"""The travel that a request's injected routes state, so that their fixed times can be kept."""

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute.model.injected import Matcher, injected_routes
from shiproute.model.model import Model


def injected_legs(model: Model) -> OptimizeToursResponse:
    """As a plan in the request's own indices. Only whole routes count."""
    plan, matcher = OptimizeToursResponse(), Matcher(model)
    for route in (route for routes in injected_routes(model).values() for route in routes):
        vehicle, stops = matcher.vehicle(route), list(filter(None, map(matcher.stop, route.visits)))
        if not vehicle or not len(stops) == len(route.visits) == len(route.transitions) - 1:
            continue
        driven = plan.routes.add(vehicle_index=vehicle.index)
        for stop in stops:
            driven.visits.add(
                shipment_index=stop.shipment_index,
                is_pickup=stop.is_pickup,
                visit_request_index=stop.index,
            )
        for leg in route.transitions:
            driven.transitions.add(
                travel_duration=leg.travel_duration if leg.HasField("travel_duration") else None,
                travel_distance_meters=leg.travel_distance_meters,
            )
    return plan
