"""The constraint violation of each position, for a shipment that fits nowhere."""

from operator import attrgetter

from shiproute.solver.search.loads import load_changes, peak_costs, start_load, underload_of
from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.position import InsertionPosition
from shiproute.solver.search.problem import SearchLoadLimit, SearchShipment, SearchStop
from shiproute.solver.search.route import SearchRoute, least_length
from shiproute.solver.search.solution import Solution
from shiproute.solver.search.unloading import unloads_in_order

# Each of these counts as a violation of 1, and so does a whole capacity.
HOUR: float = 3600.0
FIFTY_KILOMETERS: float = 50_000.0
# A rule with no measure cannot be missed narrowly.
UNMEASURED: float = 1000.0

# What is missed most, loads aside.
LATE: int = 0
TOO_LONG: int = 1
TOO_FAR: int = 2
RIDE: int = 3
RULE: int = 4
# What `hidden_cause` finds.
LOAD_INTERVAL: int = 5
PRECEDENCE: int = 6
TIMING: int = 7


class Attempt:
    place: InsertionPosition
    violation: float = 0
    cause: int = 0
    # The index of a load limit that is passed, or -1.
    full_load: int = 0
    # Of the moves and the busy time alone.
    cost: float = 0
    # The travel, delays and service times that it adds to the route.
    added_seconds: float = 0

    def __init__(self, place: InsertionPosition) -> None:
        self.place = place


def attempts(
    solution: Solution, route: SearchRoute, shipment: SearchShipment, work: int
) -> list[Attempt]:
    """At each place. But past so much work, a pair is tried only where its pickup misses least."""
    found: list[Attempt] = []
    vehicle, positions = route.vehicle.index, list(range(route.first_free, route.size))
    for first in shipment.first_alternatives:
        alone = [
            _attempt(solution, vehicle, first, position, None, position) for position in positions
        ]
        if len(shipment.second_alternatives) == 0:
            found += alone
        alone.sort(key=attrgetter("violation", "cost"))
        for second in shipment.second_alternatives:
            for pickup in alone[: max(work // (route.size * route.size), 2)]:
                position = pickup.place.first_position
                for later in range(position, route.size):
                    found.append(_attempt(solution, vehicle, first, position, second, later))
    return found


def _attempt(
    solution: Solution,
    vehicle: int,
    first: SearchStop,
    position: int,
    second: SearchStop | None,
    later: int,
) -> Attempt:
    tried, old = Attempt(InsertionPosition(first)), solution.routes[vehicle].last()
    place = tried.place
    place.vehicle, place.second = vehicle, second
    place.first_position, place.second_position = position, later
    route = place.draft(solution)
    solution.pricer.price_order(route)
    measure_violation(solution, route, tried)
    end = route.last()
    tried.added_seconds = end.prefix.busy - old.prefix.busy
    longer = (route.vehicle.length_price + 1e-9) * tried.added_seconds
    tried.cost = end.prefix.cost - old.prefix.cost + longer
    solution.discard(route)
    return tried


def measure_violation(solution: Solution, route: SearchRoute, tried: Attempt) -> None:
    """Of the route that was priced last. With no breaks, so timing can only add to it."""
    pricer, vehicle = solution.pricer, route.vehicle
    end, late, ride, over = route.last(), 0.0, 0.0, 0.0
    longer = max(least_length(vehicle, end) - vehicle.length.most, 0.0)
    longer = max(longer, end.prefix.seconds - vehicle.travel.most) / HOUR
    for position in range(route.size):
        visit = route.visits[position]
        late = max(late, (visit.prefix.earliest - visit.stop.closes) / HOUR)
        if solution.problem.has_rides and 0 < visit.pairing.partner < position:
            pickup = route.visits[visit.pairing.partner]
            longest = pricer.longest_ride(route, pickup, visit.stop, True)
            ride = max(ride, (visit.prefix.busy - pickup.prefix.busy - longest) / HOUR)
    farther = max(end.prefix.meters - vehicle.distance.most, 0.0) / FIFTY_KILOMETERS
    tried.full_load = -1
    for index in range(len(vehicle.load_limits)):
        if (share := _overload(route, vehicle.load_limits[index])) > over:
            tried.full_load, over = index, share
    rules = 0.0
    if solution.problem.has_types and (pricer.types.has_conflict or pricer.types.unmet is not None):
        rules += UNMEASURED
    if vehicle.unloading_policy and not unloads_in_order(route):
        rules += UNMEASURED
    tried.violation = max(late, longer, ride) + farther + over + rules
    parts = [late, longer, farther, ride, rules]
    tried.cause = parts.index(max(parts))


def hidden_cause(solution: Solution, place: InsertionPosition) -> int:
    """Of an infeasible position whose violation is 0."""
    problem, route = solution.problem, place.draft(solution)
    vehicle, has_precedences = route.vehicle, problem.has_precedences
    problem.has_precedences = False
    is_feasible_untied = solution.pricer.price(route)
    problem.has_precedences = has_precedences
    if is_feasible_untied and has_precedences:
        cause = PRECEDENCE
    elif peak_costs(route) == INFINITY or underload_of(route) > 0:
        cause = LOAD_INTERVAL
    else:
        cause = TIMING if problem.has_rides or vehicle.length.most < INFINITY else LATE
    solution.discard(route)
    return cause


def full_load(route: SearchRoute, shipment: SearchShipment) -> int:
    """The index of a load limit that leaves no room for a lone stop at any place, or -1."""
    if len(shipment.second_alternatives) == 0 and len(shipment.first_alternatives) == 1:
        for index in range(len(route.vehicle.load_limits)):
            limit = route.vehicle.load_limits[index]
            last = route.load_at(index, route.size - 1).change
            if abs(last + limit.demands[shipment.first_alternatives[0].number]) > limit.most:
                return index
    return -1


def _overload(route: SearchRoute, limit: SearchLoadLimit) -> float:
    lowest, highest, last = load_changes(route, limit)
    peak = start_load(limit, lowest, last) + highest
    return max(peak - limit.most, 0.0) / max(min(limit.most, peak), 1.0)
