"""Every list of time windows in a request."""

from collections.abc import Iterator

from shiproute.core.request.model import Model
from shiproute.core.request.shipments import VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.request.windows import Window


def window_lists(model: Model) -> Iterator[tuple[VisitRequest | Vehicle, str, list[Window]]]:
    """Gives each list of windows that is not empty, with its holder and its field's JSON name."""
    for stop in model.stops:
        if stop.windows:
            yield stop, "timeWindows", stop.windows
    for vehicle in model.vehicles:
        if vehicle.start_windows:
            yield vehicle, "startTimeWindows", vehicle.start_windows
        if vehicle.end_windows:
            yield vehicle, "endTimeWindows", vehicle.end_windows
