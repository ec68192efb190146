"""Progress, from a message or a sheet, as events. It knows no plan."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import tzinfo
from functools import lru_cache
from typing import NamedTuple

import orjson

from shipmentroute.v1.service_pb2 import Progress, ProgressEvent
from shiproute._support.errors import OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.words import count, quote, suggestion
from shiproute._support.zones import find_zone
from shiproute.core.codec.any_input import Reading
from shiproute.core.request.points import Point, is_on_earth
from shiproute.dispatch.day.times import DayTimes
from shiproute.dispatch.spreadsheets.cells import numbers
from shiproute.dispatch.spreadsheets.cells.label_lookup import Name
from shiproute.dispatch.spreadsheets.cells.tables import (
    Sheet,
    Table,
    open_sheet,
    tab_table,
    text_table,
)
from shiproute.dispatch.spreadsheets.cells.times import has_zone
from shiproute.dispatch.spreadsheets.to_request.languages import (
    DELIVERY_WORDS,
    PICKUP_WORDS,
    as_word,
)

DEPARTED, DONE, FAILED, BREAK = "departed", "done", "failed", "break"
POSITION, OUT_OF_SERVICE, ENDED, ON_PLAN = "position", "out of service", "ended", "on plan"
_STATUSES = DEPARTED, DONE, FAILED, BREAK, POSITION, OUT_OF_SERVICE, ENDED, ON_PLAN
# Those of `track` for what has not happened are no events.
_BY_KEY = {name.replace(" ", ""): name for name in _STATUSES} | {
    **dict.fromkeys(("delivered", "completed"), DONE),
    **dict.fromkeys(("expected", "unserved", "cancelled", "pending", "planned"), ""),
}
_COLUMNS = {
    **{name: name for name in ("status", "time", "start", "action", "minutes", "timezone")},
    **{name: name for name in ("vehicleindex", "shipmentindex", "latitude", "longitude")},
    **dict.fromkeys(("vehicle", "vehiclelabel"), "vehicle"),
    **dict.fromkeys(("shipment", "shipmentlabel"), "shipment"),
    "lat": "latitude",
    **dict.fromkeys(("lon", "lng"), "longitude"),
}
_MOST_FAULTS = 10
_LONGEST_MINUTES = 366 * 1440


class Event(NamedTuple):
    # Such as "row 4".
    origin: str
    status: str
    time: int
    vehicle: Name
    shipment: Name = Name("")
    is_pickup: bool | None = None
    point: Point | None = None
    seconds: int | None = None


class EventFaults:
    """Those of all rows, so that one run lists them."""

    def __init__(self) -> None:
        self._errors: list[tuple[str, ShiprouteError]] = []

    def add(self, origin: str, error: ShiprouteError) -> None:
        self._errors.append((origin, error))
        if len(self._errors) > _MOST_FAULTS:
            self.raise_any()

    def raise_any(self) -> None:
        if self._errors:
            (origin, first), *others = self._errors[:_MOST_FAULTS]
            rest = "".join(f". Also {where}: {error.cause}" for where, error in others)
            more = ". And more" * (len(self._errors) > _MOST_FAULTS)
            raise ShiprouteError(first.cause + rest + more, origin, "progress")


def open_progress(given: object, reading: Reading, encoding: str | None = None) -> Progress | Sheet:
    """`reading` has the limits."""
    with reading.naming_source():
        if isinstance(given, Progress | Sheet):
            return given
        if isinstance(given, list | tuple) and all(isinstance(e, ProgressEvent) for e in given):
            return Progress(events=given)
        if isinstance(given, Mapping | list | tuple):
            given = _as_json(given)
        if not isinstance(given, str | bytes):
            raise ShiprouteError("must be a Progress, a dict, or the text or bytes of a sheet")
        data = given.encode(errors="replace") if isinstance(given, str) else given
        sheet = open_sheet(data, reading.max_bytes, reading.max_items, encoding)
        if found := re.match(r"\s*([\[{])", sheet.text):
            text = sheet.text if found[1] == "{" else f'{{"events":{sheet.text}}}'
            return Progress.FromString(reading.json_to_wire(text.encode(), Progress.DESCRIPTOR))
        return sheet


def _as_json(given: object) -> bytes:
    try:
        return orjson.dumps(given)
    except TypeError as error:
        raise ShiprouteError(f"it is not JSON: {error}") from None


def message_events(progress: Progress) -> list[Event]:
    events, faults = [], EventFaults()
    for number, each in enumerate(progress.events):
        origin = f"events[{number}]"
        try:
            if not (status := _status(each.status)):
                continue
            if not each.HasField("time"):
                raise ShiprouteError("it has no time")
            point = seconds = None
            if status in (POSITION, OUT_OF_SERVICE):
                names = "latitude", "longitude"
                point = _point(*(getattr(each, n) if each.HasField(n) else None for n in names))  # type: ignore[arg-type]
            elif each.HasField("minutes"):
                seconds = _seconds(each.minutes)
            names_ = Name(each.vehicle), Name(each.shipment)
            time = each.time.seconds
            events.append(
                _whole(Event(origin, status, time, *names_, _side(each.action), point, seconds))
            )
        except ShiprouteError as error:
            faults.add(origin, error)
    faults.raise_any()
    return events


def sheet_events(
    sheet: Sheet, span: tuple[int, int], zone_of: Callable[[], tzinfo], notify: OnNotice
) -> list[Event]:
    """`span` is the plan's. `zone_of` is called only if some time needs a zone."""
    try:
        table = _table(sheet, notify)
        names = _column_names(table)
    except ShiprouteError as error:
        error.source = "progress"
        raise
    records = [*(r for r in table.above if _is_an_event(r.cells, names)), *table.below]
    rows = [(number, dict(zip(names, cells, strict=False))) for number, cells in records]
    column = "time" if "time" in names else "start"
    times, zone = DayTimes(*span, [row.get(column, "") for _, row in rows]), lru_cache(zone_of)
    mark = numbers.decimal_mark(row["minutes"] for _, row in rows if row.get("minutes"))
    events, faults = [], EventFaults()
    for number, row in rows:
        try:
            text, time = row.get("status", ""), row.get(column, "")
            if (not text and not (time and column == "time")) or not (status := _status(text)):
                continue
            if not time:
                raise ShiprouteError("it has no time")
            own = row.get("timezone") or ("UTC" if len(time) > 8 and has_zone(time) else "")
            moment = times.read(time, find_zone(own) if own else zone())
            events.append(_whole(_sheet_event(f"row {number}", status, moment, row, mark)))
        except ShiprouteError as error:
            faults.add(f"row {number}", error)
    faults.raise_any()
    return events


def _sheet_event(origin: str, status: str, time: int, row: dict[str, str], mark: str) -> Event:
    point = seconds = None
    if status in (POSITION, OUT_OF_SERVICE):
        cells = (row.get(name) for name in ("latitude", "longitude"))
        point = _point(*(numbers.degrees(cell) if cell else None for cell in cells))
    elif minutes := row.get("minutes"):
        seconds = _seconds(numbers.seconds(minutes, 60, mark) / 60)
    vehicle = Name(row.get("vehicle", ""), row.get("vehicleindex", ""))
    shipment = Name(row.get("shipment", ""), row.get("shipmentindex", ""))
    return Event(
        origin, status, time, vehicle, shipment, _side(row.get("action", "")), point, seconds
    )


def _table(sheet: Sheet, notify: OnNotice) -> Table:
    notice_texts = [sheet.notice_text] * bool(sheet.notice_text)
    if sheet.tabs is None:
        table = text_table(sheet.text, _is_header)
    else:
        found = [(tab, own) for tab in sheet.tabs if (own := tab_table(tab, _is_header))]
        if found[1:]:
            tabs = " and ".join(quote(tab.name) for tab, _ in found)
            raise ShiprouteError(f"the tabs {tabs} each hold progress", fix="Put it in one")
        table, notice_texts = (found[0][1], list(found[0][0].notice_texts)) if found else (None, [])
    if not table:
        raise ShiprouteError("no header row has the columns vehicle, time and status")
    for notice_text in notice_texts:
        notify(ShiprouteWarning(notice_text))
    return table


def _key(cell: str) -> str:
    return re.sub(r"[\W_]", "", numbers.plain(cell))


def _is_header(cells: list[str]) -> bool:
    names = {_COLUMNS.get(_key(cell[:100])) for cell in cells}
    return "status" in names and all(
        names & each for each in ({"vehicle", "vehicleindex"}, {"time", "start"})
    )


def _column_names(table: Table) -> list[str]:
    names = [_COLUMNS.get(_key(cell[:100]), "") for cell in table.header.cells]
    for name in set(names) - {""}:
        if (uses := names.count(name)) > 1:
            cause = f"{count(uses, 'column')} hold the {name}"
            raise ShiprouteError(cause, f"row {table.header.number}", fix="Keep one")
    return names


def _is_an_event(cells: list[str], names: list[str]) -> bool:
    """Sorting can move the header down."""
    return bool(_BY_KEY.get(_key(dict(zip(names, cells, strict=False)).get("status", ""))))


@lru_cache(maxsize=100)
def _status(text: str) -> str:
    if (status := _BY_KEY.get(_key(text))) is None:
        hint = suggestion(text, _STATUSES)
        cause = f"{quote(text)} is no status{hint}" if text else "it has no status"
        raise ShiprouteError(cause, fix="" if hint else f"Write one of {', '.join(_STATUSES)}")
    return status


@lru_cache(maxsize=100)
def _side(action: str) -> bool | None:
    if action and (word := as_word(action)) not in (*PICKUP_WORDS, *DELIVERY_WORDS):
        raise ShiprouteError(f"{quote(action)} is no action", fix="Write pickup or delivery")
    return word in PICKUP_WORDS if action else None


def _point(latitude: float | None, longitude: float | None) -> Point | None:
    if latitude is None or longitude is None:
        if latitude is longitude:
            return None
        raise ShiprouteError("it needs both a latitude and a longitude")
    if not is_on_earth((latitude, longitude)):
        raise ShiprouteError(f"{latitude}, {longitude} is not on Earth")
    return latitude, longitude


def _seconds(minutes: float) -> int:
    if not (math.isfinite(minutes) and 0 <= minutes <= _LONGEST_MINUTES):
        raise ShiprouteError(f"its minutes must be from 0 to {_LONGEST_MINUTES:,}")
    return round(minutes * 60)


def _whole(event: Event) -> Event:
    for cause in _lacks(event):
        raise ShiprouteError(cause)
    return event


def _lacks(event: Event) -> Iterator[str]:
    if not any(event.vehicle):
        yield "it names no vehicle"
    if event.status in (DONE, FAILED) and not any(event.shipment):
        yield f"it is {event.status}, but names no shipment"
    if event.status == POSITION and not event.point:
        yield "a position needs a latitude and a longitude"
