"""The plan as an injected solution: its past is fixed, and the rest is only where to start from."""

from collections.abc import Container

from google.protobuf.timestamp_pb2 import Timestamp

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute.resuming.progress import Progress, State
from shiproute.travel.tokens import SOURCES

_Leg = ShipmentRoute.Transition


def inject(
    request: OptimizeToursRequest,
    progress: Progress,
    at: int,
    moved_to: dict[int, int],
    left_out: Container[int],
    ending: tuple[int, _Leg] | None,
) -> None:
    """`moved_to` has new indices for fixed visits, and `left_out` the open shipments to omit.

    `ending` is the time and the last transition of a vehicle that stops where it is.
    """
    planned, index, model = progress.route.message, progress.vehicle.index, request.model
    route = ShipmentRoute(
        vehicle_index=index,
        vehicle_label=model.vehicles[index].label,
        vehicle_start_time=planned.vehicle_start_time,
        vehicle_end_time=Timestamp(seconds=ending[0]) if ending else planned.vehicle_end_time,
        has_traffic_infeasibilities=planned.has_traffic_infeasibilities,
    )
    has_legs = len(planned.transitions) == len(planned.visits) + 1
    legs, passed = list(planned.transitions) if has_legs else [], list[_Leg]()
    for position, visit in enumerate(
        progress.route.visits[: progress.fixed_count if ending else None]
    ):
        passed += legs[position : position + 1]
        is_fixed = position < progress.fixed_count
        if not (stop := visit.stop) or (not is_fixed and stop.shipment_index in left_out):
            continue
        shipment = moved_to.get(stop.shipment_index, stop.shipment_index)
        route.visits.add(
            shipment_index=shipment,
            shipment_label=model.shipments[shipment].label,
            is_pickup=stop.is_pickup,
            visit_request_index=stop.index,
            start_time=visit.message.start_time,
        )
        route.transitions.extend(_joined(passed, is_fixed))
        passed = []
    if not (route.visits or model.vehicles[index].used_if_route_is_empty):
        return
    last = [ending[1]] if ending else passed + legs[-1:]
    route.transitions.extend(_joined(last, progress.state is State.FINISHED) if has_legs else ())
    breaks = model.vehicles[index].break_rule.break_requests
    route.breaks.extend(planned.breaks[: len(breaks) if ending else None])
    constraint = request.injected_solution_constraint
    constraint.routes.append(route)
    # The start counts as visit 0, and a count beyond the end frees nothing.
    first_free = {State.NOT_STARTED: 0, State.WORKING: len(progress.fixed) + 1}
    constraint.constraint_relaxations.add(vehicle_indices=[index]).relaxations.add(
        level="RELAX_ALL_AFTER_THRESHOLD",
        threshold_time={"seconds": at},
        threshold_visit_count=first_free.get(progress.state, len(route.visits) + 2),
    )


def _joined(legs: list[_Leg], is_fixed: bool) -> list[_Leg]:
    """One transition, with only its travel. A detour to a cancelled stop counts only if fixed."""
    if not legs:
        return []
    first, *others = legs
    leg = _Leg(start_time=first.start_time if first.HasField("start_time") else None)
    if (others and not is_fixed) or not all(map(_states_travel, legs)):
        return [leg]
    leg.travel_duration.FromSeconds(sum(each.travel_duration.seconds for each in legs))
    leg.travel_distance_meters = sum(each.travel_distance_meters for each in legs)
    if lost := sum(min(each.wait_duration.seconds, 0) for each in legs):
        leg.wait_duration.FromSeconds(lost)
    # Only the marks of estimated legs and of roads are kept: Google's own tokens are large.
    tokens = {each.route_token for each in legs}
    leg.route_token = next((token for token in SOURCES if token in tokens), "")
    return [leg]


def _states_travel(leg: _Leg) -> bool:
    return leg.HasField("travel_duration") or leg.HasField("total_duration")
