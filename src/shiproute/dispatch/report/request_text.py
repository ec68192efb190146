"""A request in a few lines."""

from shiproute._support.words import count, duration, inert
from shiproute.core.metrics.demand import fleet_demand
from shiproute.core.request.load_types import counts_stops, in_own_unit, load_in_words
from shiproute.core.request.model import Model
from shiproute.dispatch.report.clock import Clock

_MOST_LOAD_TYPES = 10


def request_summary(model: Model, clock: Clock) -> str:
    wanted = [shipment for shipment in model.shipments if not shipment.ignore]
    mandatory = sum(shipment.penalty is None for shipment in wanted)
    ignored = sum(vehicle.ignore for vehicle in model.vehicles)
    span = f"{clock.format(model.start)} to {clock.format(model.end)} ({clock.name})"
    lines = [
        f"Shipments: {len(model.shipments):,} ({mandatory:,} mandatory"
        + _ignored(len(model.shipments) - len(wanted), ", {})", ")"),
        f"Vehicles:  {len(model.vehicles):,}" + _ignored(ignored, " ({})", ""),
        f"Time span: {span}"
        + (f", {duration(model.end - model.start)}" if model.end > model.start else ""),
    ]
    demands = [each for each in fleet_demand(model).items() if not counts_stops(each[0])]
    for name, (total, _, capacity) in demands[:_MOST_LOAD_TYPES]:
        room = "no limit on some vehicle"
        if capacity is not None:
            room = f"a capacity of {in_own_unit(name, capacity)[1]:,}"
        lines.append(f"Demand:    {inert(load_in_words(name, total))}, against {room}")
    if more := demands[_MOST_LOAD_TYPES:]:
        lines.append(f"           and {count(len(more), 'more load type')}")
    return "\n".join(lines)


def _ignored(number: int, pattern: str, otherwise: str) -> str:
    return pattern.format(f"{number:,} ignored") if number else otherwise
