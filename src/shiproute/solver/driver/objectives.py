"""The prices that `objectives` stand for here. Google does not publish its own."""

from typing import NamedTuple

from shipmentroute.v1.model_pb2 import ShipmentModel
from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import Vehicle

_Objective = ShipmentModel.Objective


class Rates(NamedTuple):
    fixed_cost: float = 0
    cost_per_hour: float = 0
    cost_per_traveled_hour: float = 0
    cost_per_kilometer: float = 0


_RATES = {
    _Objective.DEFAULT: Rates(1, 1, 1, 0.02),
    _Objective.MIN_DISTANCE: Rates(cost_per_kilometer=10),
    _Objective.MIN_WORKING_TIME: Rates(cost_per_hour=300),
    _Objective.MIN_TRAVEL_TIME: Rates(cost_per_traveled_hour=300),
    _Objective.MIN_NUM_VEHICLES: Rates(fixed_cost=10_000),
}


def rates_of(vehicle: Vehicle, model: Model) -> Rates:
    if not model.has_objectives:
        return Rates(*(getattr(vehicle, name) for name in Rates._fields))
    weights = {_Objective.DEFAULT: 1.0}
    for objective in model.message.model.objectives:
        weights[objective.type] = objective.weight if objective.HasField("weight") else 1
    parts = [
        [weight * rate for rate in _RATES.get(kind, Rates())] for kind, weight in weights.items()
    ]
    return Rates(*map(sum, zip(*parts, strict=True)))
