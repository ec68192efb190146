"""What a request must be for the solver to take it: small enough, and with all of its legs."""

import numpy

from shiproute._support.errors import ShiprouteError
from shiproute.model.model import Model
from shiproute.model.places import Stop
from shiproute.model.vehicles import Vehicle
from shiproute.planning.insertion.problem import Crew, Problem
from shiproute.planning.schedule.itinerary import missing_legs

MOST_NODES = 2500


class TooLarge(ShiprouteError):
    pass


def require_solvable_size(model: Model) -> None:
    stops = sum(not model.shipments[stop.shipment_index].ignore for stop in model.stops)
    if (nodes := stops + sum(not vehicle.ignore for vehicle in model.vehicles)) > MOST_NODES:
        raise TooLarge(
            f"it has {nodes:,} pickups, deliveries and vehicles, and the solver takes up to "
            f"{MOST_NODES:,}; split it, by area or by day",
            source="request",
        )


def require_legs(problem: Problem) -> None:
    """Each that a route might take."""
    model = problem.model
    if problem.scenario.travel.estimator or model.has_own_travel:
        return
    groups: dict[int, list[Crew]] = {}
    for crew in problem.crews:
        if not crew.is_closed:
            groups.setdefault(int(problem.arcs.table.modes[crew.index]), []).append(crew)
    for crews in groups.values():
        total, first = 0, None
        for vehicle, source, targets in _missing(problem, crews):
            total, first = total + len(targets), first or (vehicle, source, targets[0])
        if first:
            raise missing_legs(first, total, problem.scenario)


def _missing(problem: Problem, crews: list[Crew]) -> list[tuple[Vehicle, Stop, list[Stop]]]:
    table, like = problem.arcs.table, crews[0].vehicle
    jobs = [job for job in problem.jobs if any(job.allows(crew.index) for crew in crews)]
    stops = list(dict.fromkeys(stop for job in jobs for way in job.ways for stop in way))
    pairs = {way for job in jobs for way in job.ways if way[1:]}
    pickups, deliveries = ({way[side] for way in pairs} for side in (0, 1))
    targets: list[Stop] = [*stops, *[None] * len(crews)]
    nodes = [table.nodes[s] for s in stops] + [table.node(crew.vehicle, None) for crew in crews]
    starts = [(crew.vehicle, crew.opening[-1] if crew.opening else None) for crew in crews]

    def is_needed(source: Stop, target: Stop, is_start: bool) -> bool:
        if is_start or not source:
            return bool(target and target not in deliveries)
        if not target:
            return source not in pickups
        return source.shipment_index != target.shipment_index or (source, target) in pairs

    found = []
    for number, (vehicle, source) in enumerate([*starts, *((like, stop) for stop in stops)]):
        seconds = table.legs(vehicle.index, table.node(vehicle, source), numpy.array(nodes))[0]
        unknown = map(targets.__getitem__, numpy.isnan(seconds).nonzero()[0].tolist())
        if needed := [each for each in unknown if is_needed(source, each, number < len(starts))]:
            found.append((vehicle, source, needed))
    return found
