"""The plan that is being driven, joined with the request as it now stands."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import command, option
from shiproute._support.words import named, quote
from shiproute.core.request.model import Model
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route, Transition, Visit
from shiproute.core.travel import tokens
from shiproute.core.travel.known import KnownLegs
from shiproute.core.travel.sources import Travel
from shiproute.core.travel.trip import NO_TRIP, Trip
from shiproute.dispatch.day.parcels import Parcel, is_at_a_depot
from shiproute.dispatch.day.sites import Site
from shiproute.solver.problem.renumbering import Mention, Named, Renumbering

HANDOVER_TAG, TAKE_OVER = "hand-over", "Take over from "
_LEGS_TO_FIT = 40


@dataclass(slots=True, eq=False, repr=False)
class PlannedVisit:
    visit: Visit
    parcel: Parcel
    # From the plan's own request. None if no request at hand has it.
    stop: VisitRequest | None
    start: int
    seconds: int
    # Whether it loads or unloads at a depot or a hand-over.
    is_handling: bool
    # Whether some fact stands for it.
    is_past: bool = False


@dataclass(slots=True, eq=False, repr=False)
class PlannedRoute:
    route: Route
    vehicle: Vehicle
    start: int
    end: int
    visits: list[PlannedVisit]
    # The start and the length of each.
    breaks: list[tuple[int, int]]

    def leg_before(self, position: int) -> Transition:
        return self.route.transitions[position]


def is_a_handover(site: Site) -> bool:
    """Release 1.0 gave it only the label."""
    return HANDOVER_TAG in site.tags or site.label.startswith(TAKE_OVER)


def driving_time(leg: Transition) -> int | None:
    """In traffic, a plan may leave a leg less time than it states."""
    return None if leg.travel is None else max(leg.travel + min(leg.wait or 0, 0), 0)


class Planned:
    def __init__(self, plan: Plan, own: Model, model: Model) -> None:
        """`own` is the plan's request, or the nearest at hand. `model` is for the whole day."""
        self.model = model
        self.parcels = [Parcel(each.label, each) for each in model.shipments]
        # Those that the request no longer has, by label.
        self.gone: dict[str, Parcel] = {}
        routes = plan.used_routes
        mentions = {(v.shipment_index, v.stated_shipment_label) for r in routes for v in r.visits}
        mentions |= {(entry.shipment_index, entry.message.label) for entry in plan.skipped}
        current = match(model.shipments, "shipment", mentions)
        if current and not any(current.values()):
            cause = "the request has none of its shipments"
            raise ShiprouteError(cause, source="plan", fix="Give a plan for this request")
        self._written = current if own is model else match(own.shipments, "shipment", mentions)
        self.by_mention = {each: self.parcel_of(found, each[1]) for each, found in current.items()}
        stated = {(r.vehicle_index, r.message.vehicle_label) for r in routes}
        self.vehicles = match(model.vehicles, "vehicle", stated)
        self.routes: dict[int, PlannedRoute] = {}
        # Those of vehicles that the request no longer has.
        self.orphans: list[Route] = []
        self._seen: set[tuple[Parcel, bool]] = set()
        for route in routes:
            self._add(route, self.vehicles[route.vehicle_index, route.message.vehicle_label])

    def parcel_of(self, shipment: Shipment | None, label: str) -> Parcel:
        if shipment:
            return self.parcels[shipment.index]
        return self.gone.setdefault(label, Parcel(label, None))

    def _add(self, route: Route, vehicle: Vehicle | None) -> None:
        if route.start is None or route.end is None or not route.is_timed:
            cause, fix = "the route lacks times", f"Run {command('schedule')} on the plan first"
            raise ShiprouteError(cause, route.path, "plan", fix=fix)
        if not vehicle:
            self.orphans.append(route)
            return
        if vehicle.index in self.routes:
            raise _invalid(f"{vehicle.name} has two routes")
        visits = [self._visit(visit, vehicle) for visit in route.visits]
        stated = (each for each in route.message.breaks if each.HasField("start_time"))
        breaks = sorted((each.start_time.seconds, each.duration.seconds) for each in stated)
        planned = PlannedRoute(route, vehicle, route.start, route.end, visits, breaks)
        self.routes[vehicle.index] = planned

    def _visit(self, visit: Visit, vehicle: Vehicle) -> PlannedVisit:
        mention, is_pickup = (visit.shipment_index, visit.stated_shipment_label), visit.is_pickup
        parcel, written, stop = self.by_mention[mention], self._written[mention], None
        if (parcel, is_pickup) in self._seen:
            raise _invalid(f"{parcel.name} is served twice")
        self._seen.add((parcel, is_pickup))
        stops = (written.pickups if is_pickup else written.deliveries) if written else []
        if 0 <= visit.request_index < len(stops):
            stop = stops[visit.request_index]
        elif written and (stops or not (written.deliveries if is_pickup else written.pickups)):
            cause = f"it makes a {visit.action} of {written.name} that the request does not have"
            raise ShiprouteError(
                cause, source="plan", fix=f"Give its own with {option('plan_request')}"
            )
        start = visit.start or 0
        seconds = (
            (stop.duration_on(vehicle) if stop else 0) if visit.end is None else visit.end - start
        )
        is_handling = is_at_a_depot(stop) or is_a_handover(stop) if stop else bool(written)
        return PlannedVisit(visit, parcel, stop, start, max(seconds, 0), is_handling)

    @cached_property
    def _travel(self) -> Travel:
        """Its estimates are fitted to a sample of the plan's legs."""
        known = KnownLegs()
        moves = (
            (route, before, after)
            for route in (() if self.model.has_own_travel else self.routes.values())
            for before, after in zip(route.visits, route.visits[1:], strict=False)
        )
        for route, before, after in islice(moves, _LEGS_TO_FIT):
            leg, stated = route.leg_before(after.visit.index), route.route.message.transitions
            if before.stop and after.stop and leg.travel and route.route.has_transitions:
                is_guessed = stated[leg.index].route_token == tokens.ESTIMATE
                trip = Trip(leg.travel, leg.meters or 0, "estimate" if is_guessed else "known")
                known.add(route.vehicle, before.stop, after.stop, trip)
        return Travel(self.model, known, estimate=True)

    def trip(self, vehicle: Vehicle, source: Site | None, target: Site | None) -> Trip:
        """For a move that the plan does not make."""
        trip = self._travel.trip(vehicle, source, target) if source and target else None
        return trip or NO_TRIP


def _invalid(cause: str) -> ShiprouteError:
    return ShiprouteError(cause, source="plan", fix=f"See {command('validate')}")


def match(
    listed: list[Named], noun: str, mentions: Iterable[Mention]
) -> dict[Mention, Named | None]:
    """Matches by label. An index counts only where nothing shows that indices have changed."""
    known, found = Renumbering(listed, mentions), dict[Mention, Named | None]()
    if not known.misfits:
        return {mention: listed[mention[0]] for mention in mentions}
    last, first_misfit = max(mentions), min(known.misfits)[0]
    for mention in sorted(mentions):
        index, label = mention
        if (by_label := known.by_label(mention)) or known.is_gone(mention):
            found[mention] = by_label
        elif index < first_misfit and (label or last not in known.misfits):
            found[mention] = listed[index]
        else:
            why = f"several are labelled {quote(label)}" if label else "it has no label"
            cause = (
                f"the {noun}s have changed, and {named(noun, index, '')} cannot be followed: {why}"
            )
            fix = f"Keep it in its place in the request; to cancel a {noun}, set its `ignore`"
            raise ShiprouteError(cause, source="plan", fix=fix)
    return found
