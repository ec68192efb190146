"""The travel of whole routes: asking roads for it in bulk, and saying what it rests on."""

from collections.abc import Iterable, Iterator

from shiproute._support.errors import Info, OnNotice, ShiprouteWarning, Unavailable
from shiproute._support.words import count
from shiproute.core.request.places import Move
from shiproute.core.travel.known import TWO_WHEELER, travel_mode
from shiproute.solver.problem.itinerary import Itinerary, end_names, why_no_road
from shiproute.solver.problem.order import Order
from shiproute.solver.problem.scenario import Scenario


def _direct_moves(order: Order) -> Iterator[Move]:
    """Those that the visits' detours are measured against."""
    pickups = {stop.shipment_index: stop for stop in order.stops if stop.is_pickup}
    for stop in order.stops:
        yield order.vehicle, None if stop.is_pickup else pickups.get(stop.shipment_index), stop


def fetch_roads(orders: list[Order], scenario: Scenario) -> None:
    """In a few calls, where each leg would otherwise make its own."""
    travel, roads = scenario.travel, scenario.roads
    if not roads:
        return

    def lacking(moves: Iterable[Move]) -> Iterator[Move]:
        return (move for move in moves if not travel.given_trip(*move))

    roads.follow(lacking(move for order in orders for move in order.moves()))
    direct = (move for order in orders for move in _direct_moves(order))
    roads.measure(lacking(m for m in direct if m not in travel.known.direct_trips))


def add_road_shapes(routes: list[Itinerary], scenario: Scenario, notify: OnNotice) -> None:
    """For routes whose legs came from tables, which have no shapes."""
    if not (roads := scenario.roads):
        return
    for route in routes:
        bare = {n: m for n, m in route.moves_from("roads").items() if not route.trips[n].polyline}
        try:
            roads.follow(bare.values())
        except Unavailable as error:
            notify(ShiprouteWarning(f"some legs lack their polylines: {error.cause}"))
            return
        for number, move in bare.items():
            route.trips[number] = route.trips[number]._replace(polyline=roads.shape(move))


def announce_travel(routes: list[Itinerary], scenario: Scenario, notify: OnNotice) -> None:
    _announce_estimates(routes, scenario, notify)
    _announce_far_roads(routes, scenario, notify)
    _announce_two_wheelers(routes, notify)
    if scenario.roads and (notice_text := scenario.roads.traffic_notice()):
        notify(notice_text)
    if unbounded := sum(route.unbounded_rides for route in routes):
        limits = count(unbounded, "detour limit")
        notify(ShiprouteWarning(f"{limits} went unheeded: no source has the direct trip"))


def _announce_two_wheelers(routes: list[Itinerary], notify: OnNotice) -> None:
    ridden = (route for route in routes if travel_mode(route.order.vehicle) == TWO_WHEELER)
    if number := sum(bool(route.moves_from("roads")) for route in ridden):
        vehicles = count(number, "TWO_WHEELER vehicle")
        cause = f"the roads have no profile for two-wheelers, so {vehicles} got the legs of a van"
        notify(ShiprouteWarning(cause, fix="Check that they may use those roads"))


def _announce_far_roads(routes: list[Itinerary], scenario: Scenario, notify: OnNotice) -> None:
    if not (roads := scenario.roads):
        return
    from shiproute.solver.roads.osrm import DOUBTFUL_METERS

    far: dict[str, float] = {}
    for move in (move for route in routes for move in route.moves_from("roads").values()):
        ends = zip(end_names(move, scenario), roads.meters_off_road(move), strict=True)
        far.update((name, meters) for name, meters in ends if meters)
    if places := "; ".join(f"{name}, {meters:.0f} m" for name, meters in far.items()):
        cause = f"served from a road more than {DOUBTFUL_METERS} m away: {places}"
        notify(ShiprouteWarning(cause, fix="Check the coordinates, and that one can get across"))


def _announce_estimates(routes: list[Itinerary], scenario: Scenario, notify: OnNotice) -> None:
    guessed = [move for route in routes for move in route.moves_from("estimate").values()]
    if not guessed:
        return
    estimator, how = scenario.travel.estimator, "as in the plan that they come from"
    if estimator:
        how = "fitted to the known legs" if estimator.is_fitted else "by default speeds"
    legs = count(sum(len(route.trips) for route in routes), "leg")
    verb = "is" if len(guessed) == 1 else "are"
    cause = f"{len(guessed):,} of {legs} {verb} estimated from the straight line, {how}"
    notify(Info(f"{cause}; do not drive by these times"))
    announce_fallbacks(guessed, scenario, notify)


def announce_fallbacks(guessed: list[Move], scenario: Scenario, notify: OnNotice) -> None:
    """Why those moves are estimated although there are roads."""
    if not scenario.roads:
        return
    reasons = (why_no_road(m, scenario) for m in guessed if not scenario.travel.given_trip(*m))
    if causes := list(dict.fromkeys(reason[0] for reason in reasons if reason)):
        more = f"; and {count(len(causes) - 3, 'more such cause')}" if causes[3:] else ""
        notify(ShiprouteWarning(f"not taken from the roads: {'; '.join(causes[:3])}{more}"))
