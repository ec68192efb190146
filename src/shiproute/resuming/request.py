"""Changes a request so that solving it keeps the plan's past, and plans the rest of the day."""

import math
from collections import Counter
from collections.abc import Iterable

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute._support import words
from shiproute._support.errors import Aside, OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.words import count, quote
from shiproute.building.depots import depot_visits
from shiproute.columns.columns import Columns
from shiproute.model.load_types import load_in_words
from shiproute.model.model import Model, read_model
from shiproute.model.places import DEPOT_TAG
from shiproute.model.shipments import VisitRequest
from shiproute.resuming import assignments, goods, restoring, vehicles, windows
from shiproute.resuming.injection import inject
from shiproute.resuming.matching import match_routes, used_routes, vehicles_named
from shiproute.resuming.progress import Progress, State, progress_of

_STARTED = State.WORKING, State.FINISHED, State.STOPPED


class Resumption:
    def __init__(
        self,
        request: OptimizeToursRequest,
        plan: OptimizeToursResponse,
        at: int,
        notify: OnNotice,
    ) -> None:
        """`request` has no errors and no injected solution. `run` changes it."""
        self._request, self._message, self._plan = request, request.model, plan
        self._at, self._notify = at, notify
        self._routes: list[Progress] = []
        # By shipment: the vehicle that it is on.
        self._aboard: dict[int, int] = {}
        # By shipment: the one that now has the pickup which a stopped vehicle made.
        self._split_off: dict[int, int] = {}
        # The open shipments whose planned visits are no longer a way to serve them.
        self._unplanned: set[int] = set()

    def _read(self) -> Model:
        return read_model(Columns.of([self._request]))

    def run(self, out_of_service: Iterable[str | int]) -> list[Progress]:
        message, used = self._message, used_routes(self._plan)
        was_aboard = assignments.undo_assignments(message)
        restoring.restore_trips(self._read(), used)
        stopped = restoring.restore_visits(message, used, self._at)
        model = self._read()
        out = vehicles.out_of_service(model, vehicles_named(out_of_service, model), stopped)
        found = (progress_of(route, self._at, out) for route in match_routes(self._plan, model))
        self._routes = list(filter(None, found))
        self._find_goods(was_aboard)
        self._keep_the_past()
        endings = self._stop_vehicles(model, out)
        self._add_trips(model, out)
        self._hold_idle_vehicles()
        self._place_goods(model)
        self._open_windows()
        self._price_moves()
        for progress in self._routes:
            ending = endings.get(progress.vehicle.index)
            inject(self._request, progress, self._at, self._split_off, self._unplanned, ending)
        self._request.interpret_injected_solutions_using_labels = all(
            len({each.label for each in listed} - {""}) == len(listed)
            for listed in (message.shipments, message.vehicles)
        )
        return self._routes

    def _in_state(self, *states: State) -> list[Progress]:
        return [progress for progress in self._routes if progress.state in states]

    def _stop_message(self, stop: VisitRequest) -> Shipment.VisitRequest:
        shipment = self._message.shipments[stop.shipment_index]
        return (shipment.pickups if stop.is_pickup else shipment.deliveries)[stop.index]

    def _find_goods(self, was_aboard: dict[int, int]) -> None:
        shipments, sides = self._message.shipments, Counter[int]()
        for progress in self._routes:
            sides.update(s.shipment_index for s in (*progress.fixed_stops, *progress.open_stops))
        # What the last plan had to skip is still on the vehicle that it was on.
        started = {each.vehicle.index for each in self._in_state(*_STARTED)}
        self._aboard = {s: v for s, v in was_aboard.items() if s not in sides and v in started}
        for progress in self._routes:
            own = progress.vehicle.index
            for stop in (*progress.fixed_stops, *progress.open_stops):
                shipment = shipments[index := stop.shipment_index]
                allowed = shipment.allowed_vehicle_indices
                if sides[index] < bool(shipment.pickups) + bool(shipment.deliveries):
                    if stop in progress.fixed_stops:
                        cause = f"it makes only one of the two visits of {quote(shipment.label)}"
                        raise ShiprouteError(cause, source="plan", fix="See `shiproute validate`")
                    self._unplanned.add(index)
                elif progress.state is State.STOPPED or (allowed and own not in allowed):
                    self._unplanned.add(index)
            if own in started:
                self._aboard |= dict.fromkeys(goods.on_board(progress, self._message), own)

    def _keep_the_past(self) -> None:
        """A request that has changed since must still allow what was done."""
        loosened, gone = set[str](), 0
        may_feed = any(not each.deliveries for each in self._message.shipments)
        for progress in self._routes:
            vehicle, route = self._message.vehicles[progress.vehicle.index], progress.route.message
            windows.fix_past_breaks(vehicle, list(route.breaks), self._at)
            if progress.state is State.NOT_STARTED:
                continue
            vehicle.ignore = False
            is_loosened = windows.admit(
                vehicle.start_time_windows, route.vehicle_start_time.seconds
            )
            if progress.state is State.FINISHED:
                is_loosened |= windows.admit(
                    vehicle.end_time_windows, route.vehicle_end_time.seconds
                )
            loosened.update([progress.vehicle.name] * is_loosened)
            for visit, stop in zip(progress.fixed, progress.fixed_stops, strict=True):
                if self._admit(stop, visit.start, visit.end, progress):
                    loosened.add(
                        words.named("shipment", stop.shipment_index, visit.message.shipment_label)
                    )
            gone += sum(not v.stop and v.start < self._at for v in progress.route.visits)
            if progress.state is State.WORKING:
                left = goods.fix_start_loads(vehicle, progress, self._at, may_feed)
                if amounts := ", ".join(load_in_words(*each) for each in sorted(left.items())):
                    self._say(
                        f"{progress.vehicle.name} keeps {amounts} of cancelled goods on board"
                    )
        if loosened:
            more = f" and {count(len(loosened) - 1, 'other')}" * (len(loosened) > 1)
            self._warn(
                f"the plan's past breaks a window, a duration or the allowed vehicles of "
                f"{min(loosened)}{more}, so the request gives way"
            )
        if gone:
            self._warn(f"the new plan will lack {count(gone, 'past visit')}, as the request does")

    def _admit(self, stop: VisitRequest, start: int, end: int, progress: Progress) -> bool:
        message, own = self._stop_message(stop), progress.vehicle.index
        is_changed = windows.admit(message.time_windows, start)
        if (excess := start + stop.duration_on(progress.vehicle) - end) > 0:
            message.duration.FromSeconds(max(stop.duration - excess, 0))
        allowed = self._message.shipments[stop.shipment_index].allowed_vehicle_indices
        if is_barred := bool(allowed and own not in allowed):
            allowed.append(own)
        return is_changed or excess > 0 or is_barred

    def _stop_vehicles(
        self, model: Model, out: set[int]
    ) -> dict[int, tuple[int, ShipmentRoute.Transition]]:
        """Gives the ending of each vehicle that stops where it is."""
        message, endings = self._message, {}
        for index in out - {each.vehicle.index for each in self._routes}:
            message.vehicles[index].ignore = True
            message.vehicles[index].ClearField("used_if_route_is_empty")
        for progress in self._in_state(State.STOPPED):
            own = progress.vehicle.index
            endings[own] = vehicles.stop_where_it_is(message.vehicles[own], progress, model)
            name = progress.vehicle.label or f"Vehicle {own}"
            pickup = goods.handover_at(message, self._stop_message(progress.fixed_stops[-1]), name)
            stranded = [index for index, vehicle in self._aboard.items() if vehicle == own]
            for index in stranded:
                if message.shipments[index].pickups:
                    self._split_off[index] = goods.split_off_pickup(message, index, name)
                goods.hand_over(message.shipments[index], pickup)
                del self._aboard[index]
            if stranded:
                last = progress.fixed[-1].message.shipment_label
                self._warn(
                    f"{progress.vehicle.name} is taken to stand at the last stop that it reached"
                    f"{last and ', ' + quote(last)}, where other vehicles can pick up its "
                    f"{count(len(stranded), 'shipment')}"
                )
        return endings

    def _open_shipments(self) -> list[int]:
        """Lists the shipments with a visit that can still change."""
        done = {
            stop.shipment_index
            for progress in self._routes
            for stop in progress.fixed_stops
            if not (stop.is_pickup and self._message.shipments[stop.shipment_index].deliveries)
        }
        done.update(self._split_off.values())
        return [
            n for n, each in enumerate(self._message.shipments) if n not in done and not each.ignore
        ]

    def _planned_vehicles(self) -> dict[int, int]:
        """Gives the vehicle that the plan has for each open shipment."""
        return {
            stop.shipment_index: progress.vehicle.index
            for progress in self._routes
            for stop in progress.open_stops
            if stop.shipment_index not in self._unplanned
        }

    def _add_trips(self, model: Model, out: set[int]) -> None:
        if not set(self._open_shipments()) - self._planned_vehicles().keys() - self._aboard.keys():
            return
        for progress in self._in_state(State.FINISHED):
            index, route = progress.vehicle.index, progress.route.message
            if index not in out and vehicles.add_next_trip(model, index, route, self._at):
                label = quote(self._message.vehicles[-1].label)
                self._say(f"{progress.vehicle.name} may go out again, as the vehicle {label}")

    def _idle_vehicles(self) -> set[int]:
        started = {each.vehicle.index for each in self._in_state(*_STARTED)}
        return {n for n, each in enumerate(self._message.vehicles) if not each.ignore} - started

    def _hold_idle_vehicles(self) -> None:
        for index in sorted(self._idle_vehicles()):
            vehicle, closes = self._message.vehicles[index], math.inf
            if vehicle.end_time_windows and vehicle.end_time_windows[-1].HasField("end_time"):
                closes = vehicle.end_time_windows[-1].end_time.seconds
            if closes < self._at or not windows.open_at(vehicle.start_time_windows, self._at):
                vehicle.ignore = True
                vehicle.ClearField("used_if_route_is_empty")
                name = words.named("vehicle", index, vehicle.label)
                self._say(f"{name} is left unused, as its time to start has passed")
                for progress in [each for each in self._routes if each.vehicle.index == index]:
                    self._routes.remove(progress)

    def _place_goods(self, model: Model) -> None:
        message, idle, planned = self._message, self._idle_vehicles(), self._planned_vehicles()
        waiting = []
        for index in self._open_shipments():
            shipment = message.shipments[index]
            if index in self._aboard:
                assignments.keep_on(shipment, self._aboard[index])
                self._unplanned.discard(index)
            elif self._in_state(State.WORKING) and goods.is_loaded_at_start(shipment):
                if index not in planned:
                    waiting.append(index)
                elif not shipment.pickups:
                    assignments.allow_only(shipment, idle)
        if not waiting:
            return
        if pickups := depot_visits(message, "start", DEPOT_TAG):
            for index in waiting:
                goods.load_at_depots(message.shipments[index], pickups)
            self._unplanned.update(waiting)
            is_instant = not model.attributes.delay((), (DEPOT_TAG,))
            self._say(
                f"{count(len(waiting), 'shipment')} must be picked up at the depot"
                + "; the request gives that no time, unless it is built with --reload" * is_instant
            )
            return
        stuck = [n for n in waiting if not assignments.allow_only(message.shipments[n], idle)]
        for index in stuck:
            skipped = self._request.injected_solution_constraint.skipped_shipments
            skipped.add(index=index, label=message.shipments[index].label)
        if stuck:
            cause = "no vehicle has a depot to load at, and none is yet to start"
            self._warn(f"{count(len(stuck), 'shipment')} will be skipped: {cause}")

    def _open_windows(self) -> None:
        fixed = {
            (stop.shipment_index, stop.is_pickup)
            for progress in self._routes
            for stop in progress.fixed_stops
            if stop.shipment_index not in self._split_off
        }
        for index in self._open_shipments():
            shipment = self._message.shipments[index]
            for stop in (
                *shipment.pickups[: 0 if (index, True) in fixed else None],
                *shipment.deliveries,
            ):
                windows.open_at(stop.time_windows, self._at)

    def _price_moves(self) -> None:
        """A shipment changes vehicles only if that saves more than serving one costs on average."""
        routes = [progress.route.message for progress in self._routes]
        served = sum(len({visit.shipment_index for visit in route.visits}) for route in routes)
        cost = sum(route.route_total_cost for route in routes)
        price = float(f"{cost / served:.3g}") if served and 0 < cost < math.inf else 1.0
        able = self._idle_vehicles() | {
            each.vehicle.index for each in self._in_state(State.WORKING)
        }
        for index, own in self._planned_vehicles().items():
            if index not in self._aboard:
                assignments.price_moving(
                    self._message.shipments[index], sorted(able - {own}), price
                )

    def _say(self, text: str) -> None:
        self._notify(Aside(text))

    def _warn(self, text: str) -> None:
        self._notify(ShiprouteWarning(text))
