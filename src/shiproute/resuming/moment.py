"""The time from which the day is planned again."""

import math
import re
from datetime import date, datetime, time, timedelta, tzinfo

from google.protobuf.timestamp_pb2 import Timestamp

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support import words
from shiproute._support.errors import ShiprouteError, fault_and_fix
from shiproute.codec.sheets.times import Calendar, NoDay, has_zone, read_time
from shiproute.model.model import Model

Moment = str | datetime | time | Timestamp

_EXAMPLE = "Write a time such as 10:30, or 2027-03-25 10:30"
_MOST_DAYS = 366


def is_local(at: Moment) -> bool:
    if isinstance(at, str):
        return not has_zone(at)
    return isinstance(at, datetime | time) and at.tzinfo is None


def read_moment(at: Moment, model: Model, routes: list[ShipmentRoute], zone: tzinfo) -> int:
    """Gives seconds since 1970. A time of day falls on the day on which the routes are driven."""
    try:
        seconds = _seconds(at, model, routes, zone)
    except ShiprouteError as error:
        fault, fix = fault_and_fix(error)
        # Any advice with a flag is for build-request, which reads times the same way.
        raise ShiprouteError(fault, source="at", fix=_EXAMPLE if " --" in fix else fix) from None
    if not model.start <= seconds <= model.end:
        when, first, last = (words.time(each, zone) for each in (seconds, model.start, model.end))
        cause = f"{when} is outside the request's time span, {first} to {last}"
        raise ShiprouteError(cause, source="at")
    return seconds


def _seconds(at: Moment, model: Model, routes: list[ShipmentRoute], zone: tzinfo) -> int:
    if isinstance(at, datetime) and at.tzinfo:
        return math.ceil(at.timestamp())
    if hasattr(at, "nanos") and hasattr(at, "seconds"):
        return int(at.seconds) + bool(at.nanos)
    if isinstance(at, time):
        at, zone = at.replace(tzinfo=None), at.tzinfo or zone
    if not isinstance(at, str | datetime | time):
        raise ShiprouteError("must be text, a datetime, a time or a Timestamp")
    text = str(at).strip()
    # In a sheet's cell, this would be a window.
    if found := re.fullmatch(r"(\d\d?:\d\d(?::\d\d)?) ?([+-]\d\d:\d\d)", text):
        text, zone = found[1], datetime.strptime(found[2], "%z").tzinfo or zone
    try:
        return int(read_time(text, Calendar(None, zone, "", None, False)))
    except NoDay:
        pass
    first = min((route.vehicle_start_time.seconds for route in routes), default=model.start)
    last = max((route.vehicle_end_time.seconds for route in routes), default=model.end)
    readings, failure = [], ShiprouteError("a time of day needs a date", fix=_EXAMPLE)
    for day in _days(first, last, zone):
        try:
            readings.append(int(read_time(text, Calendar(day, zone, "", None, False))))
        except ShiprouteError as error:
            failure = error
    if not readings:
        raise failure
    if sum(first <= each <= last for each in readings) > 1:
        cause = f"the plan runs over several days, so {words.quote(text)} needs a date"
        raise ShiprouteError(cause, fix=_EXAMPLE)
    return min(
        readings, key=lambda t: (not model.start <= t <= model.end, max(first - t, t - last))
    )


def _days(first: int, last: int, zone: tzinfo) -> list[date]:
    start, end = words.moment(first, zone), words.moment(last, zone)
    if not (start and end):
        return []
    days = min((end.date() - start.date()).days + 1, _MOST_DAYS)
    return [start.date() + timedelta(number) for number in range(days)]
