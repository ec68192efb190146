"""Ties shipments to vehicles, in a way that the next resumption can undo.

What a shipment's fields held before is kept in a tag of its last visit.
"""

from collections.abc import Iterable
from contextlib import suppress

import orjson

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.shipment_pb2 import Shipment

_PREFIX = "before resuming: "
_FIELDS = "allowed_vehicle_indices", "costs_per_vehicle", "costs_per_vehicle_indices"
_ABOARD = "now_on_vehicle"


def _remember(shipment: Shipment, **more: int) -> None:
    tags = (shipment.deliveries or shipment.pickups)[0].tags
    if not any(tag.startswith(_PREFIX) for tag in tags):
        held = {name: list(values) for name in _FIELDS if (values := getattr(shipment, name))}
        tags.append(_PREFIX + orjson.dumps(held | more).decode())


def undo_assignments(model: ShipmentModel) -> dict[int, int]:
    """Gives the vehicle of each shipment that was on board."""
    aboard = {}
    for index, shipment in enumerate(model.shipments):
        for stop in (*shipment.pickups, *shipment.deliveries):
            for tag in [each for each in stop.tags if each.startswith(_PREFIX)]:
                with suppress(ValueError, TypeError, AttributeError):
                    held = orjson.loads(tag.removeprefix(_PREFIX))
                    before = Shipment(**{name: held.get(name) for name in _FIELDS})
                    for name in _FIELDS:
                        getattr(shipment, name)[:] = getattr(before, name)
                    stop.tags.remove(tag)
                    if _ABOARD in held:
                        aboard[index] = int(held[_ABOARD])
    return aboard


def keep_on(shipment: Shipment, vehicle: int) -> None:
    """Ties goods on board to their vehicle, which Google's relaxation alone would not do."""
    _remember(shipment, **{_ABOARD: vehicle})
    shipment.allowed_vehicle_indices[:] = [vehicle]


def allow_only(shipment: Shipment, vehicles: set[int]) -> bool:
    """False, with no change, if none of them is allowed."""
    if not (allowed := vehicles.intersection(shipment.allowed_vehicle_indices or vehicles)):
        return False
    _remember(shipment)
    shipment.allowed_vehicle_indices[:] = sorted(allowed)
    return True


def price_moving(shipment: Shipment, others: Iterable[int], price: float) -> None:
    allowed = shipment.allowed_vehicle_indices
    if not (others := [index for index in others if index in allowed or not allowed]):
        return
    _remember(shipment)
    indices = shipment.costs_per_vehicle_indices or range(len(shipment.costs_per_vehicle))
    costs = dict(zip(indices, shipment.costs_per_vehicle, strict=True))
    costs |= {index: costs.get(index, 0) + price for index in others}
    shipment.costs_per_vehicle_indices[:] = sorted(costs)
    shipment.costs_per_vehicle[:] = [costs[index] for index in sorted(costs)]
