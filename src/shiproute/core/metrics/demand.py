"""What a request asks of its fleet, for each load type."""

from collections import Counter
from typing import NamedTuple

from shiproute.core.request.load_types import in_own_unit, load_in_words
from shiproute.core.request.model import Model


class Demand(NamedTuple):
    total: int
    # The least that must be on board of the fleet at once, at its start or at its end.
    mandatory: int
    # None if some vehicle has no limit.
    capacity: int | None


def fleet_demand(model: Model) -> dict[str, Demand]:
    """Adds up the demand for each load type. Of several alternatives, the lightest counts."""
    total: Counter[str] = Counter()
    # By whether it is picked up: what must move, and what may.
    needed: tuple[Counter[str], ...] = (Counter(), Counter())
    offered: tuple[Counter[str], ...] = (Counter(), Counter())
    for shipment in model.shipments:
        if shipment.ignore or not (stops := shipment.pickups or shipment.deliveries):
            continue
        is_pickup, is_one_way = (
            bool(shipment.pickups),
            not (shipment.pickups and shipment.deliveries),
        )
        for name, amount in stops[0].demands.items():
            least = abs(amount)
            if stops[1:]:
                least = min(abs(stop.demands.get(name, 0)) for stop in stops)
            total[name] += least
            if is_one_way and shipment.penalty is None:
                needed[is_pickup][name] += least
    # A pickup may feed a later delivery, and so lighten both ends of the route.
    for stop in model.stops if "pickups" in model.fields and "deliveries" in model.fields else ():
        shipment = model.shipments[stop.shipment_index]
        if stop.message.load_demands or not (shipment.pickups and shipment.deliveries):
            offered[stop.is_pickup].update({name: abs(n) for name, n in stop.demands.items()})
    return {
        name: Demand(
            total[name],
            max(0, *(needed[side][name] - offered[not side][name] for side in (False, True))),
            _capacity(model, name),
        )
        for name in sorted(total)
    }


def _capacity(model: Model, name: str) -> int | None:
    limits = []
    for vehicle in model.vehicles:
        if not vehicle.ignore:
            if not (limit := vehicle.load_limits.get(name)) or limit.hard is None:
                return None
            limits.append(limit.hard)
    return sum(sorted(limits, reverse=True)[: model.max_active_vehicles])


def overload_in_words(model: Model, is_sure: bool = False) -> dict[str, str]:
    """Describes each load that the fleet cannot take at once, as "2,253 kg against 800".

    If sure, only those of which some mandatory shipment must then be left behind.
    """
    return {
        name: f"{load_in_words(name, total)} against {in_own_unit(name, capacity)[1]:,}"
        for name, (total, needed, capacity) in fleet_demand(model).items()
        if capacity is not None and (needed if is_sure else total) > capacity
    }
