"""Requests that will disappoint"""

import re
from itertools import product
from typing import Any

from shiproute._support.wording import option
from shiproute._support.words import kilometers, quote, suggestion
from shiproute.core.metrics.demand import fleet_demand
from shiproute.core.request.defects import RequestFault
from shiproute.core.request.load_types import in_own_unit
from shiproute.core.request.model import Model
from shiproute.core.request.points import Point, read_place
from shiproute.core.request.shipments import Shipment
from shiproute.core.rules.faults import Meters, Number, Seconds, Time
from shiproute.core.rules.registry import RequestFaults, request_rule
from shiproute.core.rules.request.obstacles import verdicts
from shiproute.core.rules.request.prices import first_price
from shiproute.core.rules.request.reasons import Verdict
from shiproute.core.travel.geodesic import great_circle_meters

_advice = request_rule(is_advice=True)
_FAR_METERS, _FAR_FACTOR = 100_000, 20
_MOST_HINTS = 20
_NUMBER = re.compile(r"\d+")


@_advice
def shipment_infeasible(model: Model) -> RequestFaults:
    """Some vehicle could serve each shipment, at least if it did nothing else.

    The bounds are sure ones: capacity, allowed vehicles, and limits and windows at 130 km/h along
    the straight line, or by the shortest way through the matrix. The service skips such a shipment
    with no error.
    """
    yield from (_infeasibility(each) for each in verdicts(model) if not each.is_deliberate)


def _infeasibility(verdict: Verdict) -> RequestFault:
    nearest = verdict.obstacles[0]
    has_amounts = nearest.needed != nearest.allowed
    return RequestFault(
        0,
        verdict.shipment.path,
        f"no vehicle can serve it: {verdict.words()}",
        verdict.advice(),
        nearest.needed if has_amounts else None,
        nearest.allowed if has_amounts else None,
    )


@_advice
def request_no_cost(model: Model) -> RequestFaults:
    """Something has a price, or the model has objectives.

    With neither, every plan that serves the same shipments is as good as any other.
    """
    if model.shipments and model.vehicles and not model.has_objectives and not first_price(model):
        message = "no vehicle, visit or move has a price, so any route is as good as another"
        yield RequestFault(
            0, "model.vehicles", message, "Give vehicles a costPerHour or a costPerKilometer."
        )


@_advice
def request_low_penalty(model: Model) -> RequestFaults:
    """Skipping a shipment costs more than the least that serving it could.

    That least is the price of its visits and of their time. Where nothing is mandatory and all
    penalties together are below a vehicle's fixed cost, no vehicle leaves.
    """
    vehicles = [vehicle for vehicle in model.vehicles if not vehicle.ignore]
    wanted = [shipment for shipment in model.shipments if not shipment.ignore]
    if "penalty_cost" not in model.fields or not vehicles or not wanted:
        return
    fix = "Raise penaltyCost, or leave it out to make the shipment mandatory."
    penalties = [shipment.penalty for shipment in wanted if shipment.penalty is not None]
    fixed = Number(min(0 if each.used_if_empty else each.fixed_cost for each in vehicles))
    if len(penalties) == len(wanted) and (total := Number(sum(penalties))) < fixed:
        message = (
            f"all penalties come to {total}, less than the {fixed} that any vehicle costs to use"
        )
        yield RequestFault(0, f"{wanted[0].path}.penaltyCost", message, fix, total, fixed)
        return
    hourly = min(vehicle.cost_per_hour for vehicle in vehicles)
    for shipment in wanted:
        if shipment.penalty is not None and shipment.penalty < (
            least := _least_cost(shipment, hourly, model)
        ):
            penalty = Number(shipment.penalty)
            message = (
                f"skipping it costs {penalty}, and serving it at least {Number(round(least, 6))}"
            )
            yield RequestFault(
                0, f"{shipment.path}.penaltyCost", message, fix, penalty, Number(least)
            )


def _least_cost(shipment: Shipment, hourly: float, model: Model) -> float:
    least = sum(
        min(stop.cost + hourly * stop.duration / 3600 for stop in stops)
        for stops in (shipment.pickups, shipment.deliveries)
        if stops
    )
    if shipment.vehicle_costs:
        costs = dict(
            zip(
                shipment.vehicle_cost_indices or range(len(model.vehicles)),
                shipment.vehicle_costs,
                strict=False,
            )
        )
        least += min(
            costs.get(index, 0) for index in shipment.allowed_vehicles or range(len(model.vehicles))
        )
    return least


@_advice
def request_load_type(model: Model) -> RequestFaults:
    """Each load type is both demanded and limited.

    Types are matched letter for letter, and one that a vehicle does not list has no limit.
    """
    shipments = model.survey.shipments
    holders = shipments, shipments.pickups, shipments.deliveries
    demanded = {name for holder in holders for name in holder.load_demands.key}
    limited = set(model.survey.vehicles.load_limits.key)
    spare = limited - demanded
    for number, name in enumerate(sorted(demanded - limited) if model.vehicles else ()):
        hint = suggestion(name, spare or limited) if number < _MOST_HINTS else ""
        spare = {other for other in spare if quote(other) not in hint}
        stop = next((stop for stop in model.stops if name in stop.demands), None)
        if stop is None or number > 5 * _MOST_HINTS:
            break
        owner = stop if name in stop.message.load_demands else model.shipments[stop.shipment_index]
        message = f"it demands {quote(name)}, which no vehicle limits{hint}"
        fix = "Add it to the vehicles' loadLimits, with the same spelling."
        yield RequestFault(0, f"{owner.path}.loadDemands[{quote(name)}]", message, fix, name)
    for vehicle in model.vehicles if spare and model.shipments else ():
        for name in sorted(spare.intersection(vehicle.load_limits)):
            spare.remove(name)
            hint = suggestion(name, demanded) if len(spare) < _MOST_HINTS else ""
            message = f"it limits {quote(name)}, which no shipment demands{hint}"
            fix = "Add it to the shipments' loadDemands, with the same spelling."
            yield RequestFault(0, f"{vehicle.path}.loadLimits[{quote(name)}]", message, fix, name)


@_advice
def request_over_capacity(model: Model) -> RequestFaults:
    """The fleet can carry the mandatory demand.

    A vehicle drives one route, so all that is only delivered is on board at the start, and all that
    is only picked up at the end.
    """
    for name, (_, needed, capacity) in fleet_demand(model).items() if model.vehicles else ():
        if capacity is not None and needed > capacity:
            unit, amount = in_own_unit(name, needed)
            message = (
                f"mandatory shipments need {amount:,} {quote(unit)} on board at once, and the "
                f"whole fleet takes {in_own_unit(name, capacity)[1]:,}"
            )
            fix = (
                "Add vehicles, or give shipments a pickup at the depot (as "
                f"{option('reload_minutes')} does)."
            )
            yield RequestFault(0, "model.vehicles", message, fix, needed, capacity)


@_advice
def request_backward_shift(model: Model) -> RequestFaults:
    """Each vehicle can end after it starts.

    One that cannot is never used. A night shift whose end has the date of its start is like that.
    """
    for vehicle in model.vehicles:
        if vehicle.ignore or not (vehicle.start_windows and vehicle.end_windows):
            continue
        start, end = vehicle.start_windows[0].start, vehicle.end_windows[-1].end
        if start is not None and end is not None and end < start:
            path = f"{vehicle.path}.endTimeWindows[{len(vehicle.end_windows) - 1}].endTime"
            message = (
                f"it must end {Seconds(start - end)} before it may start, so it cannot be used"
            )
            fix = "Correct the times, or give a night shift's end the next day's date."
            yield RequestFault(0, path, message, fix, Time(end), Time(start))


@_advice
def request_unmatched_tag(model: Model) -> RequestFaults:
    """Some place has each tag that a transition attribute asks for.

    An excluded tag that nothing has is the usual way to match any place, and is fine. So is a tag
    that looks generated along with one in use, such as "zone 7" beside "zone 8".
    """
    if not model.attributes:
        return
    at_stops = {tag for stop in model.stops for tag in stop.tags}
    sources = at_stops.union(*(vehicle.start_tags for vehicle in model.vehicles))
    targets = at_stops.union(*(vehicle.end_tags for vehicle in model.vehicles))
    reported: set[str] = set()
    folded = {tag.casefold() for tag in sources | targets}
    families = {family for tag in sources | targets for family in _families(tag)}
    for position, each in enumerate(model.attributes.listed):
        for field, tag, known in (
            ("srcTag", each.source_tag, sources),
            ("dstTag", each.target_tag, targets),
        ):
            if not tag or tag in known or tag in reported:
                continue
            if tag.casefold() in folded or families.isdisjoint(_families(tag)):
                hint = suggestion(tag, known) if len(reported) < _MOST_HINTS else ""
                reported.add(tag)
                message = f"no place has the {field} {quote(tag)}, so this never applies{hint}"
                path = f"model.transitionAttributes[{position}].{field}"
                yield RequestFault(0, path, message, "Tag the places that it is meant for.", tag)


def _families(tag: str) -> list[str]:
    """What the tags that a program numbers have in common: all but the number, or that word."""
    numbered = [word for word in tag.split() if _NUMBER.search(word)]
    return [_NUMBER.sub("0", tag), *numbered[:1]] if numbered else []


@_advice
def request_stray_place(model: Model) -> RequestFaults:
    """No place is at 0,0, or very far from all the others.

    Far is over 100 km from the nearest one, and 20 times as far from the middle as most are.
    """
    if model.matrices:
        return
    places: list[tuple[Point | None, Any, str]]
    places = [(point, stop, "arrival") for stop, point in model.arrival_points.items()]
    for vehicle, side in product(model.vehicles, ("start", "end")):
        if place := read_place(vehicle.message, side):
            places.append((place.point, vehicle, side))
    paths = {point: (holder, side) for point, holder, side in reversed(places) if point}
    for point, holder, side in places if (0, 0) in paths else ():
        if point == (0, 0):
            message = "it is at 0,0, in the ocean, where missing coordinates end up"
            yield RequestFault(0, _place_path(holder, side), message, "Check its geocoding.")
    paths.pop((0, 0), None)
    if len(paths) < 3:
        return
    import statistics

    middle = statistics.median(p[0] for p in paths), statistics.median(p[1] for p in paths)
    reach = {point: great_circle_meters(middle, point) for point in paths}
    usual = statistics.median(reach.values())
    strays = [p for p in paths if reach[p] > max(_FAR_METERS, _FAR_FACTOR * usual)]
    for point in strays if len(strays) <= _MOST_HINTS else ():
        nearest = min(great_circle_meters(point, other) for other in paths if other != point)
        if nearest > _FAR_METERS:
            message = f"it is {kilometers(nearest)} from the nearest other place"
            if abs(point[1]) <= 90 and great_circle_meters(middle, point[::-1]) < reach[point] / 10:
                message += "; latitude and longitude look swapped"
            path = _place_path(*paths[point])
            yield RequestFault(0, path, message, "Check its coordinates.", Meters(round(nearest)))


def _place_path(holder: Any, side: str) -> str:
    form = "Location" if holder.message.HasField(f"{side}_location") else "Waypoint"
    return f"{holder.path}.{side}{form}"


@_advice
def request_u_turns(model: Model) -> RequestFaults:
    """A visit that is to avoid U-turns is made by driving, and is left where it is reached.

    Otherwise avoidUTurns has no effect.
    """
    if "avoid_u_turns" not in model.fields:
        return
    walks = [each.message.travel_mode == each.message.WALKING for each in model.vehicles]
    all_walk = bool(walks) and all(walks)
    for stop in (each for each in model.stops if each.message.avoid_u_turns):
        allowed = model.shipments[stop.shipment_index].allowed_vehicles
        arrival, departure = (read_place(stop.message, side) for side in ("arrival", "departure"))
        if departure and departure != arrival:
            why = "its departure differs from its arrival"
        elif all(walks[n : n + 1] == [True] for n in allowed) if allowed else all_walk:
            why = "only vehicles that walk can make the visit"
        else:
            continue
        message = f"avoidUTurns has no effect, as {why}"
        yield RequestFault(0, f"{stop.path}.avoidUTurns", message, "Leave it out.")
