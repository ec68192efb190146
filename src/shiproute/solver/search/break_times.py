"""From a label's choices to bounds on the visits' times, and from those to the breaks' times."""

from shiproute.solver.search.label import Label
from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.route import SearchRoute, TakenBreak
from shiproute.solver.search.timing import TimingProgram


def place_breaks(route: SearchRoute, end: Label, timing: TimingProgram) -> None:
    """Turns the choices that led to a label into bounds and time lags for the visits."""
    vehicle, position = route.vehicle, route.size
    while len(route.breaks) < len(vehicle.breaks):
        route.breaks.append(TakenBreak())
    for index in range(len(vehicle.breaks)):
        taken = route.breaks[index]
        taken.position = 0 if index < end.taken else route.size
        taken.length, taken.travel_before, taken.counts = vehicle.breaks[index].length, 0.0, False
    has_frequency, label = vehicle.max_time_between_breaks < INFINITY, end
    while label.parent is not None:
        if label.is_break:
            taken = route.breaks[label.taken - 1]
            taken.position, taken.length = position, label.length
            # With no frequency, a break may fall anywhere in the travel.
            if has_frequency:
                taken.travel_before, taken.counts = label.travel_before, label.counts
        else:
            position -= 1
            route.visits[position].bounds.opens, route.visits[position].bounds.closes = (
                label.opens,
                label.closes,
            )
        label = label.parent
    _bound_visits(route, timing)


def _bound_visits(route: SearchRoute, timing: TimingProgram) -> None:
    vehicle = route.vehicle
    index: int = 0
    longest = vehicle.max_time_between_breaks
    # The last break that counts ends so long before the visit at that position.
    rested_at, lead = 0, 0.0
    while index < len(vehicle.breaks):
        position, free, offset, driven = route.breaks[index].position, -INFINITY, 0.0, 0.0
        before = route.visits[max(position - 1, 0)]
        visit = route.visits[min(position, route.size - 1)]
        while index < len(vehicle.breaks) and route.breaks[index].position == position:
            taken, rest = route.breaks[index], vehicle.breaks[index]
            driven += taken.travel_before
            offset += taken.travel_before
            free = max(free + taken.travel_before, rest.earliest)
            if position:
                latest = (
                    rest.latest - offset - before.service_time if free <= rest.latest else -INFINITY
                )
                before.bounds.closes = min(before.bounds.closes, latest)
            if taken.counts and rested_at < position:
                timing.add_max_lag(
                    rested_at, position - 1, longest - lead - before.service_time - offset
                )
                rested = route.visits[rested_at]
                rested.bounds.opens = max(rested.bounds.opens, free - longest + lead)
                rested_at = position
            if 0 < position < route.size:
                visit.bounds.spacing += taken.length
            free += taken.length
            offset += taken.length
            index += 1
        if position < route.size:
            left = visit.move.delay + (visit.move.seconds - driven if longest < INFINITY else 0.0)
            visit.bounds.opens = max(visit.bounds.opens, free + left)
            lead = left if rested_at == position else lead
    if longest < INFINITY:
        timing.add_max_lag(rested_at, route.size - 1, longest - lead)


def time_breaks(route: SearchRoute) -> None:
    """Each as early as the visits' times let it be. One that counts lasts as long as it can."""
    vehicle, free, driven = route.vehicle, -INFINITY, 0.0
    for index in range(len(vehicle.breaks)):
        taken = route.breaks[index]
        if taken.position:
            before = route.visits[taken.position - 1]
            free = max(free, before.time + before.service_time)
        taken.start = max(free + taken.travel_before, vehicle.breaks[index].earliest)
        free = taken.start + taken.length
    for index in range(len(vehicle.breaks)):
        taken = route.breaks[index]
        driven += taken.travel_before
        if index + 1 < len(vehicle.breaks) and route.breaks[index + 1].position == taken.position:
            over_by = route.breaks[index + 1].start - route.breaks[index + 1].travel_before
        else:
            visit = route.visits[min(taken.position, route.size - 1)]
            over_by, driven = visit.time - visit.move.delay - (visit.move.seconds - driven), 0.0
        if taken.counts:
            taken.length = over_by - taken.start
