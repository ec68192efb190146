"""Makes the request for the rest of a day from the state of that day."""

import copy
import re
from typing import NamedTuple

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.resumed_pb2 import ResumedDay
from shiproute._support.errors import Info, OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.wording import option
from shiproute._support.words import count, duration, quote
from shiproute.core.request.injected import resume_time
from shiproute.core.request.places import DEPOT_TAG
from shiproute.core.request.resumed import write_resumed
from shiproute.dispatch.day.facts import VISITS, write_facts
from shiproute.dispatch.day.forecast import Forecast, forecast
from shiproute.dispatch.day.parcels import Parcel
from shiproute.dispatch.day.progress import DEPARTED
from shiproute.dispatch.day.remaining import windows
from shiproute.dispatch.day.remaining.past_rules import (
    AllBounds,
    TypeRules,
    keep_unloading_order,
    time_bounds,
)
from shiproute.dispatch.day.remaining.promises import Promises
from shiproute.dispatch.day.remaining.shipments import RemainingShipments, rule_out, settle
from shiproute.dispatch.day.remaining.vehicles import RemainingVehicle, retire
from shiproute.dispatch.day.sites import site_name
from shiproute.dispatch.day.state import UNDER_WAY, Day, VehicleState


class ResumeTerms(NamedTuple):
    keeps_order: bool
    max_late_seconds: int
    handover_seconds: int


def remaining_request(day: Day, terms: ResumeTerms, notify: OnNotice) -> OptimizeToursRequest:
    return _Remainder(day, terms, notify).write()


class _Remainder:
    def __init__(self, day: Day, terms: ResumeTerms, notify: OnNotice) -> None:
        self._day, self._terms, self._notify = day, terms, notify
        self._request = copy.deepcopy(day.model.message)
        self._model, self._record = self._request.model, ResumedDay(time=day.at)

    def write(self) -> OptimizeToursRequest:
        day, model, record = self._day, self._model, self._record
        self._drop_injected_routes()
        _copy_without_matrices(model, record.original)
        forecasts = {
            each.vehicle.index: forecast(day, each, is_a_promise=True) for each in day.vehicles
        }
        self._write_vehicles(forecasts)
        shipments = RemainingShipments(day, model, self._terms.handover_seconds)
        forecasts = {index: forecasts[index] for index in sorted(shipments.working)}
        shipments.write({v.planned.parcel: n for n, each in forecasts.items() for v in each.visits})
        bounds, promises = time_bounds(day, model), Promises(day, model, record)
        keep_unloading_order(day, model)
        if model.shipment_type_incompatibilities or model.shipment_type_requirements:
            TypeRules(day, model, shipments).write()
        self._write_windows(bounds, forecasts, shipments, promises)
        promises.hold(forecasts, shipments, self._terms.keeps_order)
        for index in shipments.unservable:
            rule_out(model.shipments[index], day.model.start)
        for index in shipments.settled:
            settle(model, index, day.model.start)
        self._drop_soft_limits()
        self._announce(shipments)
        record.settled_indices[:] = shipments.settled
        record.in_transit_indices[:] = shipments.in_transit
        write_facts(record, [fact for state in day.vehicles for fact in state.facts])
        _copy_without_matrices(model, record.written)
        write_resumed(self._request, record)
        return self._request

    def _drop_injected_routes(self) -> None:
        request = self._request
        if (
            request.HasField("injected_solution_constraint")
            and resume_time(self._day.model) is None
        ):
            cause = "its injectedSolutionConstraint is left out, as it is about the whole day"
            self._notify(
                ShiprouteWarning(cause, fix=f"To hold the plan's order, add {option('keep_order')}")
            )
        request.ClearField("injected_solution_constraint")
        request.ClearField("interpret_injected_solutions_using_labels")
        del request.injected_first_solution_routes[:], request.refresh_details_routes[:]

    def _write_vehicles(self, forecasts: dict[int, Forecast]) -> None:
        day, model, ends = self._day, self._model, list[int]()
        labels = {vehicle.label for vehicle in model.vehicles}
        for state, message in zip(day.vehicles, model.vehicles, strict=True):
            if state.is_out and state.unplaced_seconds and any(p.is_open for p in state.parcels):
                cause = f"it lacks the last stop of {state.vehicle.name}, where its goods are"
                fix = (
                    f"Give the plan's own request with {option('plan_request')}, or the "
                    "vehicle's position"
                )
                raise ShiprouteError(cause, source="request", fix=fix)
            vehicle = RemainingVehicle(day, state, message, forecasts[state.vehicle.index])
            vehicle.write()
            ends.append(max(day.model.end, vehicle.home_by or 0))
            if vehicle.overtime:
                cause = f"{state.vehicle.name} may end up to {duration(vehicle.overtime)} past"
                self._notify(ShiprouteWarning(f"{cause} its limits, to get back"))
            if state.status != UNDER_WAY and _next_trip(state) in labels:
                retire(message)
        self._extend_the_day(ends)
        if day.model.max_active_vehicles is not None:
            self._limit_vehicles(day.model.max_active_vehicles)

    def _extend_the_day(self, ends: list[int]) -> None:
        """For the way home and for overdue breaks. Each vehicle is still held to its own end."""
        vehicles = self._model.vehicles
        breaks = (rest for each in vehicles for rest in each.break_rule.break_requests)
        rested = (rest.latest_start_time.seconds + rest.min_duration.seconds for rest in breaks)
        if (last := max([*ends, *rested], default=0)) > self._day.model.end:
            self._model.global_end_time.FromSeconds(last)
            for message, end in zip(vehicles, ends, strict=True):
                if end < last:
                    windows.close_at(message.end_time_windows, end)

    def _limit_vehicles(self, most: int) -> None:
        states, model = self._day.vehicles, self._model
        if (spare := most - sum(each.departed_at is not None for each in states)) > 0:
            model.max_active_vehicles = spare + sum(each.status == UNDER_WAY for each in states)
            return
        model.ClearField("max_active_vehicles")
        for state in (each for each in states if each.departed_at is None):
            retire(model.vehicles[state.vehicle.index])

    def _write_windows(
        self,
        bounds: AllBounds,
        forecasts: dict[int, Forecast],
        shipments: RemainingShipments,
        promises: Promises,
    ) -> None:
        day, in_transit = self._day, set(shipments.in_transit)
        for (index, is_pickup), own in bounds.items():
            shipment = self._model.shipments[index]
            latest = None if index in in_transit else own.latest
            stops = shipment.pickups if is_pickup else shipment.deliveries
            for stop in stops:
                opens = (
                    own.earliest is None
                    or own.earliest <= day.at
                    or (
                        own.earliest <= day.model.end
                        and windows.open_at(stop.time_windows, own.earliest)
                    )
                )
                closes = (
                    latest is None
                    or latest >= day.model.end
                    or windows.close_at(stop.time_windows, latest)
                )
                if not (opens and closes):
                    windows.replace(stop.time_windows, day.model.start, day.model.start)
        expected: dict[Parcel, int] = {
            v.planned.parcel: v.time for each in forecasts.values() for v in each.visits
        }
        for index in shipments.in_transit:
            parcel, latest = (
                day.planned.parcels[index],
                bounds[index, False].latest if (index, False) in bounds else None,
            )
            time, most = expected.get(parcel, day.at), self._terms.max_late_seconds
            if not promises.allow_lateness(index, latest, time, most):
                shipments.unservable.add(index)

    def _drop_soft_limits(self) -> None:
        """Google has none for a load that is both picked up and delivered."""
        limits = [
            (n, each)
            for v in self._model.vehicles
            for n, each in v.load_limits.items()
            if each.soft_max_load
        ]
        sides: tuple[set[str], set[str]] = set(), set()
        for shipment in self._model.shipments if limits else ():
            for names, stops in zip(sides, (shipment.pickups, shipment.deliveries), strict=True):
                for demands in (
                    d for stop in stops for d in (shipment.load_demands, stop.load_demands)
                ):
                    names.update(name for name in demands if demands[name].amount)
        mixed = sides[0] & sides[1] & {name for name, _ in limits}
        for limit in (each for name, each in limits if name in mixed):
            limit.ClearField("soft_max_load")
            limit.ClearField("cost_per_unit_above_soft_max")
        for name in sorted(mixed):
            why = "Google has none for a load that is also picked up"
            self._notify(Info(f"the soft limit on {quote(name)} is left out, as {why}"))

    def _announce(self, shipments: RemainingShipments) -> None:
        day, say = self._day, self._notify
        for state, indices in shipments.stranded.items():
            goods, name = count(len(indices), "shipment"), state.vehicle.name
            text = f"other vehicles can take {goods} from {name}, at {site_name(state.site)}"
            is_known = bool(state.last_move and state.last_move.status not in (*VISITS, DEPARTED))
            if is_known or state.free_at > day.at:
                say(Info(text))
            else:
                fix = f"If it has moved on, give its position in {option('progress')}"
                say(ShiprouteWarning(f"{text}, the last place that it reached", fix=fix))
        if shipments.at_depots:
            text = f"{count(len(shipments.at_depots), 'shipment')} must be picked up at the depot"
            if not day.model.attributes.delay((), (DEPOT_TAG,)):
                text += (
                    "; the request gives that no time, unless it is built with "
                    f"{option('reload_minutes')}"
                )
            say(Info(text))
        for state in day.vehicles:
            for text in state.overload_words():
                say(ShiprouteWarning(f"{state.vehicle.name} has carried {text}"))


def _next_trip(state: VehicleState) -> str:
    """Release 1.0 added a vehicle of this label for going out again, and it is the same one."""
    found = re.fullmatch(r"(.+) \(trip ([0-9]{1,4})\)", state.title, re.DOTALL)
    return f"{found[1]} (trip {int(found[2]) + 1})" if found else f"{state.title} (trip 2)"


def _copy_without_matrices(model: ShipmentModel, target: ShipmentModel) -> None:
    target.CopyFrom(model)
    del target.duration_distance_matrices[:], target.transition_attributes[:]
