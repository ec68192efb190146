"""How much of each hard limit a route uses."""

from shiproute.core.metrics.totals import Totals
from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import Vehicle

RATIOS = ("distance", "travel_duration", "active_duration", "max_load", "active_span")


def fullness(vehicle: Vehicle, model: Model, totals: Totals) -> dict[str, float | None]:
    """Gives each ratio of VehicleFullness: absent with no limit, and None if the use is unknown."""
    shares = limit_shares(vehicle, model, totals)
    if loads := load_shares(vehicle, totals):
        shares["max_load"] = max(loads.values())
    ratios = {name: None if share is None else min(share, 1.0) for name, share in shares.items()}
    known = [ratio for ratio in ratios.values() if ratio is not None]
    ratios["max_fullness"] = max(known) if len(known) == len(ratios) else None
    return ratios


def limit_shares(vehicle: Vehicle, model: Model, totals: Totals) -> dict[str, float | None]:
    """Of the limits on time and distance. A share above 1 breaks its limit."""
    limits = {
        "distance": (totals.travel_distance_meters, vehicle.distance.hard),
        "travel_duration": (totals.travel_duration, vehicle.travel_duration.hard),
        "active_duration": (totals.total_duration, vehicle.route_duration.hard),
        "active_span": (totals.total_duration, _allowed_span(vehicle, model)),
    }
    return {
        name: None if used is None else _share(used, limit)
        for name, (used, limit) in limits.items()
        if limit is not None
    }


def load_shares(vehicle: Vehicle, totals: Totals) -> dict[str, float]:
    return {
        load_type: _share(totals.max_loads.get(load_type, 0), limit.hard)
        for load_type, limit in vehicle.load_limits.items()
        if limit.hard is not None
    }


def _share(used: float, limit: int) -> float:
    return max(0.0, used / limit) if limit > 0 else 1.0


def _allowed_span(vehicle: Vehicle, model: Model) -> int:
    starts = [model.start if w.start is None else w.start for w in vehicle.start_windows]
    ends = [model.end if w.end is None else w.end for w in vehicle.end_windows]
    return max(ends, default=model.end) - min(starts, default=model.start)
