"""What keeps a vehicle from serving a shipment whatever else it does. Every bound is a sure one."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import pairwise, product
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from shiproute._support.bulk import Memo
from shiproute._support.words import quote
from shiproute.core.request.injected import ALL_FIXED, read_injected
from shiproute.core.request.model import Model
from shiproute.core.request.places import Stop, destination, origin
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.request.windows import Window, first_open, last_open
from shiproute.core.rules.faults import Meters, Seconds, Time
from shiproute.core.rules.request.reasons import Obstacle, Reason, Verdict, nearest
from shiproute.core.travel.least import LeastTravel

if TYPE_CHECKING:
    from shiproute.core.rules.request.vehicle_prefilter import VehiclePrefilter

_Travel = Callable[[Vehicle, Stop, Stop], tuple[int, float]]
# More kinds of vehicles than this are sifted before any is looked at by itself.
_FEW_KINDS = 6

_VERDICTS: WeakKeyDictionary[Model, list[Verdict]] = WeakKeyDictionary()


def verdicts(model: Model) -> list[Verdict]:
    """Gives a verdict on each shipment that no vehicle can serve. It is cached for a model."""
    if model not in _VERDICTS:
        _VERDICTS[model] = list(filter(None, map(Obstacles(model).verdict, model.shipments)))
    return _VERDICTS[model]


class Obstacles:
    """Finds what rules a vehicle out for a shipment. The request must have no defect."""

    def __init__(self, model: Model) -> None:
        self._model, self._travel = model, LeastTravel(model)
        injected = read_injected(model)
        self._kept_skipped = {shipment.index for shipment, _ in injected.skipped}
        self._frozen = {
            route.vehicle.index: {visit.shipment.index for visit in route.visits}
            for route in injected.routes
            if route.end.freest_level == ALL_FIXED
        }
        self._frozen_with = {
            shipment: model.vehicles[index]
            for index, shipments in self._frozen.items()
            for shipment in shipments
        }
        kinds: dict[Hashable, int] = {}
        self._kinds = Memo[Vehicle, int](lambda v: kinds.setdefault(_kind(v), len(kinds)))
        # By the allowed vehicles.
        self._fleets: dict[tuple[int, ...], _Fleet] = {}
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
        if self._plainly_fits(shipment, first):
            return None
        known: dict[int, list[Obstacle]] = {}
        if not self._on(shipment, first, known, False):
            return None
        fleet = self._fleets.get(allowed) or self._fleets.setdefault(allowed, self._fleet(allowed))
        if shipment.index not in self._frozen_with and (overload := fleet.overload(shipment)):
            return Verdict(shipment, nearest([*overload, *fleet.excluded]))
        tried = list(fleet.worth_trying(shipment, self._model, self._travel))
        tried += filter(None, [self._frozen_with.get(shipment.index)])
        found = self._on_all(shipment, tried, known, False)
        if found and self._model.matrices and any(not each.load_type for each in found):
            found = self._on_all(shipment, tried, {}, True)
        return None if found is None else Verdict(shipment, nearest(found + fleet.excluded))

    def _fleet(self, allowed: tuple[int, ...]) -> "_Fleet":
        vehicles, kinds, excluded = self._model.vehicles, dict[int, Vehicle](), []
        for vehicle in [vehicles[index] for index in sorted(allowed)] or vehicles:
            if obstacle := self._exclusion(vehicle):
                excluded.append(obstacle)
            else:
                kinds.setdefault(self._kinds[vehicle], vehicle)
        listed = set(allowed)
        if allowed and (other := next((v for v in vehicles if v.index not in listed), None)):
            excluded.append(Obstacle(Reason.VEHICLE_NOT_ALLOWED, other))
        return _Fleet(list(kinds.values()), nearest(excluded))

    def _exclusion(self, vehicle: Vehicle) -> Obstacle | None:
        if vehicle.ignore:
            return Obstacle(Reason.VEHICLE_IGNORED, vehicle, "ignore")
        if vehicle.index in self._frozen:
            return Obstacle(Reason.VEHICLE_ROUTE_IS_FULLY_SEQUENCE_CONSTRAINED, vehicle)
        return None

    def _on_all(
        self,
        shipment: Shipment,
        vehicles: Iterable[Vehicle],
        known: dict[int, list[Obstacle]],
        is_thorough: bool,
    ) -> list[Obstacle] | None:
        """None if one of them has no obstacle."""
        found: list[Obstacle] = []
        for vehicle in vehicles:
            if not (obstacles := self._on(shipment, vehicle, known, is_thorough)):
                self._last_fit = vehicle
                return None
            found += obstacles
        return found

    def _plainly_fits(self, shipment: Shipment, vehicle: Vehicle) -> bool:
        """The commonest case at half the cost: one stop, and only windows and loads to mind."""
        if (shipment.pickups and shipment.deliveries) or not self._is_plain[vehicle]:
            return False
        stop, direct = (shipment.pickups or shipment.deliveries)[0], self._travel.direct
        if any(_overloads((stop,), vehicle)):
            return False
        time = first_open(vehicle.start_windows, self._model.start) + direct(vehicle, None, stop)[0]
        time = first_open(stop.windows, time)
        end = time + stop.duration_on(vehicle) + direct(vehicle, stop, None)[0]
        return time == last_open(stop.windows, time) and end <= self._latest(
            vehicle.end_windows, end
        )

    def on(self, shipment: Shipment, vehicle: Vehicle) -> list[Obstacle]:
        return self._on(shipment, vehicle, {}, False) and self._on(shipment, vehicle, {}, True)

    def on_each(self, verdict: Verdict) -> list[Obstacle]:
        """Lists the obstacles of every vehicle, where a verdict has only the nearest."""
        if not verdict.obstacles[0].vehicle:
            return verdict.obstacles
        return self._on_all(verdict.shipment, self._model.vehicles, {}, True) or []

    def _on(
        self,
        shipment: Shipment,
        vehicle: Vehicle,
        known: dict[int, list[Obstacle]],
        is_thorough: bool,
    ) -> list[Obstacle]:
        """`known` has what like vehicles have met."""
        if shipment.allowed_vehicles and vehicle.index not in shipment.allowed_vehicles:
            return [Obstacle(Reason.VEHICLE_NOT_ALLOWED, vehicle)]
        is_its_own = shipment.index in self._frozen.get(vehicle.index, ())
        if not is_its_own and (exclusion := self._exclusion(vehicle)):
            return [exclusion]
        if (kind := self._kinds[vehicle]) not in known:
            travel = self._travel.by_any_way if is_thorough else self._travel.direct
            ways = []
            for stops in _ways(shipment):
                if not (
                    obstacles := [
                        *_overloads(stops, vehicle),
                        *self._overruns(stops, vehicle, travel),
                    ]
                ):
                    return []
                ways.append(obstacles)
            known[kind] = min(ways, key=len)
        return [o if o.vehicle is vehicle else o._replace(vehicle=vehicle) for o in known[kind]]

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


class _Fleet:
    """One vehicle of each kind that a shipment allows, and what keeps the others out."""

    def __init__(self, kinds: list[Vehicle], excluded: list[Obstacle]) -> None:
        self._kinds, self.excluded = kinds, excluded
        self._prefilter: VehiclePrefilter | None = None
        self._largest: dict[str, Vehicle] = {}
        for name in kinds[0].load_limits if len(kinds) > _FEW_KINDS else ():
            sizes = [v.load_limits[name].hard if name in v.load_limits else None for v in kinds]
            if None not in sizes:
                self._largest[name] = kinds[sizes.index(max(size or 0 for size in sizes))]

    def overload(self, shipment: Shipment) -> list[Obstacle]:
        """If it is too much for the largest of many kinds, their other limits do not matter."""
        for name, vehicle in self._largest.items():
            ways = [
                [each for each in _overloads(stops, vehicle) if each.load_type == name]
                for stops in _ways(shipment)
            ]
            if all(ways):
                return ways[0]
        return []

    def worth_trying(
        self, shipment: Shipment, model: Model, travel: LeastTravel
    ) -> Iterable[Vehicle]:
        if len(self._kinds) <= _FEW_KINDS:
            return self._kinds
        from shiproute.core.rules.request.vehicle_prefilter import VehiclePrefilter

        self._prefilter = self._prefilter or VehiclePrefilter(model, travel, self._kinds)
        return self._prefilter.worth_trying(_ways(shipment))


def _ways(shipment: Shipment) -> Iterable[tuple[VisitRequest, ...]]:
    return product(*filter(None, (shipment.pickups, shipment.deliveries)))


def _kind(vehicle: Vehicle) -> Hashable:
    """The same for vehicles that meet the same obstacles."""
    return (
        (origin(vehicle, None), destination(vehicle, None), vehicle.start_tags, vehicle.end_tags),
        tuple((window.start, window.end) for window in vehicle.start_windows),
        tuple((window.start, window.end) for window in vehicle.end_windows),
        (vehicle.distance.hard, vehicle.travel_duration.hard, vehicle.route_duration.hard),
        frozenset((name, limit.hard) for name, limit in vehicle.load_limits.items()),
        frozenset(vehicle.extra_visit_durations.items()),
        vehicle.travel_multiple,
    )


def _overloads(stops: tuple[VisitRequest, ...], vehicle: Vehicle) -> Iterator[Obstacle]:
    limits = vehicle.load_limits
    # A vehicle may limit thousands of types, of which a stop has a few.
    is_few = sum(len(stop.demands) for stop in stops) < len(limits) // 4
    for name in (
        sorted({n for stop in stops for n in stop.demands if n in limits}) if is_few else limits
    ):
        limit, needed = limits[name], 0
        for stop in stops:
            needed = max(needed, abs(stop.demands.get(name, 0)))
        if limit.hard is not None and needed > limit.hard:
            code, field = (
                Reason.DEMAND_EXCEEDS_VEHICLE_CAPACITY,
                f"loadLimits[{quote(name)}].maxLoad",
            )
            yield Obstacle(code, vehicle, field, needed, limit.hard, name)
