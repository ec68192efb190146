"""Shipment types"""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from shipmentroute.v1.shipment_pb2 import ShipmentTypeIncompatibility, ShipmentTypeRequirement
from shiproute._support.words import quote
from shiproute.core.request.defects import Defect
from shiproute.core.request.shipments import Shipment
from shiproute.core.response.routes import Route, Visit
from shiproute.core.rules.faults import Fault
from shiproute.core.rules.registry import Check, Needs, Results, route_rule

_type_rule = partial(route_rule, request=(Defect.TYPES,), needs=Needs.JOINED)


def _boardings(route: Route) -> Iterator[tuple[Visit, Shipment, bool]]:
    """Shipments getting on (True) and off, in order. One with no pickup is on from the start."""
    picked_up = {visit.shipment_index for visit in route.visits if visit.is_pickup}
    typed = [(v, v.shipment) for v in route.visits if v.shipment and v.shipment.type]
    for visit, shipment in typed:
        if shipment.index not in picked_up:
            yield visit, shipment, True
    for visit, shipment in typed:
        yield visit, shipment, visit.is_pickup


@_type_rule(about="shipment_type_incompatibilities")
def type_incompatibility(route: Route, check: Check) -> Results:
    """Shipments of incompatible types do not share a vehicle, or are not on it at the same time.

    A shipment with no pickup is on board from the start, and one with no delivery to the end. A
    route gets one finding for each pair of types that clash.
    """
    if not (incompatibilities := check.model.incompatibilities):
        return
    # For each incompatibility, the shipments present by type.
    present: dict[int, dict[str, dict[int, Shipment]]] = {}
    reported = set()
    for visit, shipment, gets_on in _boardings(route):
        for position, mode in incompatibilities.get(shipment.type, ()):
            by_type = present.setdefault(position, {})
            is_forever = mode == ShipmentTypeIncompatibility.NOT_PERFORMED_BY_SAME_VEHICLE
            if not gets_on:
                if not is_forever and shipment.type in by_type:
                    by_type[shipment.type].pop(shipment.index, None)
                    if not by_type[shipment.type]:
                        del by_type[shipment.type]
                continue
            rivals = next((same for name, same in by_type.items() if name != shipment.type), None)
            by_type.setdefault(shipment.type, {})[shipment.index] = shipment
            if not rivals:
                continue
            rival = next(reversed(rivals.values()))
            if (clash := (position, frozenset((shipment.type, rival.type)))) not in reported:
                reported.add(clash)
                yield Fault(
                    visit.path,
                    f"{shipment.name} of type {quote(shipment.type)} may not "
                    f"{'share' if is_forever else 'be on board of'} {route.name} with "
                    f"{rival.name} of type {quote(rival.type)}",
                    request_path=f"model.shipmentTypeIncompatibilities[{position}]",
                )


@_type_rule(about="shipment_type_requirements")
def type_requirement(route: Route, check: Check) -> Results:
    """A shipment of a dependent type has a shipment of a required type with it.

    By the requirement's mode: anywhere on its route, on board at its pickup, or on board at its
    delivery. A shipment with no such visit is not bound by that mode.
    """
    if not (requirements := check.model.requirements):
        return
    boardings = list(_boardings(route))
    on_route = Counter(shipment.type for _, shipment, _ in boardings)
    on_board: Counter[str] = Counter()
    seen = set()
    for visit, shipment, gets_on in boardings:
        on_board[shipment.type] += 1 if gets_on else -1
        if gets_on != visit.is_pickup:
            continue
        moment = (
            ShipmentTypeRequirement.IN_SAME_VEHICLE_AT_PICKUP_TIME
            if visit.is_pickup
            else ShipmentTypeRequirement.IN_SAME_VEHICLE_AT_DELIVERY_TIME
        )
        for position, mode, alternatives in requirements.get(shipment.type, ()):
            if mode == moment:
                company, where = on_board, f"on board at its {visit.action}"
            elif (
                mode == ShipmentTypeRequirement.PERFORMED_BY_SAME_VEHICLE
                and shipment.index not in seen
            ):
                company, where = on_route, "on its route"
            else:
                continue
            if not any(company[name] > 0 for name in alternatives):
                yield Fault(
                    visit.path,
                    f"{shipment.name} of type {quote(shipment.type)} needs a shipment of type "
                    f"{' or '.join(map(quote, alternatives[:8]))} {where}, and {route.name} has "
                    "none",
                    request_path=f"model.shipmentTypeRequirements[{position}]",
                )
        seen.add(shipment.index)
