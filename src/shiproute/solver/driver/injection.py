"""What a request's injected routes mean to the search: a plan to start from, and a past."""

from collections.abc import Iterator

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.service_pb2 import Finding
from shiproute._support.bulk import grouped
from shiproute._support.errors import already_said
from shiproute._support.words import count, time
from shiproute.core.request.injected import Matcher
from shiproute.core.rules.engine import plan_errors
from shiproute.solver.driver.evaluation import ExactEvaluator, alternatives_of
from shiproute.solver.driver.leg_matrix import Legs
from shiproute.solver.driver.promised import promised_routes
from shiproute.solver.driver.translation import Translation
from shiproute.solver.problem.itinerary import Timing
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.assemble import whole_response
from shiproute.solver.schedule.plans import schedule_orders
from shiproute.solver.search.problem import ON_BOARD, SearchShipment, SearchStop, SearchVehicle


def start_from_injected(evaluator: ExactEvaluator) -> bool:
    """False if something of the first solution had to be left out."""
    solution, request = evaluator.solution, evaluator.translation.scenario.model.message
    # The search's own times will do for now. The MIP is asked only where it finds none.
    evaluator.allowance = 0
    given = request.injected_first_solution_routes[:]
    hints = _open_stops(
        evaluator.translation, given or promised_routes(evaluator.translation.scenario.model)
    )
    bound = _open_stops(evaluator.translation, request.injected_solution_constraint.routes[:])
    orders, taken = {}, set[SearchShipment]()
    for vehicle, stops in (hints | {v: s for v, s in bound.items() if v not in hints}).items():
        if not vehicle.is_closed:
            allowed = (stop for stop in stops if stop.shipment.allows(vehicle.index))
            orders[vehicle] = [stop for stop in allowed if stop.shipment not in taken]
            taken.update(stop.shipment for stop in orders[vehicle])
    timed = _adopt_with_their_times(evaluator, {vehicle: [] for vehicle in bound} | orders)
    others = {vehicle: stops for vehicle, stops in orders.items() if vehicle not in timed}
    if not evaluator.adopt(others):
        for vehicle, stops in others.items():
            if not evaluator.adopt({vehicle: stops}):
                _adopt_what_fits(evaluator, vehicle, stops)
    evaluator.try_to_retime()
    solution.keep()
    return not given or all(
        solution.routes[v.index].stops() == v.fixed_prefix + stops for v, stops in hints.items()
    )


def _adopt_with_their_times(
    evaluator: ExactEvaluator, orders: dict[SearchVehicle, list[SearchStop]]
) -> set[SearchVehicle]:
    """The injected routes that `validate` accepts as they are timed. It needs no time to spare."""
    solution, scenario = evaluator.solution, evaluator.translation.scenario
    stated = _stated_timings(evaluator.translation)
    routes = [
        evaluator.timed(vehicle, whole, stated.get((vehicle, *whole)))
        for vehicle, stops in orders.items()
        for whole in [vehicle.fixed_prefix + stops]
        if vehicle.needs_timing
    ]
    routes = [route for route in routes if route.is_feasible and route.is_driven]
    while routes:
        solution.keep()
        for route in routes:
            route.is_saved = True
            solution.put(route)
        timed = evaluator.timed_routes(routes)
        errors = plan_errors(scenario.view(whole_response(scenario, timed, already_said)))
        faulty = {error.route_index for error in errors if error.HasField("route_index")}
        is_whole = not any(error.rule in ("precedence", "too-many-vehicles") for error in errors)
        if is_whole and faulty.isdisjoint(route.vehicle.index for route in routes):
            break
        solution.undo()
        routes = [route for route in routes if is_whole and route.vehicle.index not in faulty]
    for route in routes:
        own = solution.priced(route.vehicle, route.stops())
        if own.is_feasible and own.cost < route.cost and not solution.problem.span_price:
            solution.put(own)
    solution.keep()
    return {route.vehicle for route in routes}


def _stated_timings(translation: Translation) -> dict[tuple[object, ...], Timing]:
    """By vehicle and stops, for the injected routes that state all of their times."""
    model, timings = translation.scenario.model, dict[tuple[object, ...], Timing]()
    request = model.message
    routes = [*request.injected_solution_constraint.routes, *request.injected_first_solution_routes]
    matcher = Matcher(model) if routes else None
    for route in routes:
        if not matcher or not (given := matcher.vehicle(route)):
            continue
        vehicle = translation.vehicles[given.index]
        visits = [(stop, visit) for visit in route.visits if (stop := matcher.stop(visit))]
        starts = (visit.start_time for _, visit in visits)
        times = route.vehicle_start_time, *starts, route.vehicle_end_time
        breaks = [(each.start_time.seconds, each.duration.seconds) for each in route.breaks]
        if route.HasField("vehicle_end_time") and len(breaks) == len(vehicle.breaks):
            stops = translation.stops_of(stop for stop, _ in visits)
            timings[vehicle, *stops] = Timing([each.seconds for each in times], breaks)
    return timings


def _open_stops(
    translation: Translation, routes: list[ShipmentRoute]
) -> dict[SearchVehicle, list[SearchStop]]:
    """Those of whole shipments, after the part of the route that is fixed."""
    orders, model = {}, translation.scenario.model
    matcher = Matcher(model) if routes else None
    waiting = {stop for each in translation.problem.shipments for stop in each.alternatives()}
    for route in routes:
        if not matcher or not (given := matcher.vehicle(route)) or given.ignore:
            continue
        stops = translation.stops_of(filter(None, map(matcher.stop, route.visits)))
        ways = grouped(filter(waiting.__contains__, stops), lambda stop: stop.shipment)
        whole = {
            stop
            for shipment, way in ways.items()
            if way in alternatives_of(shipment)
            for stop in way
        }
        orders[translation.vehicles[given.index]] = [stop for stop in stops if stop in whole]
    return orders


def _adopt_what_fits(
    evaluator: ExactEvaluator, vehicle: SearchVehicle, stops: list[SearchStop]
) -> None:
    solution, shipments = evaluator.solution, dict.fromkeys(stop.shipment for stop in stops)
    if not vehicle.fixed_prefix and solution.active >= solution.problem.most_active_vehicles:
        return
    # The on-board come first, since the route is not whole without them.
    kept = {shipment for shipment in shipments if shipment.rank == ON_BOARD}
    for shipment in [None, *shipments]:
        own = [stop for stop in stops if stop.shipment in kept or stop.shipment is shipment]
        if (route := solution.priced(vehicle, vehicle.fixed_prefix + own)).is_feasible:
            solution.put(route)
            kept.update(stop.shipment for stop in own)
        elif not shipment:
            kept.clear()
    solution.keep()


def errors_of(evaluator: ExactEvaluator) -> list[Finding]:
    """As `validate` finds them, with each on-board delivery at the end of its route."""
    scenario = evaluator.translation.scenario
    orders = list(map(evaluator.translation.order_of, evaluator.solution.routes))
    for shipment in evaluator.solution.skipped():
        if shipment.rank == ON_BOARD and shipment.allowed:
            delivery = scenario.model.stops[shipment.first_alternatives[0].number]
            orders[shipment.allowed.index(1)].stops.append(delivery)
    return plan_errors(scenario.view(schedule_orders(orders, scenario, already_said, seconds=5)))


def frozen_fault(scenario: Scenario) -> Finding | None:
    """An error in the fixed part of a route that nothing can repair and no guess has caused."""
    translation = Translation(scenario)
    fixed = [vehicle for vehicle in translation.vehicles if vehicle.fixed_prefix]
    Legs(translation).add_orders(translation.order(each, each.fixed_prefix) for each in fixed)
    (evaluator := ExactEvaluator(translation)).retime()
    routes = (evaluator.solution.routes[vehicle.index] for vehicle in fixed)
    infeasible_routes = {route.vehicle.index: route for route in routes if not route.is_feasible}
    for error in errors_of(evaluator) if infeasible_routes else ():
        if error.HasField("route_index") and (route := infeasible_routes.get(error.route_index)):
            trips = evaluator.itineraries([route])[0].trips
            is_guessed = any(trip.source in ("estimate", "roads") for trip in trips)
            is_in_the_prefix = error.transition_index <= route.size - 2 > error.visit_index
            if (error.rule == "load-capacity" and is_in_the_prefix) or (
                not is_guessed and (route.vehicle.is_closed or route.has_a_late_stop())
            ):
                return error
    return None


def notices_on_the_past(scenario: Scenario, solution: OptimizeToursResponse) -> Iterator[str]:
    """A threshold time frees the visits after it, and does not keep them from going before it."""
    constraint = scenario.model.message.injected_solution_constraint
    matcher, thresholds = Matcher(scenario.model), dict[int | None, int]()
    vehicles = {route.vehicle_index: matcher.vehicle(route) for route in constraint.routes}
    for group in constraint.constraint_relaxations:
        first = min((each.threshold_time.seconds for each in group.relaxations), default=0)
        for index in group.vehicle_indices or [None]:
            vehicle = None if index is None else vehicles.get(index)
            thresholds[vehicle.index if vehicle else index] = first
    early = []
    for number, route in enumerate(solution.routes):
        threshold = thresholds.get(number, thresholds.get(None, 0))
        fixed = scenario.fixed_routes.get(number)
        past = sum((v.event.time or 0) < threshold for v in fixed.visits) if fixed else 0
        early += [threshold for v in route.visits[past:] if v.start_time.seconds < threshold]
    if early:
        yield (
            f"{count(len(early), 'visit')} that the injected solution leaves free "
            f"{'are' if early[1:] else 'is'} planned before its thresholdTime, {time(early[0])}; "
            "to prevent that, give each open shipment a time window that starts then"
        )
