"""All that adds up along a route, other than time: loads, distance, travel, types."""

from array import array
from collections.abc import Iterator

from shipmentroute.v1.shipment_pb2 import ShipmentTypeRequirement
from shiproute.model.vehicles import Interval, LoadLimit
from shiproute.planning.solve.solver.arcs import Arcs
from shiproute.planning.solve.solver.problem import Haul, Range, Share, Tally
from shiproute.planning.solve.solver.scope import Scope
from shiproute.planning.solve.solver.units import Units

_ANY_AMOUNT = 2**61
_ZERO = (0, 0)
_DISTANCE, _TRAVEL = "distance", "travel"


def find_tallies(scope: Scope, arcs: Arcs, units: Units) -> tuple[list[Tally], list[Haul]]:
    names = sorted({name for vehicle in scope.vehicles for name in vehicle.load_limits})
    tallies = [_load(scope, name, units) for name in names]
    limits = [vehicle.distance for vehicle in scope.vehicles]
    # Rounding each leg up to a metre could push a route that just fits over its limit.
    is_fine = any(limit.hard is not None for limit in limits) and any(
        (moves.meters % 1).any() for moves in set(arcs.moves)
    )
    per_meter = 100 if is_fine else 1
    hauls = list(_hauls(scope, units, per_meter))
    ways = {haul.way for haul in hauls}
    if _DISTANCE in ways or any(limit[:2] != (None, None) for limit in limits):
        tallies.append(_distance(scope, arcs, units, per_meter))
    if _TRAVEL in ways or any(v.message.HasField("travel_duration_limit") for v in scope.vehicles):
        tallies.append(_travel(scope, arcs, units))
    return [*tallies, *_requirements(scope)], hauls


def _from_zero(steps: int | list[int], most: int | None) -> Share:
    most = _ANY_AMOUNT if most is None else min(most, _ANY_AMOUNT)
    return Share(steps, most, _ZERO, (0, most))


def _distance(scope: Scope, arcs: Arcs, units: Units, per_meter: int) -> Tally:
    shares = []
    for vehicle, moves in zip(scope.vehicles, arcs.moves, strict=True):
        hard, soft, below, above = vehicle.distance
        share = _from_zero(units.table(moves.meters, per_meter), hard and hard * per_meter)
        bound = soft and min(soft * per_meter, _ANY_AMOUNT)
        share.soft = units.soft(bound, (above - below) / 1000 / per_meter)
        shares.append(share)
    return Tally(_DISTANCE, shares)


def _travel(scope: Scope, arcs: Arcs, units: Units) -> Tally:
    shares = []
    for vehicle, moves in zip(scope.vehicles, arcs.moves, strict=True):
        limit = vehicle.travel_duration
        share = _from_zero(units.table(moves.travel), limit.hard)
        share.soft = units.soft(limit.soft, limit.cost_per_hour / 3600) or units.soft(
            limit.quadratic_soft, limit.cost_per_square_hour / 3600
        )
        shares.append(share)
    return Tally(_TRAVEL, shares)


def _load(scope: Scope, name: str, units: Units) -> Tally:
    steps = [max(-_ANY_AMOUNT, min(s.demands.get(name, 0), _ANY_AMOUNT)) for s in scope.stops]
    steps += [0] * len(scope.vehicles)
    total = sum(map(abs, steps))
    shares = [_load_share(steps, total, v.load_limits.get(name), units) for v in scope.vehicles]
    jumps = {
        node: max(share.end[0] - share.start[1], 0) + min(share.end[1] - share.start[0], 0)
        for node, (vehicle, share) in enumerate(
            zip(scope.vehicles, shares, strict=True), len(scope.stops)
        )
        if not vehicle.used_if_empty
    }
    if any(jumps.values()):
        # An idle vehicle is not bound by its intervals, so its load may jump from one to the other.
        entries = array("q")
        for step in steps:
            entries += array("q", [step]) * scope.size
        for node, jump in jumps.items():
            entries[node * scope.size + node] = jump
        table = units.add_table(entries)
        for share in shares:
            share.steps = table
    peaks = [
        scope.nodes[stop]
        for shipment in scope.shipments
        for stop in shipment.deliveries
        if shipment.pickups and len({share.soft for share in shares}) == 1
    ]
    return Tally(f"load {name}", shares, charged_at=peaks)


def _load_share(steps: list[int], total: int, limit: LoadLimit | None, units: Units) -> Share:
    if limit is None:
        most = min(total, _ANY_AMOUNT)
        return Share(steps, most, (0, most), (0, most))
    most = min(total + limit.start.least + limit.end.least, _ANY_AMOUNT)
    most = most if limit.hard is None else min(most, limit.hard)

    def within(interval: Interval) -> Range:
        return min(interval.least, most), most if interval.most is None else min(
            interval.most, most
        )

    soft = units.soft(limit.soft, limit.cost_per_unit_above_soft)
    return Share(steps, most, within(limit.start), within(limit.end), soft)


def _hauls(scope: Scope, units: Units, per_meter: int) -> Iterator[Haul]:
    for position, vehicle in enumerate(scope.vehicles):
        for name, limit in sorted(vehicle.load_limits.items()):
            for way, (threshold, *prices), unit in (
                (_DISTANCE, limit.per_kilometer, 1000 * per_meter),
                (_TRAVEL, limit.per_traveled_hour, 3600),
            ):
                if any(prices):
                    below, above = (units.money(price / unit) for price in prices)
                    yield Haul(position, f"load {name}", way, threshold, below, above)


def _requirements(scope: Scope) -> Iterator[Tally]:
    """As counts, because OR-Tools' own type requirements cannot be called from Python."""
    rules = scope.scenario.model.message.model.shipment_type_requirements
    for position, rule in enumerate(rules):
        dependents = [s for s in scope.shipments if s.type in rule.dependent_shipment_types]
        enablers = [
            s for s in scope.shipments if s.type in rule.required_shipment_type_alternatives
        ]
        if not dependents:
            continue
        name, most, fleet = f"requirement {position}", len(scope.shipments), scope.vehicles
        picked_up, preloaded = [0] * scope.size, [0] * scope.size
        if rule.requirement_mode == ShipmentTypeRequirement.PERFORMED_BY_SAME_VEHICLE:
            # One enabler outweighs all dependents, and the route must not end below its start.
            for group, weight in ((dependents, -1), (enablers, most)):
                for stop in (stop for s in group for stop in s.pickups or s.deliveries):
                    picked_up[scope.nodes[stop]] = weight
            top = most * (most + 1)
            yield Tally(name, [Share(picked_up, top, (most, most), (most, top)) for _ in fleet])
            continue
        for shipment in enablers:
            for stop in (*shipment.pickups, *shipment.deliveries):
                steps = picked_up if shipment.pickups else preloaded
                steps[scope.nodes[stop]] = 1 if stop.is_pickup else -1
        is_at_pickup = (
            rule.requirement_mode == ShipmentTypeRequirement.IN_SAME_VEHICLE_AT_PICKUP_TIME
        )
        needed_at = [
            scope.nodes[stop]
            for shipment in dependents
            for stop in (shipment.pickups if is_at_pickup else shipment.deliveries)
        ]
        tally = Tally(name, [_from_zero(picked_up, most) for _ in fleet], needed_at)
        # What is on board from the start is counted back from the end.
        rest = Tally(f"{name} preloaded", [Share(preloaded, most, (0, most), _ZERO) for _ in fleet])
        if not any(preloaded):
            yield tally
        elif not any(picked_up):
            yield Tally(name, rest.shares, needed_at)
        else:
            tally.partner = rest.name
            yield from (rest, tally)
