"""What keeps a vehicle from serving a shipment whatever else it does. Every bound is a sure one."""

import copy
from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import NamedTuple
from weakref import WeakKeyDictionary

from shipmentroute.v1.shipment_pb2 import SkippedShipment
from shiproute._bulk import Memo
from shiproute._words import duration, kilometers, quote
from shiproute.model.injected import ALL_FIXED, read_injected
from shiproute.model.model import Model
from shiproute.model.places import Stop
from shiproute.model.shipments import Shipment, VisitRequest
from shiproute.model.vehicles import Vehicle
from shiproute.model.windows import Window, first_open, last_open
from shiproute.rules.faults import Meters, Seconds, Time
from shiproute.travel.least import LeastTravel

Reason = SkippedShipment.Reason
_Travel = Callable[[Vehicle, Stop, Stop], tuple[int, float]]


class Obstacle(NamedTuple):
    code: Reason.Code.ValueType
    vehicle: Vehicle | None = None
    # The field of the vehicle that is in the way.
    field: str = ""
    needed: float = 0
    allowed: float = 0
    load_type: str = ""
    # For a window: the stop that is reached too late, if it is not the vehicle's end.
    stop: VisitRequest | None = None

    @property
    def excess(self) -> float:
        return self.needed - self.allowed


class Verdict(NamedTuple):
    shipment: Shipment
    obstacles: list[Obstacle]

    @property
    def is_deliberate(self) -> bool:
        return self.obstacles[0].code in (
            Reason.SHIPMENT_IGNORED,
            Reason.SKIPPED_IN_INJECTED_SOLUTION_CONSTRAINT,
        )

    def nearest(self) -> list[Obstacle]:
        """For each reason and load type, the vehicle that misses by least."""
        best: dict[tuple[int, str], Obstacle] = {}
        for obstacle in self.obstacles:
            key = obstacle.code, obstacle.load_type
            if key not in best or obstacle.excess < best[key].excess:
                best[key] = obstacle
        return sorted(best.values(), key=lambda obstacle: obstacle.code)

    def words(self) -> str:
        return "; ".join(map(in_words, self.nearest()))


def in_words(obstacle: Obstacle) -> str:
    code, vehicle, _, needed, allowed, load_type, stop = obstacle
    name = vehicle.name if vehicle else ""
    if code == Reason.DEMAND_EXCEEDS_VEHICLE_CAPACITY:
        need = f"it needs {needed:,} {quote(load_type)}"
        return f"{need}, and the largest that is allowed, {name}, takes {allowed:,}"
    if code == Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DISTANCE_LIMIT:
        return f"it needs at least {kilometers(needed)}, and {name} may go {kilometers(allowed)}"
    if code == Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DURATION_LIMIT:
        return f"it takes at least {needed}, and {name} may be out for {allowed}"
    if code == Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TRAVEL_DURATION_LIMIT:
        return f"it takes at least {needed} of travel, and {name} may travel for {allowed}"
    if code == Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TIME_WINDOWS:
        goal = (
            "its own end" if stop is None else f"the {'pickup' if stop.is_pickup else 'delivery'}"
        )
        late = duration(int(needed - allowed))
        return f"{name} would reach {goal} at least {late} after the latest time, {allowed}"
    return _PLAIN[code].format(name)


_PLAIN = {
    Reason.NO_VEHICLE: "there are no vehicles",
    Reason.VEHICLE_NOT_ALLOWED: "it does not allow {}",
    Reason.VEHICLE_IGNORED: "the request ignores {}",
    Reason.SHIPMENT_IGNORED: "the request ignores it",
    Reason.SKIPPED_IN_INJECTED_SOLUTION_CONSTRAINT: "the injected solution keeps it skipped",
    Reason.VEHICLE_ROUTE_IS_FULLY_SEQUENCE_CONSTRAINED: "the injected route of {} is frozen",
}


def skipped_entry(shipment: Shipment, verdict: Verdict | None) -> SkippedShipment:
    """In Google's form, with the reasons that are known."""
    entry = SkippedShipment(
        index=shipment.index, label=shipment.label, penalty_cost=shipment.penalty
    )
    for obstacle in verdict.nearest() if verdict else ():
        reason = entry.reasons.add(
            code=obstacle.code, example_exceeded_capacity_type=obstacle.load_type
        )
        if obstacle.vehicle:
            reason.example_vehicle_index = obstacle.vehicle.index
            entry.estimated_incompatible_vehicle_ratio = 1
    if shipment.penalty == 0 and not (verdict and verdict.is_deliberate):
        entry.reasons.add(code=Reason.ZERO_PENALTY_COST)
    return entry


_VERDICTS: WeakKeyDictionary[Model, list[Verdict]] = WeakKeyDictionary()


def verdicts(model: Model) -> list[Verdict]:
    """On each shipment that no vehicle can serve. Worked out once for a model."""
    if model not in _VERDICTS:
        _VERDICTS[model] = list(filter(None, map(Obstacles(model).verdict, model.shipments)))
    return _VERDICTS[model]


class Obstacles:
    """For a request with no defect."""

    def __init__(self, model: Model) -> None:
        self._model, self._travel = model, LeastTravel(model)
        injected = read_injected(model)
        self._kept_skipped = {shipment.index for shipment, _ in injected.skipped}
        self._frozen = {
            route.vehicle.index: {visit.shipment.index for visit in route.visits}
            for route in injected.routes
            if route.end.freest_level == ALL_FIXED
        }
        self._likeness: Memo[Vehicle, bytes] = Memo(likeness)
        self._is_plain = {
            vehicle: not (vehicle.ignore or vehicle.index in self._frozen)
            and vehicle.distance.hard
            is vehicle.travel_duration.hard
            is vehicle.route_duration.hard
            is None
            for vehicle in model.vehicles
        }
        self._last_fit = model.vehicles[0] if model.vehicles else None

    def verdict(self, shipment: Shipment) -> Verdict | None:
        """None unless every vehicle is ruled out."""
        if shipment.ignore:
            return Verdict(shipment, [Obstacle(Reason.SHIPMENT_IGNORED)])
        if shipment.index in self._kept_skipped:
            return Verdict(shipment, [Obstacle(Reason.SKIPPED_IN_INJECTED_SOLUTION_CONSTRAINT)])
        if not self._last_fit:
            return Verdict(shipment, [Obstacle(Reason.NO_VEHICLE)])
        vehicles, allowed = self._model.vehicles, shipment.allowed_vehicles
        # Most shipments fit the first vehicle tried, which keeps the whole check linear.
        first = vehicles[allowed[0]] if allowed else self._last_fit
        if self._plainly_fits(shipment, first) or not self._on(shipment, first, {}, False):
            return None
        found: list[Obstacle] = []
        for is_thorough in (False, True) if self._model.matrices else (False,):
            found, known = [], dict[bytes, list[Obstacle]]()
            for vehicle in vehicles:
                if not (obstacles := self._on(shipment, vehicle, known, is_thorough)):
                    self._last_fit = vehicle
                    return None
                found += obstacles
        return Verdict(shipment, found)

    def _plainly_fits(self, shipment: Shipment, vehicle: Vehicle) -> bool:
        """The commonest case at half the cost: one stop, and only windows and loads to mind."""
        if (shipment.pickups and shipment.deliveries) or not self._is_plain[vehicle]:
            return False
        stop, direct = (shipment.pickups or shipment.deliveries)[0], self._travel.direct
        time = first_open(vehicle.start_windows, self._model.start) + direct(vehicle, None, stop)[0]
        time = first_open(stop.windows, time)
        end = time + stop.duration_on(vehicle) + direct(vehicle, stop, None)[0]
        return (
            time == last_open(stop.windows, time)
            and end <= self._latest(vehicle.end_windows, end)
            and not any(_overloads((stop,), vehicle))
        )

    def on(self, shipment: Shipment, vehicle: Vehicle) -> list[Obstacle]:
        return self._on(shipment, vehicle, {}, False) and self._on(shipment, vehicle, {}, True)

    def _on(
        self,
        shipment: Shipment,
        vehicle: Vehicle,
        known: dict[bytes, list[Obstacle]],
        is_thorough: bool,
    ) -> list[Obstacle]:
        """`known` has what like vehicles have met."""
        if shipment.allowed_vehicles and vehicle.index not in shipment.allowed_vehicles:
            return [Obstacle(Reason.VEHICLE_NOT_ALLOWED, vehicle)]
        if vehicle.ignore:
            return [Obstacle(Reason.VEHICLE_IGNORED, vehicle, "ignore")]
        if vehicle.index in self._frozen and shipment.index not in self._frozen[vehicle.index]:
            return [Obstacle(Reason.VEHICLE_ROUTE_IS_FULLY_SEQUENCE_CONSTRAINED, vehicle)]
        if (kind := self._likeness[vehicle]) not in known:
            travel = self._travel.by_any_way if is_thorough else self._travel.direct
            ways = []
            for stops in product(*filter(None, (shipment.pickups, shipment.deliveries))):
                if not (
                    obstacles := [
                        *_overloads(stops, vehicle),
                        *self._overruns(stops, vehicle, travel),
                    ]
                ):
                    return []
                ways.append(obstacles)
            known[kind] = min(ways, key=len)
        return [each._replace(vehicle=vehicle) for each in known[kind]]

    def _overruns(
        self, stops: tuple[VisitRequest, ...], vehicle: Vehicle, travel: _Travel
    ) -> Iterator[Obstacle]:
        legs = [travel(vehicle, *move) for move in pairwise((None, *stops, None))]
        if (most := vehicle.distance.hard) is not None and (
            meters := sum(leg[1] for leg in legs)
        ) > most + 1e-6:
            code = Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DISTANCE_LIMIT
            yield Obstacle(
                code, vehicle, "routeDistanceLimit.maxMeters", Meters(meters), Meters(most)
            )
        if (most := vehicle.travel_duration.hard) is not None and (
            seconds := sum(leg[0] for leg in legs)
        ) > most:
            code = Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TRAVEL_DURATION_LIMIT
            yield Obstacle(
                code, vehicle, "travelDurationLimit.maxDuration", Seconds(seconds), Seconds(most)
            )
        gaps = [legs[0][0]]
        gaps += [
            stop.duration_on(vehicle) + leg[0] for stop, leg in zip(stops, legs[1:], strict=True)
        ]
        windows = [*(stop.windows for stop in stops), vehicle.end_windows]
        time, is_in_time = first_open(vehicle.start_windows, self._model.start), True
        for stop, gap, allowed in zip((*stops, None), gaps, windows, strict=True):
            time = first_open(allowed, time + gap)
            if time > (latest := self._latest(allowed, time)):
                code, is_in_time = Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TIME_WINDOWS, False
                field = "startTimeWindows" if stop else "endTimeWindows"
                yield Obstacle(code, vehicle, field, Time(time), Time(latest), stop=stop)
                break
        if (most := vehicle.route_duration.hard) is not None:
            least, start = sum(gaps), self._model.end
            for gap, allowed in zip(reversed(gaps), reversed(windows), strict=True):
                start = self._latest(allowed, start) - gap
            if is_in_time:
                least = max(least, time - self._latest(vehicle.start_windows, start))
            if least > most:
                code = Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DURATION_LIMIT
                yield Obstacle(
                    code, vehicle, "routeDurationLimit.maxDuration", Seconds(least), Seconds(most)
                )

    def _latest(self, windows: list[Window], time: int) -> int:
        return last_open(windows, min(time, self._model.end))


def _overloads(stops: tuple[VisitRequest, ...], vehicle: Vehicle) -> Iterator[Obstacle]:
    for name, limit in vehicle.load_limits.items():
        needed = 0
        for stop in stops:
            needed = max(needed, abs(stop.demands.get(name, 0)))
        if limit.hard is not None and needed > limit.hard:
            code, field = (
                Reason.DEMAND_EXCEEDS_VEHICLE_CAPACITY,
                f"loadLimits[{quote(name)}].maxLoad",
            )
            yield Obstacle(code, vehicle, field, needed, limit.hard, name)


def likeness(vehicle: Vehicle) -> bytes:
    """The same for vehicles that differ only in name."""
    twin = copy.deepcopy(vehicle.message)
    twin.label = twin.display_name = ""
    return twin.SerializeToString(deterministic=True)
