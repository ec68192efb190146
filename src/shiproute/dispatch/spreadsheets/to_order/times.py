"""The times that the rows of a sheet of stops state."""

from contextlib import suppress
from datetime import date, timedelta, tzinfo
from functools import cached_property

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute._support.words import count, moment, quote
from shiproute._support.zones import find_zone
from shiproute.core.request.local_zone import local_zone
from shiproute.core.request.model import Model
from shiproute.core.request.shipments import VisitRequest
from shiproute.core.request.windows import first_open
from shiproute.core.request.zone_label import zone_in
from shiproute.dispatch.spreadsheets.cells.dates import NeedsOption
from shiproute.dispatch.spreadsheets.cells.stops import StopSheetRow
from shiproute.dispatch.spreadsheets.cells.times import (
    Calendar,
    NoDay,
    RepeatedTime,
    has_zone,
    read_time,
)

_DAY = 86400
_MOST_DAYS = 366
_EXAMPLE = "Write a time such as 8:30 or 2027-03-25 14:00"


class SheetTimes:
    def __init__(self, model: Model, zone: str | None) -> None:
        self._model, self._zone = model, zone or zone_in(model.message.label)
        self._rows_in_utc = 0

    @cached_property
    def _local_zone(self) -> str | None:
        return local_zone(self._model.message.model, self._model.start, self._model.end)

    def read(
        self, row: StopSheetRow, stop: VisitRequest, previous: int | None, planned: int | None
    ) -> int | None:
        """When the visit starts.

        `previous` is the last time stated on its route, and `planned` its own in an earlier plan.
        """
        if not (cell := row.cells.get("start") or row.cells.get("arrival")):
            return None
        name = row.cells.get("timezone") or self._zone
        name = name or ("UTC" if has_zone(cell) else self._local_zone)
        try:
            readings = self._readings(cell, find_zone(name or "UTC"))
        except RepeatedTime as error:
            readings = [t for t in error.times if t == planned]
            readings = readings or [t for t in error.times if previous is None or t >= previous]
            if len(readings) != 1:
                raise
        self._rows_in_utc += not name

        def implausibility(time: int) -> tuple[bool, int, int]:
            is_backwards = previous is not None and time < previous - _DAY // 2
            miss = min((abs(window.miss(time)) for window in stop.windows), default=0)
            return is_backwards, miss, time

        nearest = min(map(self._distance_from_span, readings))
        if nearest > _DAY:
            raise ShiprouteError(
                f"{quote(cell)} is more than a day outside the request's time span"
            )
        time = min(
            (t for t in readings if self._distance_from_span(t) == nearest), key=implausibility
        )
        # A vehicle that arrives early waits for the window to open.
        return time if "start" in row.cells else first_open(stop.windows, time)

    def notice_text(self) -> str:
        rows = count(self._rows_in_utc, "row")
        text = f"the times of {rows} are taken as UTC; give {option('timezone')} if they are local"
        return text if self._rows_in_utc else ""

    def _distance_from_span(self, time: int) -> int:
        return max(self._model.start - time, time - self._model.end, 0)

    def _readings(self, cell: str, zone: tzinfo) -> list[int]:
        """One for each order of day and month, or for a time of day one for each day."""
        readings, failure = [], None
        calendars = [Calendar(None, zone, order, None, True) for order in ("dmy", "mdy")]
        with suppress(ShiprouteError):
            try:
                read_time(cell, calendars[0])
            except NoDay:
                calendars = [calendars[0]._replace(day=day) for day in self._days(zone)]
        for calendar in calendars:
            try:
                readings.append(read_time(cell, calendar))
            except ShiprouteError as error:
                failure = error
        if failure and not readings:
            if isinstance(failure, NeedsOption):
                raise ShiprouteError(failure.fault, fix=_EXAMPLE)
            raise failure
        return readings

    def _days(self, zone: tzinfo) -> list[date]:
        first, last = (moment(time, zone) for time in (self._model.start, self._model.end))
        if not (first and last):
            raise ShiprouteError("the request's time span has no date")
        days = min((last.date() - first.date()).days + 1, _MOST_DAYS)
        return [first.date() + timedelta(number) for number in range(days)]
