"""OSRM's table and route services, in our terms."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy
import polyline
from numpy.typing import NDArray

from shiproute._support.errors import Unavailable
from shiproute._support.wording import option
from shiproute._support.words import inert
from shiproute.core.request.points import Point
from shiproute.solver.roads.transport import Server, get

# OSRM moves any place onto its map, however far that is.
FARTHEST_METERS = 500
# Further than this, the road may be the wrong one.
DOUBTFUL_METERS = 100
MOST_WAYPOINTS = 100
_FASTEST_WALK = 3
_SHORTEST_METERS = 100


class RoadLeg(NamedTuple):
    seconds: float
    meters: float
    polyline: str = ""


class Osrm:
    def __init__(self, server: Server, is_walking: bool) -> None:
        self._server, self._is_walking = server, is_walking
        # The places met so far that are doubtfully far from their road, and by how many metres.
        self.far: dict[Point, float] = {}

    def table(self, sources: Sequence[Point], targets: Sequence[Point]) -> NDArray[numpy.float32]:
        """Seconds and metres, by source and target; not a number where there is no road.

        A last row and a last column of those stand for every other place.
        """
        cells = numpy.full((2, len(sources) + 1, len(targets) + 1), numpy.nan, numpy.float32)
        side = self._server.table_side
        # A narrow table may be longer, as far as its URL and its number of cells allow.
        height = min(len(sources), max(side, 2 * side - len(targets))) or 1
        width = max(min(2 * side - height, side * side // height), 1)

        def fill(corner: tuple[int, int]) -> None:
            row, column = corner
            block = self._block(sources[row : row + height], targets[column : column + width])
            cells[:, row : row + block.shape[1], column : column + block.shape[2]] = block

        # With two calls in flight, the server works while a reply is read.
        pool = ThreadPoolExecutor(2)
        try:
            corners = product(range(0, len(sources), height), range(0, len(targets), width))
            list(pool.map(fill, corners))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return cells

    def _block(self, sources: Sequence[Point], targets: Sequence[Point]) -> NDArray[numpy.float32]:
        numbers = {point: str(n) for n, point in enumerate(dict.fromkeys((*sources, *targets)))}
        if len(numbers) == 1:
            return numpy.zeros((2, 1, 1), numpy.float32)
        rows, columns = (";".join(map(numbers.__getitem__, side)) for side in (sources, targets))
        query = f"annotations=duration,distance&sources={rows}&destinations={columns}"
        reply = self._ask("table", list(numbers), query)
        with self._reading(reply):
            block = numpy.array([reply["durations"], reply["distances"]], numpy.float32)
            block = block.reshape(2, len(sources), len(targets)).clip(0)
            block[1] = block[1].round()
            block[:, ~numpy.isfinite(block).all(axis=0)] = numpy.nan
            block[:, self._are_far(sources, reply["sources"])] = numpy.nan
            block[:, :, self._are_far(targets, reply["destinations"])] = numpy.nan
        self._require_the_right_mode(block)
        return block

    def route(self, points: Sequence[Point]) -> list[RoadLeg | None]:
        """Gives the leg from each point to the next, with its shape, or None with no road."""
        reply = self._ask("route", points, "overview=false&steps=true&continue_straight=false")
        if reply["code"] in ("NoRoute", "NoSegment"):
            if (middle := len(points) // 2) > 1 or len(points) == 3:
                return self.route(points[: middle + 1]) + self.route(points[middle:])
            # Only a table still tells how far the two are from a road.
            self._block(points[:1], points[1:])
            return [None]
        with self._reading(reply):
            legs = [_leg(leg) for leg in reply["routes"][0]["legs"]]
            far = self._are_far(points, reply["waypoints"])
            ends = list(zip(legs, far[:-1], far[1:], strict=True))
        self._require_the_right_mode(numpy.array([leg[:2] for leg in legs]).T)
        return [None if start or end else leg for leg, start, end in ends]

    def is_cut_off(self, point: Point) -> bool:
        """Whether it has a much nearer road than it was moved to, which then leads nowhere."""
        try:
            reply = self._ask("nearest", [point], "number=1")
            with self._reading(reply):
                nearest = float(reply["waypoints"][0]["distance"])
        except Unavailable:
            return False
        return nearest < min(self.far[point] / 2, FARTHEST_METERS)

    def _ask(self, service: str, points: Sequence[Point], query: str) -> dict[str, Any]:
        places = ";".join(f"{east:.6f},{north:.6f}" for north, east in points)
        path = f"{service}/v1/{'foot' if self._is_walking else 'driving'}/{places}"
        return get(self._server, path, f"{query}&generate_hints=false")

    @contextmanager
    def _reading(self, reply: dict[str, Any]) -> Iterator[None]:
        said = inert(f"{reply['code']}: {reply.get('message', '')}"[:200]).rstrip(".: ")
        if reply["code"] == "TooBig":
            fix = "Start it with --max-table-size and --max-viaroute-size of 100 or more"
            raise self._server.fault(f"is over its limits ({said})", fix)
        if reply["code"] != "Ok":
            raise self._server.fault(f"refuses the call ({said})")
        try:
            yield
        except (LookupError, TypeError, ValueError, ArithmeticError):
            raise self._server.not_osrm("its reply lacks times, distances or places") from None

    def _are_far(self, points: Sequence[Point], waypoints: Any) -> list[bool]:
        distances = [float(waypoint["distance"]) for waypoint in waypoints]
        pairs = zip(points, distances, strict=True)
        self.far |= {point: meters for point, meters in pairs if meters > DOUBTFUL_METERS}
        return [meters > FARTHEST_METERS for meters in distances]

    def _require_the_right_mode(self, legs: NDArray[Any]) -> None:
        """A server has one graph, and answers with it whichever mode is asked for."""
        if not self._is_walking:
            return
        seconds, meters = legs[:, legs[1] > _SHORTEST_METERS]
        if 2 * (meters > seconds * _FASTEST_WALK).sum() > len(meters):
            fix = f"Give {option('walking_roads')} a server whose graph was built with foot.lua"
            raise self._server.fault("gives times that are too quick for walking", fix)


def _leg(stated: Any) -> RoadLeg:
    seconds, meters = (max(float(stated[name]), 0) for name in ("duration", "distance"))
    if not math.isfinite(seconds + meters):
        raise ValueError
    points = (point for step in stated["steps"] for point in polyline.decode(step["geometry"]))
    line = [point for point, _ in groupby(points)]
    return RoadLeg(seconds, round(meters), polyline.encode(line) if line[1:] else "")
