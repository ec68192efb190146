"""The facts that no event states, but that follow from a vehicle's events and its plan."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from shiproute._support.errors import ShiprouteError
from shiproute.core.request.load_types import counts_stops
from shiproute.core.request.places import arrival_place
from shiproute.core.request.vehicles import Vehicle
from shiproute.dispatch.day.facts import LOADED, VISITS, Fact, planned_fact
from shiproute.dispatch.day.parcels import goods_of
from shiproute.dispatch.day.planned import Planned, PlannedRoute, PlannedVisit, driving_time
from shiproute.dispatch.day.progress import BREAK, DEPARTED, ENDED, FAILED, OUT_OF_SERVICE, POSITION
from shiproute.dispatch.day.sites import (
    Site,
    address_of,
    can_leave,
    depot_site,
    is_near,
    matrix_tags,
    new_site,
)


class Implications:
    """For one vehicle. `facts` are those that are stated, and grow by the implied ones."""

    def __init__(
        self, planned: Planned, vehicle: Vehicle, recorded: list[Fact], facts: list[Fact]
    ) -> None:
        self._planned, self._vehicle, self._route = (
            planned,
            vehicle,
            planned.routes.get(vehicle.index),
        )
        self._recorded, self.facts = recorded, facts
        turns = [fact for fact in recorded if fact.status in (DEPARTED, ENDED)]
        self._was_under_way = bool(turns) and turns[-1].status == DEPARTED

    def add_all(self, since: int, on_plan_until: int | None) -> None:
        """The plan's events before `since` are in the record, if they happened."""
        stated = self.facts[:]
        if self._route and on_plan_until is not None:
            self._follow_the_plan(self._route, since, on_plan_until)
        departure = self._departure()
        if self._route:
            self._add_handling(self._route, departure)
            if departure:
                self._load(self._route, departure)
        for fact in self.facts:
            if fact.status in (DEPARTED, ENDED):
                side = "start" if fact.status == DEPARTED else "end"
                fact.site = depot_site(self._planned.model, self._vehicle, side)
        is_vouched_last = on_plan_until is not None and all(
            fact.time <= on_plan_until or fact.status == OUT_OF_SERVICE for fact in stated
        )
        if self._route and is_vouched_last and (departure or self._was_under_way):
            self.facts += self._heading(self._route, on_plan_until or 0)

    def _has(self, status: str) -> list[Fact]:
        return [fact for fact in self.facts if fact.status == status]

    def _follow_the_plan(self, route: PlannedRoute, since: int, until: int) -> None:
        vehicle, facts = self._vehicle, self.facts
        until = min([until, *(fact.time for fact in self._has(OUT_OF_SERVICE))])

        def add(status: str, time: int, seconds: int = 0) -> None:
            if since <= time <= until:
                facts.append(Fact(status, vehicle, time, "", True, seconds, planned_time=time))

        stated_breaks = sum(fact.time <= until for fact in self._has(BREAK))
        for start, seconds in [each for each in route.breaks if each[0] >= since][stated_breaks:]:
            add(BREAK, start, seconds)
        departed = min((fact.time for fact in self._has(DEPARTED)), default=since)
        is_earlier = any(f.status in VISITS and f.time < route.start for f in facts)
        if not (self._was_under_way or self._has(DEPARTED) or is_earlier):
            add(DEPARTED, route.start)
        if not (self._has(ENDED) or any(f.status in VISITS and f.time > route.end for f in facts)):
            add(ENDED, route.end)
        for each in route.visits:
            if not each.is_past and since <= each.start <= until:
                facts.append(planned_fact(vehicle, each, max(each.start, departed)))

    def _departure(self) -> Fact | None:
        """The one on which the vehicle loads for its route. A visit shows that there was one."""
        start, vehicle = depot_site(self._planned.model, self._vehicle, "start"), self._vehicle
        if self._was_under_way:
            return None
        ends = [fact.site for fact in self._recorded if fact.status == ENDED]
        moves = [
            fact
            for fact in self.facts
            if fact.status in VISITS
            or (fact.site and not any(is_near(fact.site, each) for each in (start, *ends)))
        ]
        first = min(moves, key=Fact.order, default=None)
        if departures := self._has(DEPARTED):
            departure = min(departures, key=Fact.order)
            early = [f for f in moves if f.status in VISITS and f.time < departure.time]
            if wrong := next((fact for fact in early if not fact.is_handling), None):
                cause = (
                    f"{vehicle.name} makes this visit before it has departed, in {departure.origin}"
                )
                raise ShiprouteError(cause, wrong.origin, "progress")
            return departure
        if not first or (ends and not self._route and first.status not in VISITS):
            return None
        time = first.time - self._planned.trip(vehicle, start, first.site).seconds
        if self._route:
            ahead = first.planned_time - first.time if first.planned_time is not None else 0
            time = min(self._route.start - max(ahead, 0), first.time)
        time = max([time, *(fact.time for fact in self._recorded if fact.status == ENDED)])
        self.facts.append(departure := Fact(DEPARTED, vehicle, time, is_assumed=True))
        return departure

    def _load(self, route: PlannedRoute, departure: Fact) -> None:
        vehicle, time = self._vehicle, departure.time
        departure.planned_time = route.start
        picked_up = {each.parcel for each in route.visits if each.visit.is_pickup}
        total = Counter[str]()
        for each in route.visits:
            if each.parcel not in picked_up:
                loads = goods_of(each.stop.demands if each.stop else each.visit.stated_demands)
                self.facts.append(
                    Fact(LOADED, vehicle, time, "", True, parcel=each.parcel, loads=loads)
                )
                for name in loads:
                    total[name] += loads[name]
        departure.loads = dict(_beside_the_parcels(route, total))
        for start, seconds in route.breaks if not self._has(BREAK) else ():
            if start + seconds <= min(route.start, time):
                self.facts.append(
                    Fact(BREAK, vehicle, start, "", True, seconds, planned_time=start)
                )

    def _add_handling(self, route: PlannedRoute, departure: Fact | None) -> None:
        """People report their customers. Visits to a depot or a hand-over follow from those."""
        if not any(each.is_handling and not each.is_past for each in route.visits):
            return
        visits = sorted((fact for fact in self.facts if fact.status in VISITS), key=Fact.order)
        deliveries = {fact.parcel: fact for fact in reversed(visits) if not fact.is_pickup}
        times = [fact.time for fact in visits]
        ended = min(self._has(ENDED), key=Fact.order, default=None)
        is_on_board = {fact.parcel for fact in (*visits, *self._recorded) if fact.status != FAILED}
        for group in _handling_stops(route):
            needing = [
                deliveries[v.parcel] for v in group if v.visit.is_pickup and v.parcel in deliveries
            ]
            is_reported = any(each.is_past for each in group)
            left = [each for each in group if not each.is_past]
            if is_reported:
                left = [v for v in left if v.visit.is_pickup and v.parcel in deliveries]
            if departure and not group[0].visit.index and not route.leg_before(0).travel:
                latest: int | None = departure.time
            else:
                if not any(each.visit.is_pickup for each in group):
                    last = group[-1].visit.index
                    needing = [f for f in visits if f.planned and f.planned.visit.index > last]
                    needing += [ended] if ended else []
                latest = min((fact.time for fact in needing), default=None)
            if latest is None:
                continue
            before = times[: bisect_right(times, latest - 1)][-1:]
            time = min(max([group[0].start, *before, departure.time if departure else 0]), latest)
            for each in left:
                if each.visit.is_pickup or each.parcel in is_on_board:
                    self.facts.append(planned_fact(self._vehicle, each, time))

    def _heading(self, route: PlannedRoute, until: int) -> Iterator[Fact]:
        """A vehicle that is on a leg of its plan is next free at the end of that leg."""
        position = next((v.visit.index for v in route.visits if not v.is_past), len(route.visits))
        before = route.visits[position - 1] if position else None
        time, leg = (
            before.start + before.seconds if before else route.start,
            route.leg_before(position),
        )
        left, has_moved = driving_time(leg) or 0, False
        if self._has(ENDED) or not left:
            return
        for start, seconds in route.breaks:
            if time <= start < time + left:
                has_moved |= time < start and time <= until
                left, time = left - (start - time), start + seconds
        is_stopped = bool(self._has(OUT_OF_SERVICE)) and time + left > until
        is_driving = (has_moved or time <= until) and not is_stopped
        if is_driving and (site := self._end_of_leg(route, before, position)):
            fact = Fact(POSITION, self._vehicle, time + left, "", True, site=site)
            fact.travel = leg.travel or 0, leg.meters or 0
            yield fact

    def _end_of_leg(
        self, route: PlannedRoute, before: PlannedVisit | None, position: int
    ) -> Site | None:
        """It keeps the tags of the leg's start, since any delay of the transition is still due."""
        model, own = self._planned.model, self._vehicle
        target = (
            route.visits[position].stop
            if route.visits[position:]
            else depot_site(model, own, "end")
        )
        earlier = [depot_site(model, own, "start"), *(f.site for f in self._recorded if f.site)]
        source = before.stop if before else earlier[-1]
        if not (target and can_leave(model, target)):
            return None
        tags = (
            [tag for tag in source.tags if tag not in matrix_tags(model, source)] if source else []
        )
        return new_site(
            arrival_place(target), [*tags, *matrix_tags(model, target)], address_of(target)
        )


def _handling_stops(route: PlannedRoute) -> Iterator[list[PlannedVisit]]:
    """Each run of such visits at one place."""
    stop, keys = 0, []
    for each in route.visits:
        stop += bool(route.leg_before(each.visit.index).travel) or not each.is_handling
        keys.append(stop if each.is_handling else None)
    for key, group in groupby(zip(keys, route.visits, strict=True), lambda pair: pair[0]):
        if key is not None:
            yield [each for _, each in group]


def _beside_the_parcels(route: PlannedRoute, parcels: Counter[str]) -> Iterator[tuple[str, int]]:
    """What else the plan starts with. It is negative where a pickup must feed a delivery."""
    transitions, limits = route.route.transitions, route.vehicle.load_limits
    for name, start in transitions[0].stated_loads.items():
        if counts_stops(name) or not (extra := start - parcels[name]):
            continue
        peak = max(each.stated_loads.get(name, 0) for each in transitions)
        capacity = limits[name].hard if name in limits else None
        if extra > 0 or (capacity is not None and peak - extra > capacity):
            yield name, extra
