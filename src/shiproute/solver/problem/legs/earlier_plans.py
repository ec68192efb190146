"""What earlier plans tell of travel. A leg whose ends are in doubt is not used."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.bulk import grouped
from shiproute._support.errors import OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.words import count
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.metrics.detours import detour_sources
from shiproute.core.request.model import Model
from shiproute.core.request.places import Stop, destination, origin
from shiproute.core.request.points import Place
from shiproute.core.request.shipments import VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.response.plan import build_plan
from shiproute.core.response.routes import Route, Visit
from shiproute.core.rules.examine import find_mismatch, labels_agree, lies_outside_the_span
from shiproute.core.travel import tokens
from shiproute.core.travel.geodesic import great_circle_meters
from shiproute.core.travel.known import KnownLegs, is_walking
from shiproute.core.travel.trip import Trip
from shiproute.solver.problem.renumbering import (
    Mention,
    Renumbering,
    shipment_mentions,
    vehicle_mentions,
)
from shiproute.solver.roads.sources import Roads

# Places snap to roads, so a real leg can be somewhat shorter than the straight line.
_SNAP_METERS = 1000
_FASTEST_METERS_PER_SECOND = 100


class StatedLeg(NamedTuple):
    vehicle: Vehicle
    source: Stop
    target: Stop
    trip: Trip

    @property
    def ends(self) -> tuple[Place | None, Place | None]:
        return origin(self.vehicle, self.source), destination(self.vehicle, self.target)


class EarlierPlans:
    def __init__(self, model: Model, roads: Roads | None) -> None:
        self._model, self._roads = model, roads
        self.legs = KnownLegs()
        # Those of whole routes, by vehicle and stops.
        self.polylines: dict[tuple[Vehicle, tuple[Stop, ...]], str] = {}
        self.routes: dict[tuple[Vehicle, tuple[Stop, ...]], ShipmentRoute] = {}
        self.stops: set[VisitRequest] = set()
        self.vehicle_mentions: set[Mention] = set()
        self.shipment_mentions: set[Mention] = set()

    def add(self, solution: RouteOrResponse, name: str, notify: OnNotice) -> None:
        """`name` is the argument's, for errors."""
        model = self._model
        plan = build_plan(Columns.of([solution]), model)
        vehicles, shipments = vehicle_mentions(solution), shipment_mentions(solution)
        reader = _Reader(model, plan.used_routes, vehicles, shipments)
        is_foreign = reader.is_mostly_lost or lies_outside_the_span(model, plan.routes)
        if is_foreign and (mismatch := find_mismatch(model, plan.routes, "")):
            raise ShiprouteError(mismatch.message, source=name)
        self.vehicle_mentions |= vehicles
        self.shipment_mentions |= shipments
        legs = list(reader.legs("route_token" in plan.fields))
        if moved := moved_places(legs):
            # If one index has come to mean another place, so may any.
            reader.distrust_indices()
            legs = list(reader.legs("route_token" in plan.fields))
        sure = [leg for leg in legs if moved.isdisjoint(leg.ends)] if moved else legs
        for leg in sure:
            if not self._gives_way_to_roads(leg.vehicle, leg.trip.token):
                self.legs.add(*leg)
        for route, vehicle, stops in reader.routes():
            self.stops.update(filter(None, stops))
            if vehicle and all(stops) and not moved:
                self.routes.setdefault((vehicle, tuple(stops)), route.message)
                self._learn_from_the_whole(route, vehicle, stops)
        if doubted := reader.doubted + len(legs) - len(sure):
            why = "a place has moved" if moved else "the request has changed"
            cause = (
                f"{count(doubted, 'earlier leg')} went unused: {why} since, and nothing tells "
                "between which places they were driven"
            )
            fix = "" if moved else "A label of its own lets a shipment or a vehicle be followed"
            notify(ShiprouteWarning(cause, fix=fix))

    def _gives_way_to_roads(self, vehicle: Vehicle, token: str) -> bool:
        return token in tokens.ROUGH and bool(
            self._roads and self._roads.serves(is_walking(vehicle))
        )

    def _learn_from_the_whole(self, route: Route, vehicle: Vehicle, stops: list[Stop]) -> None:
        if any(
            self._gives_way_to_roads(vehicle, leg.route_token) for leg in route.message.transitions
        ):
            return
        if points := route.message.route_polyline.points:
            self.polylines.setdefault((vehicle, tuple(stops)), points)
        for visit, source in detour_sources(route):
            departure = source.end if source else route.start
            if visit.stated_detour is None or visit.start is None or departure is None:
                continue
            if (direct := visit.start - departure - visit.stated_detour) >= 0:
                move = vehicle, stops[source.index] if source else None, stops[visit.index]
                self.legs.direct_trips.setdefault(move, direct)


class _Reader:
    """Joins one plan to the request: by labels, and by indices while nothing speaks against it."""

    def __init__(
        self, model: Model, routes: list[Route], vehicles: set[Mention], shipments: set[Mention]
    ) -> None:
        self._model, self._routes = model, routes
        self._vehicles = Renumbering(model.vehicles, vehicles)
        self._shipments = Renumbering(model.shipments, shipments)
        visits = [visit for route in routes for visit in route.visits]
        self._trusts_vehicle_indices = not self._vehicles.misfits
        self._trusts_shipment_indices = not (
            self._shipments.misfits
            or any(map(_has_another_label, visits))
            or sum(map(self._has_a_neighbours_demands, visits)) > 1
        )
        self._by_visit_label = grouped(
            (stop for stop in model.stops if stop.label),
            lambda stop: (model.shipments[stop.shipment_index].label, stop.label, stop.is_pickup),
        )
        self._times_labelled = Counter(map(_labels, visits)) if self._by_visit_label else Counter()
        self.is_mostly_lost = 2 * sum(not self._stop(visit) for visit in visits) > len(visits)
        self.doubted = 0

    def distrust_indices(self) -> None:
        self._trusts_vehicle_indices = self._trusts_shipment_indices = False

    def _has_a_neighbours_demands(self, visit: Visit) -> bool:
        if not visit.request or _has_demands(visit, visit.request):
            return False
        index = visit.shipment_index
        return any(
            _has_demands(visit, stop)
            for shipment in self._model.shipments[max(index - 1, 0) : index + 2]
            for stop in (shipment.pickups if visit.is_pickup else shipment.deliveries)
        )

    def _stop(self, visit: Visit) -> VisitRequest | None:
        if self._trusts_shipment_indices:
            return visit.request
        labelled = self._by_visit_label.get(_labels(visit), [])
        if len(labelled) == self._times_labelled[_labels(visit)] == 1:
            return labelled[0]
        if not (shipment := self._shipments.by_label(_mention(visit))):
            return None
        alternatives = shipment.pickups if visit.is_pickup else shipment.deliveries
        if not 0 <= visit.request_index < len(alternatives):
            return None
        stop = alternatives[visit.request_index]
        return stop if labels_agree(visit.stated_label, stop.label) else None

    def _vehicle(self, route: Route) -> Vehicle | None:
        if self._trusts_vehicle_indices or (
            len(self._model.vehicles) == 1 and not self._vehicles.misfits
        ):
            return route.vehicle
        return self._vehicles.by_label((route.vehicle_index, route.message.vehicle_label))

    def routes(self) -> Iterator[tuple[Route, Vehicle | None, list[VisitRequest | None]]]:
        for route in self._routes:
            yield route, self._vehicle(route), list(map(self._stop, route.visits))

    def legs(self, has_tokens: bool) -> Iterator[StatedLeg]:
        """Counts those in doubt. One to a shipment that is gone is of no use, and not counted."""
        self.doubted = 0
        for route, vehicle, stops in self.routes():
            if not route.has_transitions:
                continue
            lost = {place for place, stop in enumerate(stops) if not stop}
            for leg, move in zip(route.transitions, pairwise((None, *stops, None)), strict=True):
                if leg.travel is None or leg.travel < 0 or not 0 <= (leg.meters or 0) < math.inf:
                    continue
                unknown = [route.visits[n] for n in (leg.index - 1, leg.index) if n in lost]
                if vehicle and not unknown:
                    token = route.message.transitions[leg.index].route_token if has_tokens else ""
                    source = tokens.source_of(token)
                    trip = Trip(leg.travel, leg.meters or 0.0, source, None, leg.polyline, token)
                    yield StatedLeg(vehicle, *move, trip)
                elif not any(self._shipments.is_gone(_mention(visit)) for visit in unknown):
                    self.doubted += 1


def _mention(visit: Visit) -> Mention:
    return visit.shipment_index, visit.stated_shipment_label


def _labels(visit: Visit) -> tuple[str, str, bool]:
    return visit.stated_shipment_label, visit.stated_label, visit.is_pickup


def _has_another_label(visit: Visit) -> bool:
    return bool(visit.request and not labels_agree(visit.stated_label, visit.request.label))


def _has_demands(visit: Visit, stop: VisitRequest) -> bool:
    return all(stop.demands.get(name, 0) == n for name, n in visit.stated_demands.items())


def moved_places(legs: list[StatedLeg]) -> set[Place | None]:
    """Those where most legs cannot be the way between the places that the request has now."""
    doubts: Counter[Place | None] = Counter()
    for leg in legs:
        start, end = leg.ends
        if start and end and start.point and end.point:
            straight = great_circle_meters(start.point, end.point)
            reach = leg.trip.meters or leg.trip.seconds * _FASTEST_METERS_PER_SECOND
            is_short = reach < straight / 2 - _SNAP_METERS
            is_long = (leg.trip.meters or 0) > 10 * (straight + _SNAP_METERS)
            for place in (start, end):
                doubts[place] += 2 if is_short else 0 if is_long else -2
    return {place for place, doubt in doubts.items() if doubt > 0}
