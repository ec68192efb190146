"""Holds the rest of the day to its plan, and lets goods on board be late rather than dropped."""

import math
from itertools import pairwise
from typing import Any

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.resumed_pb2 import ResumedDay
from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute.dispatch.day.forecast import Expected, Forecast
from shiproute.dispatch.day.remaining import windows
from shiproute.dispatch.day.remaining.shipments import RemainingShipments
from shiproute.dispatch.day.sites import is_same_place, site_of
from shiproute.dispatch.day.state import Day

# A visit may move by so much for nothing.
_SLACK_SECONDS = 15 * 60
# Prices for an hour, as shares of the dearest vehicle's. Higher ones gave plans with odd detours.
_MOVING_SHARE, _LATENESS_SHARE = 0.1, 2
_KILOMETERS_AN_HOUR = 30


class Promises:
    """It edits `model`, and notes in `record` what it has promised and priced."""

    def __init__(self, day: Day, model: ShipmentModel, record: ResumedDay) -> None:
        self._day, self._model, self._record = day, model, record
        hourly = (
            each.cost_per_hour
            + each.cost_per_traveled_hour
            + _KILOMETERS_AN_HOUR * each.cost_per_kilometer
            for each in day.model.vehicles
        )
        # Objectives leave no room for prices.
        self._hourly = 0 if day.model.has_objectives else _rounded(max(hourly, default=0))
        record.late_price = self._hourly

    def allow_lateness(self, index: int, latest: int | None, expected: int, most: int) -> bool:
        """For a delivery that is also due by `latest`. False if it cannot be made even so."""
        stops, end = self._model.shipments[index].deliveries, self._day.model.end
        dues = [
            min(filter(None, (windows.closing(each.time_windows), latest, end))) for each in stops
        ]
        opens = [
            stop.time_windows[-1].start_time.seconds if stop.time_windows else 0 for stop in stops
        ]
        is_late, may_be_late = expected > max(dues), most > 0 and max(dues) < end
        if may_be_late:
            self._record.due_times[index] = max(dues)
        is_plain = len(stops) == 1 and not windows.is_soft(stops[0].time_windows)
        if may_be_late and is_late and (is_plain or not self._hourly):
            is_open = [self._make_late(*own, most) for own in zip(stops, dues, opens, strict=True)]
            return any(is_open)
        is_open = [
            due == end or self._close(stop, due) for stop, due in zip(stops, dues, strict=True)
        ]
        if not (may_be_late and self._hourly):
            return any(is_open)
        # A window has only one soft end, and that of the visit itself is for its promised time.
        for stop, due, opening in list(zip(stops, dues, opens, strict=True)):
            stops.append(stop)
            stops[-1].cost += self._record.late_price
            is_open.append(self._make_late(stops[-1], due, max(opening, due + 1), most))
        return any(is_open)

    def _close(self, stop: Shipment.VisitRequest, due: int) -> bool:
        if not (is_open := windows.close_at(stop.time_windows, due)):
            windows.replace(stop.time_windows, self._day.model.start, self._day.model.start)
        return is_open

    def _make_late(self, stop: Shipment.VisitRequest, due: int, opens: int, most: int) -> bool:
        start, end = max(opens, self._day.model.start), min(due + most, self._day.model.end)
        windows.replace(
            stop.time_windows, *(start, end) if start <= end else (self._day.model.start,) * 2
        )
        if self._hourly and start <= end:
            stop.time_windows[0].soft_end_time.FromSeconds(max(due, start))
            stop.time_windows[0].cost_per_hour_after_soft_end_time = _rounded(
                _LATENESS_SHARE * self._hourly
            )
        return start <= end

    def hold(
        self, forecasts: dict[int, Forecast], shipments: RemainingShipments, keeps_order: bool
    ) -> None:
        """`forecasts` are those of the working vehicles."""
        self._record.move_price = self._average_cost() if self._hourly and not keeps_order else 0
        for vehicle, ahead in forecasts.items():
            if not (visits := self._whole_shipments(ahead.visits, vehicle, shipments)):
                continue
            route = self._record.promised_routes.add(vehicle_index=vehicle)
            for index, each in visits:
                is_pickup, position = each.planned.visit.is_pickup, self._alternative(index, each)
                route.visits.add(
                    shipment_index=index,
                    is_pickup=is_pickup,
                    visit_request_index=position,
                    start_time={"seconds": each.time},
                )
                if self._hourly and not each.planned.is_handling:
                    self._hold_time(self._stops(index, is_pickup)[position].time_windows, each.time)
            for index in dict.fromkeys(index for index, _ in visits):
                if keeps_order:
                    shipments.allow_only(index, {vehicle})
                elif self._record.move_price:
                    self._price_moving(self._model.shipments[index], shipments.working - {vehicle})
            if keeps_order:
                self._hold_order([pair for pair in visits if not pair[1].planned.is_handling])

    def _stops(self, index: int, is_pickup: bool) -> Any:
        shipment = self._model.shipments[index]
        return shipment.pickups if is_pickup else shipment.deliveries

    def _whole_shipments(
        self, visits: list[Expected], vehicle: int, shipments: RemainingShipments
    ) -> list[tuple[int, Expected]]:
        """Those that the vehicle may still serve, by the very visits that its plan has."""
        indexed = [
            (each.planned.parcel.shipment.index, each)
            for each in visits
            if each.planned.parcel.shipment
        ]
        sides = {(index, each.planned.visit.is_pickup) for index, each in indexed}

        def is_whole(index: int) -> bool:
            allowed = self._model.shipments[index].allowed_vehicle_indices
            is_allowed = index not in shipments.unservable and (vehicle in allowed or not allowed)
            return is_allowed and all(
                (index, side) in sides for side in (True, False) if self._stops(index, side)
            )

        return [
            (n, each)
            for n, each in indexed
            if self._stops(n, each.planned.visit.is_pickup) and is_whole(n)
        ]

    def _alternative(self, index: int, expected: Expected) -> int:
        planned, model = expected.planned, self._day.model
        stops = self._stops(index, is_pickup := planned.visit.is_pickup)
        if planned.is_handling and is_pickup:
            alike = [
                n
                for n, each in enumerate(stops)
                if is_same_place(model, planned.stop, site_of(each))
            ]
            usual = planned.visit.request_index
            return usual if usual in alike else alike[-1] if alike else 0
        own = len(planned.parcel.stops(is_pickup))
        position = planned.visit.request_index % own
        closes = windows.closing(stops[position].time_windows)
        is_late = (
            len(stops) > own and not is_pickup and closes is not None and expected.time > closes
        )
        return position + own * is_late

    def _hold_time(self, own: Any, time: int) -> None:
        if len(own) > 1 or windows.is_soft(own):
            return
        opens = max(own[0].start_time.seconds if own else 0, self._day.at)
        closes, price = (
            windows.closing(own) or self._day.model.end,
            _rounded(_MOVING_SHARE * self._hourly),
        )
        if opens < (early := time - _SLACK_SECONDS) <= closes:
            window = own[0] if own else own.add()
            window.soft_start_time.seconds, window.cost_per_hour_before_soft_start_time = (
                early,
                price,
            )
        if opens <= (late := time + _SLACK_SECONDS) < closes:
            window = own[0] if own else own.add()
            window.soft_end_time.seconds, window.cost_per_hour_after_soft_end_time = late, price

    def _average_cost(self) -> float:
        """A shipment changes vehicles only if that saves more than serving one costs."""
        routes = self._day.planned.routes.values()
        served = sum(len({each.parcel for each in route.visits}) for route in routes)
        cost = sum(route.route.message.route_total_cost for route in routes)
        return _rounded(cost / served) if served and cost else self._hourly

    def _price_moving(self, shipment: Shipment, others: set[int]) -> None:
        if not (others := others.intersection(shipment.allowed_vehicle_indices or others)):
            return
        indices = shipment.costs_per_vehicle_indices or range(len(shipment.costs_per_vehicle))
        costs = dict(zip(indices, shipment.costs_per_vehicle, strict=True))
        costs |= {index: costs.get(index, 0) + self._record.move_price for index in others}
        shipment.costs_per_vehicle_indices[:] = sorted(costs)
        shipment.costs_per_vehicle[:] = [costs[index] for index in sorted(costs)]

    def _hold_order(self, visits: list[tuple[int, Expected]]) -> None:
        for (first, before), (second, after) in pairwise(visits):
            if first != second:
                self._model.precedence_rules.add(
                    first_index=first,
                    first_is_delivery=not before.planned.visit.is_pickup,
                    second_index=second,
                    second_is_delivery=not after.planned.visit.is_pickup,
                    offset_duration={"seconds": min(before.planned.seconds, 1)},
                )


def _rounded(price: float) -> float:
    """With no prices at all, any will do."""
    return float(f"{price:.3g}") if 0 < price < math.inf else 1.0
