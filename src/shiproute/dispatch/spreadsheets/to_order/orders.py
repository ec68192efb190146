"""The orders that the rows of a spreadsheet stand for. The order of the rows decides."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from shiproute._support.errors import Info, OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.words import count, inert, quote
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.dispatch.spreadsheets.cells.stops import StopSheetRow, sheet_rows
from shiproute.dispatch.spreadsheets.cells.tables import Sheet
from shiproute.dispatch.spreadsheets.to_order.names import Names, whole_number
from shiproute.dispatch.spreadsheets.to_order.times import SheetTimes
from shiproute.solver.problem.order import Order, Stated, StatedTimes, stated_in
from shiproute.solver.problem.scenario import Scenario

_ACTIONS = {
    "pickup": True,
    "p": True,
    "delivery": False,
    "deliver": False,
    "dropoff": False,
    "d": False,
}


class _Reading(NamedTuple):
    orders: list[Order]
    notice_texts: list[str]
    # The row of each stop.
    rows: dict[Vehicle, list[StopSheetRow]]


def sheet_orders(
    sheet: Sheet, scenario: Scenario, notify: OnNotice, stated_times: StatedTimes
) -> list[Order]:
    """A time that cannot be read is an error only if the times are to be kept."""
    reading = _SheetReader(scenario).read(*sheet_rows(sheet, notify))
    for notice_text in reading.notice_texts:
        notify(ShiprouteWarning(notice_text))
    clock, faults = SheetTimes(scenario.model, sheet.zone), list[ShiprouteError]()
    orders = [
        _timed(each, reading.rows[each.vehicle], clock, scenario, faults) for each in reading.orders
    ]
    if faults and stated_times == "keep":
        raise faults[0]
    if faults and stated_times == "prefer":
        rows_left = count(len(faults), "row")
        notify(Info(f"the times of {rows_left} cannot be read, and are chosen anew: {faults[0]}"))
    if stated_times != "ignore" and (notice_text := clock.notice_text()):
        notify(ShiprouteWarning(notice_text))
    return orders


def _timed(
    order: Order,
    rows: list[StopSheetRow],
    clock: SheetTimes,
    scenario: Scenario,
    faults: list[ShiprouteError],
) -> Order:
    times: dict[int, int] = {}
    earlier = scenario.earlier.routes.get((order.vehicle, tuple(order.stops)))
    planned = stated_in(earlier).times if earlier else {}
    for event, (row, stop) in enumerate(zip(rows, order.stops, strict=True), 1):
        try:
            time = clock.read(row, stop, next(reversed(times.values()), None), planned.get(event))
        except ShiprouteError as error:
            faults.append(ShiprouteError(error.cause, f"row {row.number}"))
            continue
        if time is not None:
            times[event] = time
    if earlier and len(times) == len(rows) and times.items() <= planned.items():
        # A sheet has no rows for the start, the end and the breaks of a route that is untouched.
        return order._replace(stated=stated_in(earlier))
    return order._replace(stated=Stated(times, [], is_unedited=earlier is not None))


class _SheetReader:
    def __init__(self, scenario: Scenario) -> None:
        self._vehicles = Names(scenario.model.vehicles, "vehicle")
        self._shipments = Names(scenario.model.shipments, "shipment")
        self._earlier = scenario.earlier
        self._rows_of: Counter[int] = Counter()
        self._guessed_rows: list[int] = []
        self._notice_texts: list[str] = []
        self._doubts_a_visit = False

    def read(self, above_header: list[StopSheetRow], below_header: list[StopSheetRow]) -> _Reading:
        vehicles, shipments = self._vehicles, self._shipments
        stops = self._stops_among_titles(above_header)
        rows = stops + below_header
        vehicles.survey(rows, self._earlier.vehicle_mentions)
        shipments.survey(rows, self._earlier.shipment_mentions)
        orders: dict[Vehicle, Order] = {}
        rows_of: dict[Vehicle, list[StopSheetRow]] = {}
        ranks: dict[Vehicle, float] = {}
        out_of_order: list[int] = []
        for row in rows:
            if shipments.drops(row):
                continue
            try:
                vehicle, stop = vehicles.find(row), self._stop(shipments.find(row), row)
            except ShiprouteError as error:
                raise ShiprouteError(error.cause, f"row {row.number}") from None
            orders.setdefault(vehicle, Order(vehicle, [])).stops.append(stop)
            rows_of.setdefault(vehicle, []).append(row)
            with suppress(ValueError):
                rank = float(row.cells.get("order", "").replace(",", "."))
                out_of_order += [row.number] * (rank < ranks.get(vehicle, rank))
                ranks[vehicle] = rank
        return _Reading(
            list(orders.values()),
            list(self._all_notice_texts(rows, out_of_order)),
            rows_of,
        )

    def _stops_among_titles(self, rows: list[StopSheetRow]) -> list[StopSheetRow]:
        """Sorting can move the header down."""
        known = [(row, self._vehicles.knows(row) + self._shipments.knows(row)) for row in rows]
        stops, halves = ([row for row, names in known if names == n] for n in (2, 1))
        if stops:
            self._notice_texts.append(
                f"the header is not at the top, and the {count(len(stops), 'stop')} above it "
                f"{'are' if stops[1:] else 'is'} taken too; check the order, if it was sorted"
            )
        if halves:
            self._notice_texts.append(
                f"row {halves[0].number} is passed over as a title, although it names a vehicle or "
                "a shipment" + f"; likewise {count(len(halves) - 1, 'more row')}" * bool(halves[1:])
            )
        return stops

    def _all_notice_texts(self, rows: list[StopSheetRow], out_of_order: list[int]) -> Iterator[str]:
        yield from (
            *self._notice_texts,
            *self._vehicles.notice_texts(),
            *self._shipments.notice_texts(),
        )
        if not rows:
            yield "the sheet has no rows, so every shipment is skipped"
        if out_of_order:
            yield (
                f"the rows are taken from top to bottom, although the order column falls at row "
                f"{out_of_order[0]}; to follow that column, sort by it first"
            )
        if guessed := self._guessed_rows:
            yield (
                f"the first alternative visit is taken in {count(len(guessed), 'row')}, "
                f"such as row {guessed[0]}; a visit_request_index column chooses"
            )

    def _stop(self, shipment: Shipment, row: StopSheetRow) -> VisitRequest:
        number, cells = row
        is_pickup = bool(shipment.pickups) and not (
            shipment.deliveries and self._rows_of[shipment.index]
        )
        self._rows_of[shipment.index] += 1
        if action := cells.get("action"):
            if (said := _ACTIONS.get(re.sub(r"[\s_-]", "", action).casefold())) is None:
                raise ShiprouteError(f"the action {quote(action)} is neither pickup nor delivery")
            is_pickup = said
        noun = "pickup" if is_pickup else "delivery"
        if not (alternatives := shipment.pickups if is_pickup else shipment.deliveries):
            raise ShiprouteError(f"{shipment.name} has no {noun}")
        index, label = cells.get("visitrequestindex"), cells.get("visitlabel")
        if len(alternatives) == 1 and not whole_number(index or ""):
            return alternatives[0]
        # The sheet has only the first line of a label, as the others are notes.
        noted = [each.label for each in alternatives if each.label.startswith(f"{label}\n")]
        if noted:
            label = None if index or noted[1:] else inert(noted[0])
        names = Names(alternatives, noun)
        candidates = names.labels.written_as(label) if label else alternatives
        if index or (label and len(candidates) < 2):
            named = {f"{noun}index": index, f"{noun}label": label}
            found = names.find(
                StopSheetRow(number, {key: cell for key, cell in named.items() if cell})
            )
            self._notice_texts += [] if self._doubts_a_visit else names.notice_texts()
            self._doubts_a_visit |= bool(names.doubt_count)
            return found
        if made := [stop for stop in candidates if stop in self._earlier.stops]:
            return made[0]
        self._guessed_rows.append(number)
        return candidates[0]
