"""Where a driver must go, and the link that takes them there."""

from urllib.parse import urlencode

from shiproute.core.request.points import Place, read_place
from shiproute.core.response.routes import Route
from shiproute.core.travel import tokens
from shiproute.core.travel.known import TWO_WHEELER, WALKING, travel_mode
from shiproute.dispatch.report.geometry import route_shape

_DIRECTIONS = "https://www.google.com/maps/dir/"
_MODES: dict[int, str] = {WALKING: "walking", TWO_WHEELER: "two-wheeler"}


def event_places(route: Route) -> list[Place | None]:
    """Gives the place of the start, each visit and the end.

    With no request, they come from the polylines.
    """
    if vehicle := route.vehicle:
        visits = [
            read_place(v.request.message, "arrival") if v.request else None for v in route.visits
        ]
        return [read_place(vehicle.message, "start"), *visits, read_place(vehicle.message, "end")]
    # The emulator draws a place ID at a made-up point.
    if any(leg.route_token in (tokens.ESTIMATE, tokens.GIVEN) for leg in route.message.transitions):
        return [None] * (len(route.visits) + 2)
    return [Place(point) if point else None for point in route_shape(route).places]


def navigation_link(place: Place | None, route: Route, name: str) -> str:
    """Gives a link to Google Maps, or "" for an unknown place. A place ID needs a `name`."""
    if place and place.point:
        query = {"destination": ",".join(f"{degrees:.6f}" for degrees in place.point)}
    elif place and place.place_id:
        query = {"destination": name[:80] or "Stop", "destination_place_id": place.place_id}
    else:
        return ""
    mode = _MODES.get(travel_mode(route.vehicle), "driving") if route.vehicle else "driving"
    return f"{_DIRECTIONS}?{urlencode({'api': 1, **query, 'travelmode': mode})}"
