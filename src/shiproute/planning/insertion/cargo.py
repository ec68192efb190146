"""What an order of stops does to loads, shipment types and the order of unloading."""

from collections import Counter, deque
from collections.abc import Sequence
from itertools import accumulate

from shipmentroute.v1.shipment_pb2 import ShipmentTypeIncompatibility, ShipmentTypeRequirement
from shiproute.metrics.costs import carrying_price
from shiproute.model.model import Model
from shiproute.model.vehicles import Vehicle
from shiproute.planning.insertion.problem import Stops

_EVER = ShipmentTypeIncompatibility.NOT_PERFORMED_BY_SAME_VEHICLE
_Mode = ShipmentTypeRequirement


def load_changes(stops: Stops, name: str) -> list[int]:
    """During each transition, from the start."""
    return list(accumulate([stop.demands.get(name, 0) for stop in stops], initial=0))


def load_cost(
    vehicle: Vehicle, stops: Stops, seconds: Sequence[int], meters: Sequence[float]
) -> float | None:
    """None if a load breaks a limit."""
    cost = 0.0
    for name, limit in vehicle.load_limits.items():
        changes = load_changes(stops, name)
        start = max(-min(changes), limit.start.least, limit.end.least - changes[-1])
        peak = start + max(changes)
        bounds = (
            (peak, limit.hard),
            (start, limit.start.most),
            (start + changes[-1], limit.end.most),
        )
        if any(most is not None and amount > most for amount, most in bounds):
            return None
        cost += limit.cost_per_unit_above_soft * max(0, peak - limit.soft)
        for price, amounts, unit in (
            (limit.per_kilometer, meters, 1000),
            (limit.per_traveled_hour, seconds, 3600),
        ):
            if price.below or price.above:
                legs = zip(changes, amounts, strict=True)
                cost += sum(carrying_price(price, start + n) * amount for n, amount in legs) / unit
    return cost


def unloads_in_order(vehicle: Vehicle, stops: Stops) -> bool:
    is_lifo = vehicle.unloading_policy == vehicle.message.LAST_IN_FIRST_OUT
    paired = paired_shipments(stops)
    on_board: deque[int] = deque()
    for stop in stops:
        if stop.shipment_index not in paired:
            continue
        if stop.is_pickup:
            on_board.append(stop.shipment_index)
        elif (
            not on_board
            or (on_board.pop() if is_lifo else on_board.popleft()) != stop.shipment_index
        ):
            return False
    return True


def paired_shipments(stops: Stops) -> set[int]:
    picked_up = {stop.shipment_index for stop in stops if stop.is_pickup}
    return picked_up.intersection(stop.shipment_index for stop in stops if not stop.is_pickup)


def types_on(stops: Stops, model: Model) -> set[str]:
    return {model.shipments[stop.shipment_index].type for stop in stops}


def can_share_a_route(name: str, others: set[str], model: Model) -> bool:
    own = {rule for rule in model.incompatibilities.get(name, ()) if rule.mode == _EVER}
    return not own or all(
        own.isdisjoint(model.incompatibilities.get(other, ())) for other in others - {name}
    )


def has_company(name: str, others: set[str], model: Model) -> bool:
    """Whether a route with those types has all that this one needs on the same vehicle."""
    return not any(
        need.mode == _Mode.PERFORMED_BY_SAME_VEHICLE and others.isdisjoint(need.alternatives)
        for need in model.requirements.get(name, ())
    )


def keeps_type_rules(stops: Stops, model: Model) -> bool:
    names = types_on(stops, model)
    if not all(can_share_a_route(n, names, model) and has_company(n, names, model) for n in names):
        return False
    typed = [(s, name) for s in stops if (name := model.shipments[s.shipment_index].type)]
    picked_up = {stop.shipment_index for stop in stops if stop.is_pickup}
    on_board = Counter(name for stop, name in typed if stop.shipment_index not in picked_up)

    def clashes(name: str) -> bool:
        own = set(model.incompatibilities.get(name, ()))
        return bool(own) and any(
            amount and other != name and not own.isdisjoint(model.incompatibilities.get(other, ()))
            for other, amount in on_board.items()
        )

    if any(map(clashes, on_board)):
        return False
    for stop, name in typed:
        on_board[name] += 1 if stop.is_pickup else -1
        moment = _Mode.IN_SAME_VEHICLE_AT_DELIVERY_TIME
        if stop.is_pickup:
            moment = _Mode.IN_SAME_VEHICLE_AT_PICKUP_TIME
            if clashes(name):
                return False
        for need in model.requirements.get(name, ()):
            if need.mode == moment and not any(on_board[n] > 0 for n in need.alternatives):
                return False
    return True
