"""Road legs for the moves of a request, and why one has none."""

from collections import Counter
from collections.abc import Iterable, Iterator

from shiproute._support.errors import Info
from shiproute._support.wording import option
from shiproute._support.words import count, kilometers
from shiproute.core.request.model import Model
from shiproute.core.request.places import Move, Stop, destination, origin
from shiproute.core.request.points import Place, Point
from shiproute.core.request.shipments import VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.known import WALKING, KnownLegs, is_walking, way
from shiproute.core.travel.trip import Trip
from shiproute.solver.roads.network import Network, Pair
from shiproute.solver.roads.osrm import FARTHEST_METERS
from shiproute.solver.roads.sources import Roads
from shiproute.solver.roads.traffic import ASSUMPTION

MOST_PLACES_IN_FULL = 5000
# Of more, groups of so many places get their legs to so many others, and to the busiest depots.
_GROUP, _AROUND, _MOST_DEPOTS = 128, 200, 20


class RoadLegs:
    def __init__(self, model: Model, roads: Roads, known: KnownLegs) -> None:
        self._model, self.is_partial = model, False
        # By whether it is for walking.
        self.networks = {
            mode: Network(roads, mode, known) for mode in (False, True) if roads.serves(mode)
        }

    def _find(self, move: Move) -> tuple[Network, Pair] | None:
        if (key := way(*move)) and (network := self.networks.get(key[2] == WALKING)):
            start, end = key[0].point, key[1].point
            return (network, (start, end)) if start and end and start != end else None
        return None

    def trip(self, move: Move) -> Trip | None:
        found = self._find(move)
        return found[0].trip(found[1], move[0]) if found else None

    def shape(self, move: Move) -> str:
        """Gives the polyline of a move whose route was fetched."""
        return found[0].shape(found[1]) if (found := self._find(move)) else ""

    def follow(self, moves: Iterable[Move]) -> None:
        """Fetches those legs with their shapes. Give them in the order driven."""
        for network, pairs in self._by_network(moves):
            network.follow(pairs)

    def measure(self, moves: Iterable[Move]) -> None:
        for network, pairs in self._by_network(moves):
            network.measure(pairs)

    def _by_network(self, moves: Iterable[Move]) -> Iterator[tuple[Network, list[Pair]]]:
        pairs: dict[Network, list[Pair]] = {}
        for network, pair in filter(None, map(self._find, moves)):
            pairs.setdefault(network, []).append(pair)
        yield from pairs.items()

    def cover_all(self) -> None:
        """Every leg, or if there are too many, those between near places and with the depots."""
        model = self._model
        stops = [stop for stop in model.stops if not model.shipments[stop.shipment_index].ignore]
        sides = (_ends(fleet, stops) for _, fleet in self._fleets())
        sizes = (len(set(sources)) * len(set(targets)) for sources, targets in sides)
        self.is_partial = max(sizes, default=0) > MOST_PLACES_IN_FULL**2
        for network, fleet in self._fleets():
            network.cover(*_near_tables(fleet, stops) if self.is_partial else [_ends(fleet, stops)])
            # So that no call is left for the time of the search.
            _ = network.time_factor

    def cover_between(self, new: list[VisitRequest], others: list[VisitRequest]) -> None:
        """Every leg that has a new stop at one end."""
        for network, fleet in self._fleets():
            leaves, arrives = _ends(fleet[:1], new, with_depots=False)
            sources, targets = _ends(fleet, others)
            network.cover((leaves, arrives + targets), (sources, arrives))

    def _fleets(self) -> Iterator[tuple[Network, list[Vehicle]]]:
        for mode, network in self.networks.items():
            if fleet := [v for v in self._model.vehicles if is_walking(v) == mode and not v.ignore]:
                yield network, fleet

    def why_none(self, move: Move, names: tuple[str, str]) -> tuple[str, str] | None:
        """The cause and its fix, for a move with no road leg. `names` are those of its ends."""
        if not (key := way(*move)):
            return None
        if not (network := self.networks.get(walks := key[2] == WALKING)):
            verb, name = ("walks", "walking_roads") if walks else ("drives", "roads")
            return f"{move[0].name} {verb}, and no roads are given for that", f"Add {option(name)}"
        for place, name in zip(key[:2], names, strict=True):
            if not place.point:
                return f"{name} is at a place ID, which no map has", "Give it coordinates"
            if (meters := network.meters_off_road(place.point)) > FARTHEST_METERS:
                if network.is_cut_off(place.point):
                    cause = f"{name} is at a road, but no road connects it to the rest of the map"
                    return cause, "Check its coordinates, and that the map has the way there"
                far = f"{kilometers(meters)} from the nearest road"
                cause = f"{name} is {far}, and more than {FARTHEST_METERS} m is too far"
                return cause, "Check its coordinates, and that the map covers them"
        return f"no road leads from {names[0]} to {names[1]}", "Check both places"

    def meters_off_road(self, move: Move) -> tuple[float, float]:
        """Gives the metres from each end of a leg to its road, or 0 where that is near."""
        if not (found := self._find(move)):
            return 0, 0
        network, (start, end) = found
        return network.meters_off_road(start), network.meters_off_road(end)

    def traffic_notice(self) -> Info | None:
        """What the driving times that it has given rest on."""
        if not (driving := self.networks.get(False)) or not driving.has_given_a_trip:
            return None
        if not driving.time_factor:
            return Info(
                f"traffic is assumed, so road times are multiplied by {ASSUMPTION}",
                fix=(
                    f"If you know better, set {option('road_time_factor')}, or give eight real "
                    f"legs in {option('legs')}"
                ),
            )
        if driving.fitted_to:
            legs = count(driving.fitted_to, "known leg")
            return Info(f"road times are multiplied by {driving.time_factor:.2f}, to fit {legs}")
        return None


def _ends(
    fleet: list[Vehicle], stops: list[VisitRequest], with_depots: bool = True
) -> tuple[list[Point], list[Point]]:
    """The points that vehicles leave, and those that they arrive at."""
    ends: list[tuple[Vehicle, Stop]] = [(fleet[0], stop) for stop in stops]
    ends += [(vehicle, None) for vehicle in fleet if with_depots]
    return _points(origin(*end) for end in ends), _points(destination(*end) for end in ends)


def _near_tables(
    fleet: list[Vehicle], stops: list[VisitRequest]
) -> Iterator[tuple[list[Point], list[Point]]]:
    from shiproute.core.travel.nearby import nearby_groups, unit_vectors

    sources, targets = _ends(fleet, stops)
    points = list(dict.fromkeys(sources + targets))
    counts = Counter(sources + targets)
    ends = {point for side in _ends(fleet, []) for point in side}
    # A depot where goods are picked up may be no vehicle's start or end.
    busiest = sorted(
        points, key=lambda point: (counts[point] < _GROUP, point not in ends, -counts[point])
    )
    depots = [each for each in busiest[:_MOST_DEPOTS] if each in ends or counts[each] >= _GROUP]
    yield depots, points
    points = [point for point in points if point not in depots]
    for group, around in nearby_groups(unit_vectors(points), _GROUP, _AROUND):
        yield [points[n] for n in group], [points[n] for n in around] + depots


def _points(places: Iterable[Place | None]) -> list[Point]:
    return [place.point for place in places if place and place.point]
