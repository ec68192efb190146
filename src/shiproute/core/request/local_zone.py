"""The time zone that a request's places lie in, for times that name none."""

from collections.abc import Iterable, Iterator

from shipmentroute.v1.model_pb2 import ShipmentModel
from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute._support.words import moment
from shiproute._support.zones import find_zone
from shiproute.core.request.points import Point, read_place

_HOUR = 3600
_MOST_SAMPLES = 1000


def model_points(model: ShipmentModel) -> Iterator[Point]:
    """The vehicles' places come first."""
    places = [read_place(each, side) for each in model.vehicles for side in ("start", "end")]
    yield from (place.point for place in places if place and place.point)
    for shipment in model.shipments:
        for stop in (*shipment.pickups, *shipment.deliveries):
            if (place := read_place(stop, "arrival")) and place.point:
                yield place.point


def zones_at(points: Iterable[Point]) -> list[str]:
    """Their names, in the order first met. The open sea counts only if no place is on land."""
    if not (distinct := dict.fromkeys(points)):
        return []
    from tzfpy import get_tz

    names = [name for name in dict.fromkeys(get_tz(x, y) for y, x in distinct) if name]
    return [name for name in names if not name.startswith("Etc/")] or names


def shared_zone(names: list[str], start: int, end: int) -> str:
    """The first, if all their clocks agree from `start` to `end`, as Monaco's and France's do."""
    times = range(start, end + 1, max(_HOUR, (end - start) // _MOST_SAMPLES))

    def offsets(name: str) -> list[object]:
        return [when and when.utcoffset() for when in (moment(t, find_zone(name)) for t in times)]

    first, *others = names
    if other := next((name for name in others if offsets(name) != offsets(first)), None):
        cause = f"the places lie in {first} and in {other}, so a time of day could mean either"
        raise ShiprouteError(cause, fix=f"Name the zone of the times with {option('timezone')}")
    return first


def local_zone(model: ShipmentModel, start: int, end: int) -> str | None:
    """None if no place has coordinates."""
    return shared_zone(names, start, end) if (names := zones_at(model_points(model))) else None
