"""What a request's injected routes mean to the search: a plan to start from, and a past."""

from collections.abc import Iterator

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.service_pb2 import Finding
from shiproute._support.errors import already_said
from shiproute._support.words import count, time
from shiproute.model.injected import Matcher
from shiproute.planning.insertion.draft import Draft
from shiproute.planning.insertion.problem import OWED, Problem, Stops
from shiproute.planning.insertion.routes import Route
from shiproute.planning.schedule.orders import Order
from shiproute.planning.schedule.plans import schedule_orders
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.schedule.timing.quick import Course, Rests, earliest_timing
from shiproute.planning.solve.filling import adopt
from shiproute.rules.engine import plan_errors


def start_from_injected(draft: Draft) -> bool:
    """False if something of the first solution had to be left out."""
    problem, request = draft.problem, draft.problem.model.message
    hints = _orders(problem, request.injected_first_solution_routes[:])
    bound = _orders(problem, request.injected_solution_constraint.routes[:])
    adopt(
        draft, hints | {index: stops for index, stops in bound.items() if index not in hints}, True
    )
    return all(draft.routes[index].stops == stops for index, stops in hints.items())


def _orders(problem: Problem, routes: list[ShipmentRoute]) -> dict[int, Stops]:
    """Each begins as it must, and has only whole jobs."""
    orders, matcher = {}, Matcher(problem.model) if routes else None
    for route in routes:
        if not matcher or not (vehicle := matcher.vehicle(route)) or vehicle.ignore:
            continue
        stops = [s for s in map(matcher.stop, route.visits) if s and s in problem.job_of]
        ways: dict[object, Stops] = {}
        for stop in stops:
            ways[problem.job_of[stop]] = (*ways.get(problem.job_of[stop], ()), stop)
        whole = (s for s in stops if ways[problem.job_of[s]] in problem.job_of[s].ways)
        orders[vehicle.index] = (*problem.crews[vehicle.index].opening, *whole)
    return orders


def errors_of(draft: Draft) -> list[Finding]:
    """As `validate` finds them, with each owed delivery at the end of its route."""
    scenario = draft.problem.scenario
    orders = [Order(route.crew.vehicle, list(route.stops)) for route in draft.routes]
    for job in draft.skipped:
        if job.rank == OWED and job.allowed:
            orders[job.allowed[0]].stops.extend(job.ways[0])
    return plan_errors(scenario.view(schedule_orders(orders, scenario, already_said, seconds=5)))


def frozen_fault(scenario: Scenario) -> Finding | None:
    """An error in the fixed part of a route that nothing can mend and no guess has caused."""
    draft = Draft(Problem(scenario))
    unsound = {r.crew.index: r for r in draft.routes if r.crew.opening and not r.refine()}
    for error in errors_of(draft) if unsound else ():
        if error.HasField("route_index") and (route := unsound.get(error.route_index)):
            is_guessed = any(trip.source in ("estimate", "roads") for trip in route.columns.trip)
            is_in_the_opening = error.transition_index <= len(route.stops) > error.visit_index
            if (error.rule == "load-capacity" and is_in_the_opening) or (
                not is_guessed and (route.crew.is_closed or _is_late_in_its_opening(route))
            ):
                return error
    return None


def _is_late_in_its_opening(route: Route) -> bool:
    course = route.course
    return not earliest_timing(Course(course.spans[:-1], (), course.gaps[:-1], (), Rests([])), {})


def remarks_on_the_past(problem: Problem, plan: OptimizeToursResponse) -> Iterator[str]:
    """A threshold time frees the visits after it, and does not keep them from going before it."""
    constraint = problem.model.message.injected_solution_constraint
    matcher, thresholds = Matcher(problem.model), dict[int | None, int]()
    vehicles = {route.vehicle_index: matcher.vehicle(route) for route in constraint.routes}
    for group in constraint.constraint_relaxations:
        first = min((each.threshold_time.seconds for each in group.relaxations), default=0)
        for index in group.vehicle_indices or [None]:
            vehicle = None if index is None else vehicles.get(index)
            thresholds[vehicle.index if vehicle else index] = first
    early = []
    for crew, route in zip(problem.crews, plan.routes, strict=True):
        threshold = thresholds.get(crew.index, thresholds.get(None, 0))
        fixed = problem.scenario.fixed_routes.get(crew.index)
        past = sum((v.event.time or 0) < threshold for v in fixed.visits) if fixed else 0
        early += [threshold for v in route.visits[past:] if v.start_time.seconds < threshold]
    if early:
        yield (
            f"{count(len(early), 'visit')} that the injected solution leaves free "
            f"{'are' if early[1:] else 'is'} planned before its thresholdTime, {time(early[0])}; "
            "to prevent that, give each open shipment a time window that starts then"
        )
