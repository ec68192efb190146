"""What is wrong with a request itself, so that it cannot serve as the measure of a plan."""

from collections.abc import Iterator, Sequence

from shiproute._words import count, duration, time
from shiproute.columns.odd_values import Oddity, OddValue
from shiproute.model.defects import Defect, RequestFault
from shiproute.model.model import Model
from shiproute.model.vehicles import FASTEST, SLOWEST, BreakRequest
from shiproute.model.windows import Window
from shiproute.plan.routes import Route
from shiproute.rules.request.matrices import matrix_faults

_SIGNED_FIELDS = ("offsetDuration", "latitude", "longitude")
_ODDITIES = {
    Oddity.FRACTIONAL: "has a fraction of a second ({}), but the service takes whole seconds only",
    Oddity.OUT_OF_RANGE: "is {}, outside the years 1970 to 9999",
    Oddity.NOT_FINITE: "is {}, not a finite number",
    Oddity.NEGATIVE: "is {}, but may not be negative",
}


def find_faults(model: Model, routes: list[Route], odd: list[OddValue]) -> list[RequestFault]:
    finders = {
        Defect.TIME_SPAN: _time_span(model, routes),
        Defect.WINDOW: _windows(model),
        Defect.MATRIX: matrix_faults(model, routes),
        Defect.INDEX: _indices(model),
        Defect.VEHICLE_COSTS: _vehicle_costs(model),
        Defect.VALUE: _values(model, odd),
    }
    return [RequestFault(defect, *found) for defect, finder in finders.items() for found in finder]


def _time_span(model: Model, routes: list[Route]) -> Iterator[tuple[str, str]]:
    starts = [route.start for route in routes if route.start is not None]
    start = max(model.start, min(starts, default=0)) if model.has_default_end else model.start
    if model.end >= start:
        return
    if model.has_default_end:
        message = (
            "globalEndTime is not set, so it is at its default of 1971-01-01, long before the "
            f"start at {time(start)}; set it"
        )
    else:
        message = f"globalEndTime, {time(model.end)}, is before globalStartTime, {time(start)}"
    yield "model.globalEndTime", message


def _windows(model: Model) -> Iterator[tuple[str, str]]:
    for shipment in model.shipments:
        for visit in shipment.pickups + shipment.deliveries:
            for window in visit.windows:
                if message := _inversion(window):
                    path = f"{visit.path}.timeWindows[{visit.windows.index(window)}]"
                    yield path, f"a window of {shipment.name} {message}"
    for vehicle in model.vehicles:
        fields: dict[str, Sequence[Window | BreakRequest]] = {
            "startTimeWindows": vehicle.start_windows,
            "endTimeWindows": vehicle.end_windows,
            "breakRule.breakRequests": vehicle.break_requests,
        }
        for field, windows in fields.items():
            for index, span in enumerate(windows):
                if message := _inversion(span):
                    yield (
                        f"{vehicle.path}.{field}[{index}]",
                        f"a window of {vehicle.name} {message}",
                    )


def _inversion(window: Window | BreakRequest) -> str:
    start, end = window.start, window.end
    if start is None or end is None or start <= end:
        return ""
    return f"ends at {time(end)}, {duration(start - end)} before it starts"


def _indices(model: Model) -> Iterator[tuple[str, str]]:
    vehicles, shipments = len(model.vehicles), len(model.shipments)
    for shipment in model.shipments:
        if shipment.allowed_vehicles:
            path = f"{shipment.path}.allowedVehicleIndices"
            yield from _out_of_range(path, shipment.allowed_vehicles, vehicles, "vehicle")
    for position, rule in enumerate(model.precedences):
        for field, index in (("firstIndex", rule.first), ("secondIndex", rule.second)):
            if index is None:
                yield (
                    f"model.precedenceRules[{position}].{field}",
                    f"{field} must be set, even to 0",
                )
            elif not 0 <= index < shipments:
                path = f"model.precedenceRules[{position}].{field}"
                yield from _out_of_range(path, [index], shipments, "shipment")
    if model.message.interpret_injected_solutions_using_labels:
        return
    injected, path = model.message.injected_solution_constraint, "injectedSolutionConstraint"
    for position, route in enumerate(injected.routes):
        here, visited = f"{path}.routes[{position}]", [v.shipment_index for v in route.visits]
        yield from _out_of_range(f"{here}.vehicleIndex", [route.vehicle_index], vehicles, "vehicle")
        yield from _out_of_range(f"{here}.visits", visited, shipments, "shipment")
    skipped = [shipment.index for shipment in injected.skipped_shipments]
    yield from _out_of_range(f"{path}.skippedShipments", skipped, shipments, "shipment")
    for position, group in enumerate(injected.constraint_relaxations):
        here = f"{path}.constraintRelaxations[{position}].vehicleIndices"
        yield from _out_of_range(here, group.vehicle_indices[:], vehicles, "vehicle")


def _vehicle_costs(model: Model) -> Iterator[tuple[str, str]]:
    vehicles = len(model.vehicles)
    for shipment in model.shipments:
        costs, indices = shipment.vehicle_costs, shipment.vehicle_cost_indices
        if costs or indices:
            path = f"{shipment.path}.costsPerVehicle"
            yield from _out_of_range(f"{path}Indices", indices, vehicles, "vehicle")
            if len(costs) != (listed := len(indices) or vehicles):
                yield (
                    path,
                    f"{shipment.name} has {count(len(costs), 'cost')} for "
                    f"{count(listed, 'vehicle')}",
                )


def _out_of_range(
    path: str, indices: Sequence[int], size: int, noun: str
) -> Iterator[tuple[str, str]]:
    if indices and not 0 <= min(indices) <= max(indices) < size:
        index = next(index for index in indices if not 0 <= index < size)
        yield path, f"{noun} index {index} is out of range: the request has {count(size, noun)}"


def _values(model: Model, odd_values: list[OddValue]) -> Iterator[tuple[str, str]]:
    for odd in odd_values:
        if odd.oddity is not Oddity.NEGATIVE or not odd.path.endswith(_SIGNED_FIELDS):
            field = odd.path.rpartition(".")[2]
            yield odd.path, f"{field} {_ODDITIES[odd.oddity].format(odd.text)}"
    for vehicle in model.vehicles:
        if not FASTEST <= vehicle.travel_multiple <= SLOWEST:
            message = f"the multiple is {vehicle.travel_multiple}, outside {FASTEST} to {SLOWEST}"
            yield f"{vehicle.path}.travelDurationMultiple", message
    message_model = model.message.model
    for field, modes, valid in (
        (
            "shipmentTypeIncompatibilities",
            [x.incompatibility_mode for x in message_model.shipment_type_incompatibilities],
            (1, 2),
        ),
        (
            "shipmentTypeRequirements",
            [x.requirement_mode for x in message_model.shipment_type_requirements],
            (1, 2, 3),
        ),
    ):
        for position, mode in enumerate(modes):
            if mode not in valid:
                yield f"model.{field}[{position}]", "its mode is not set to a known one"
    for position, attributes in enumerate(model.attributes.listed):
        if (attributes.source_tag and attributes.excluded_source_tag) or (
            attributes.target_tag and attributes.excluded_target_tag
        ):
            message = "one side has both a tag and an excluded tag"
            yield f"model.transitionAttributes[{position}]", message
