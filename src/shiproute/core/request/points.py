"""A place as the request gives it: coordinates, or a place ID."""

from typing import Any, NamedTuple

Point = tuple[float, float]


class Place(NamedTuple):
    # Latitude and longitude; None for a place ID, and for coordinates that are not on Earth.
    point: Point | None
    place_id: str = ""


def is_on_earth(point: Point) -> bool:
    return -90 <= point[0] <= 90 and -180 <= point[1] <= 180


def read_place(holder: Any, side: str) -> Place | None:
    """`side` is start, end, arrival or departure."""
    if holder.HasField(f"{side}_location"):
        position = getattr(holder, f"{side}_location")
    elif not holder.HasField(f"{side}_waypoint"):
        return None
    elif (waypoint := getattr(holder, f"{side}_waypoint")).location.HasField("lat_lng"):
        position = waypoint.location.lat_lng
    else:
        return Place(None, waypoint.place_id)
    point = position.latitude, position.longitude
    return Place(point if is_on_earth(point) else None)
