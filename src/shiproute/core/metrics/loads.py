"""What a vehicle carries along its route, from the request's demands."""

from dataclasses import dataclass, field
from operator import itemgetter

from shiproute.core.request.vehicles import LoadLimit
from shiproute.core.response.routes import Route


@dataclass(slots=True, eq=False, repr=False)
class LoadCurve:
    """One load type on one route."""

    start: int = 0
    # The least start that keeps the load from going below zero and meets the intervals' minimums.
    needed_start: int = 0
    # Position of each visit that changes the load, with the change from the start after it.
    steps: list[tuple[int, int]] = field(default_factory=list)
    is_stated: bool = False
    peak: int = 0
    end: int = 0

    def levels(self, transition_count: int) -> list[int]:
        """The load during each transition."""
        levels: list[int] = []
        change = 0
        for visit_index, next_change in (*self.steps, (transition_count - 1, 0)):
            levels += [self.start + change] * (visit_index + 1 - len(levels))
            change = next_change
        return levels


def load_curves(route: Route) -> dict[str, LoadCurve]:
    """Works out the loads along a route that is joined with the request.

    The start is the stated one if all stated loads agree with it, and else the one needed.
    """
    assert route.vehicle
    curves = {load_type: LoadCurve() for load_type in route.vehicle.load_limits}
    changes: dict[str, int] = {}
    # The start that the stated loads imply; None once two of them disagree.
    implied: dict[str, int | None] = {}
    for transition, visit in zip(route.transitions, [*route.visits, None], strict=True):
        for load_type, amount in transition.stated_loads.items():
            start = amount - changes.get(load_type, 0)
            if implied.setdefault(load_type, start) != start:
                implied[load_type] = None
        if visit and visit.request:
            for load_type, demand in visit.request.demands.items():
                if demand:
                    change = changes[load_type] = changes.get(load_type, 0) + demand
                    curve = curves.get(load_type) or curves.setdefault(load_type, LoadCurve())
                    curve.steps.append((visit.index, change))
    for load_type in implied:
        (curves.get(load_type) or curves.setdefault(load_type, LoadCurve())).is_stated = True
    for load_type, curve in curves.items():
        _choose_start(curve, implied.get(load_type), route.vehicle.load_limits.get(load_type))
    return curves


def _choose_start(curve: LoadCurve, stated: int | None, limit: LoadLimit | None) -> None:
    changes = [0, *map(itemgetter(1), curve.steps)]
    curve.needed_start = never_negative = -min(changes)
    if limit:
        curve.needed_start = max(never_negative, limit.start.least, limit.end.least - changes[-1])
    curve.start = stated if stated is not None and stated >= never_negative else curve.needed_start
    curve.peak, curve.end = curve.start + max(changes), curve.start + changes[-1]


def listed_curves(curves: dict[str, LoadCurve]) -> dict[str, LoadCurve]:
    """The service does not mention a type that has a limit but is never on board."""
    return {
        name: curve
        for name, curve in curves.items()
        if curve.is_stated or curve.start or curve.steps
    }


def stated_peaks(route: Route) -> dict[str, int]:
    """Gives the peak of each load type that every transition states. It needs no request."""
    loads = [transition.stated_loads for transition in route.transitions]
    everywhere = set(loads[0]).intersection(*loads) if loads else set()
    return {name: max([load[name] for load in loads]) for name in sorted(everywhere)}
