"""The table with a row for each stop, which the CSV and the workbook both hold."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from shiproute.core.codec.item_limit import require_table_size
from shiproute.core.metrics.measures import Measures
from shiproute.core.metrics.timeline import route_timeline
from shiproute.core.request.load_types import counts_stops, in_own_unit
from shiproute.core.request.points import Place
from shiproute.core.response.routes import Route
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.navigation import event_places
from shiproute.dispatch.report.stops import ReportedVisit, address_and_notes, route_stops

Cell = str | int | float | datetime | None

_FIRST_COLUMNS = (
    "vehicle_index vehicle_label order action shipment_index shipment_label visit_label "
    "arrival start end time_zone wait_seconds distance_meters"
)


class StopTable:
    """New columns go at the end, so that the others keep their places."""

    def __init__(
        self, routes: list[Route], measures: Measures, clock: Clock, max_items: int
    ) -> None:
        self._clock = clock
        self.stops: list[tuple[Route, ReportedVisit, Place | None]] = [
            (route, stop, place)
            for route in routes
            for stop, place in zip(
                route_stops(route, measures.routes[route.index], route_timeline(route)),
                event_places(route)[1:],
                strict=False,
            )
        ]
        self._loads = sorted(
            {name for _, stop, _ in self.stops for name in stop.loads if not counts_stops(name)}
        )
        rows, loads = len(self.stops), len(self._loads)
        require_table_size(rows, loads, rows * loads, max_items)
        self._has_alternatives = any(stop.visit.request_index for _, stop, _ in self.stops)
        self.header = [
            *_FIRST_COLUMNS.split(),
            *(f"load_{in_own_unit(name, 0)[0]}" for name in self._loads),
        ]
        self.header += ["visit_request_index"] * self._has_alternatives + ["latitude", "longitude"]
        self._has_notes = any(address_and_notes(stop.visit)[1] for _, stop, _ in self.stops)
        self._shares_stops = any(stop.number != stop.visit.index + 1 for _, stop, _ in self.stops)
        self.header += ["notes"] * self._has_notes + ["stop"] * self._shares_stops

    def rows(self) -> Iterator[list[Cell]]:
        for route, stop, place in self.stops:
            visit, (address, notes) = stop.visit, address_and_notes(stop.visit)
            yield [
                route.vehicle_index,
                route.label,
                visit.index + 1,
                visit.action,
                visit.shipment_index,
                visit.shipment_label,
                address,
                *map(self._clock.at, (stop.arrival, visit.start, visit.end)),
                self._clock.name,
                stop.transition.wait,
                stop.transition.meters,
                *(_amount(name, stop.loads.get(name)) for name in self._loads),
                *[visit.request_index] * self._has_alternatives,
                *((place and place.point) or (None, None)),
                *["; ".join(notes)] * self._has_notes,
                *[stop.number] * self._shares_stops,
            ]


def _amount(name: str, amount: int | None) -> Cell:
    exact = None if amount is None else in_own_unit(name, amount)[1]
    return float(exact) if isinstance(exact, Decimal) else exact
