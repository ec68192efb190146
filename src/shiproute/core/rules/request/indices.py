"""Indices"""

from collections import Counter
from collections.abc import Sequence

from shiproute._support.words import count
from shiproute.core.request.defects import Defect, RequestFault
from shiproute.core.request.injected import Matcher, injected_routes
from shiproute.core.request.model import Model
from shiproute.core.rules.registry import RequestFaults, request_rule


@request_rule()
def request_index(model: Model) -> RequestFaults:
    """The request's own vehicle, shipment and visit indices are in range, and not repeated.

    Covers allowed vehicles, costs per vehicle, precedence rules and injected routes. A precedence
    rule whose second visit does not exist is only a warning, as a solved request has one.
    """
    if not model.fields.isdisjoint(_VEHICLE_LISTS):
        yield from _vehicle_lists(model)
    yield from _precedences(model)
    yield from _injected(model)


_VEHICLE_LISTS = ("allowed_vehicle_indices", "costs_per_vehicle", "costs_per_vehicle_indices")


def _out_of_range(
    code: int,
    path: str,
    indices: Sequence[int],
    size: int,
    noun: str,
    defect: Defect = Defect.INDEX,
) -> RequestFaults:
    if indices and not 0 <= min(indices) <= max(indices) < size:
        index = next(index for index in indices if not 0 <= index < size)
        message = f"{noun} index {index} is out of range: there are {size}"
        fix = f"Count from 0, in the order of the request's {noun}s."
        yield RequestFault(code, path, message, fix, index, size - 1, defect)


def _repeated(code: int, path: str, indices: Sequence[int]) -> RequestFaults:
    if len(set(indices)) < len(indices):
        [(index, _)] = Counter(indices).most_common(1)
        yield RequestFault(code, path, f"vehicle index {index} is repeated", "List it once.", index)


def _vehicle_lists(model: Model) -> RequestFaults:
    size = len(model.vehicles)
    for shipment in model.shipments:
        if allowed := shipment.allowed_vehicles:
            path = f"{shipment.path}.allowedVehicleIndices"
            yield from _out_of_range(4007, path, allowed, size, "vehicle")
            yield from _repeated(4008, path, allowed)
        costs, indices = shipment.vehicle_costs, shipment.vehicle_cost_indices
        if costs or indices:
            path = f"{shipment.path}.costsPerVehicle"
            yield from _out_of_range(
                4012, f"{path}Indices", indices, size, "vehicle", Defect.PRICES
            )
            yield from _repeated(4013, f"{path}Indices", indices)
            if len(costs) != (listed := len(indices) or size):
                yield RequestFault(
                    4010 if indices else 4009,
                    path,
                    f"it has {count(len(costs), 'cost')} for {count(listed, 'vehicle')}",
                    "Give a cost for each vehicle, or for each of costsPerVehicleIndices.",
                    len(costs),
                    listed,
                    Defect.PRICES,
                )


def _precedences(model: Model) -> RequestFaults:
    shipments = model.shipments
    for position, rule in enumerate(model.precedences):
        path = f"model.precedenceRules[{position}]"
        for offset, side, index, is_delivery in (
            (0, "first", rule.first, rule.first_is_delivery),
            (1, "second", rule.second, rule.second_is_delivery),
        ):
            if index is None:
                message, fix = f"{side}Index must be set, even to 0", "Set it."
                yield RequestFault(
                    4600 + offset, f"{path}.{side}Index", message, fix, defect=Defect.INDEX
                )
            elif not 0 <= index < len(shipments):
                here = f"{path}.{side}Index"
                yield from _out_of_range(4602 + offset, here, [index], len(shipments), "shipment")
            elif not (shipments[index].deliveries if is_delivery else shipments[index].pickups):
                action = "delivery" if is_delivery else "pickup"
                yield RequestFault(
                    4605 + offset,
                    f"{path}.{side}IsDelivery",
                    f"the rule names the {action} of {shipments[index].name}, which has none",
                    f"Set {side}IsDelivery to {str(not is_delivery).lower()}.",
                ).doubted(side == "second")
        if rule.first == rule.second and rule.first is not None:
            message = f"the rule names shipment {rule.first} twice"
            fix = "Remove the rule, and bound the ride with the shipment's own limits."
            yield RequestFault(4604, path, message, fix, rule.first)


def _injected(model: Model) -> RequestFaults:
    constraint, lists = model.message.injected_solution_constraint, injected_routes(model)
    if not any(lists.values()) and not constraint.ByteSize():
        return
    matcher, vehicles, shipments = Matcher(model), len(model.vehicles), len(model.shipments)
    for path, routes in lists.items():
        for position, route in enumerate(routes):
            here = f"{path}[{position}]"
            if not matcher.by_label:
                indices = [visit.shipment_index for visit in route.visits]
                yield from _out_of_range(
                    20, f"{here}.vehicleIndex", [route.vehicle_index], vehicles, "vehicle"
                )
                yield from _out_of_range(20, f"{here}.visits", indices, shipments, "shipment")
            for number, visit in enumerate(route.visits):
                if shipment := matcher.shipment(visit.shipment_index, visit.shipment_label):
                    size = len(shipment.pickups if visit.is_pickup else shipment.deliveries)
                    if not 0 <= (index := visit.visit_request_index) < size:
                        action = "pickup" if visit.is_pickup else "delivery"
                        yield RequestFault(
                            20,
                            f"{here}.visits[{number}].visitRequestIndex",
                            f"{shipment.name} has no {action} {index}: it has {size or 'none'}",
                            "Check isPickup and visitRequestIndex.",
                            index,
                            size - 1,
                        )
    if matcher.by_label:
        return
    path = "injectedSolutionConstraint"
    skipped = [entry.index for entry in constraint.skipped_shipments]
    yield from _out_of_range(20, f"{path}.skippedShipments", skipped, shipments, "shipment")
    for position, group in enumerate(constraint.constraint_relaxations):
        here = f"{path}.constraintRelaxations[{position}].vehicleIndices"
        yield from _out_of_range(24, here, group.vehicle_indices[:], vehicles, "vehicle")
