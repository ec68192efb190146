"""Annealing towards a plan that serves all, through plans that serve all but are late.

A precedence rule does not bind if one of its shipments is skipped. So the other steps, which keep
each plan feasible, drift to plans that let a chain begin again after a hole, which nothing can then
fill. Here no chain has a hole, and the time warp of a `ListSchedule` is brought down instead.
"""

from math import log, pow

from shiproute.solver.search import settings
from shiproute.solver.search.list_schedule import ListSchedule, Operation, Shift
from shiproute.solver.search.numbers import INFINITY, Floats, RandomGenerator, zeros
from shiproute.solver.search.problem import SearchVehicle
from shiproute.solver.search.solution import Solution


class WarpSearch:
    solution: Solution
    rng: RandomGenerator
    schedule: ListSchedule
    order: list[Operation]
    # Those whose vehicle the step in hand has changed.
    changed: list[Operation]
    # Of the last list that was accepted.
    warp: float = 0
    travel: float = 0
    waiting: int = 0
    # By vehicle, the share of its minimum loads that is missing.
    underloads: Floats
    # The mean seconds of travel for a stop.
    scale: float = 0
    steps: int = 0

    def __init__(self, solution: Solution, rng: RandomGenerator, schedule: ListSchedule) -> None:
        """Each begins on the vehicle that the plan has it on, if the list's order allows that."""
        self.solution, self.rng, self.schedule = solution, rng, schedule
        self.order, self.changed = schedule.order, []
        self.underloads = zeros(len(solution.routes))
        for operation in self.order:
            if operation.vehicle < 0:
                self.waiting += 1
        for route in solution.routes:
            for stop in route.stops():
                if (own := schedule.operation_of(stop)) is not None:
                    self._assign(own, route.vehicle.index)
            self._settle(self._admit(-1, route.vehicle.index, INFINITY))
        self.sort()
        self.scale = max(self.travel / len(self.order), 1.0)

    def work(self) -> int:
        return self.schedule.work + self.solution.pricer.work

    def is_done(self) -> bool:
        return self.warp == 0 and self.waiting == 0 and not any(self.underloads)

    def anneal(self, progress: float, work: int) -> None:
        cooling: float = pow(settings.WARP_COOLING, progress)
        temperature, end = settings.WARP_TEMPERATURE * self.scale * cooling, self.work() + work
        while self.work() < end and not self.is_done():
            self._step(-temperature * log(self.rng.uniform()))
            self.steps += 1
            if self.steps % settings.WARP_STEPS_BETWEEN_SORTS == 0:
                self.sort()

    def shed(self, share: float, work: int) -> None:
        """Skips shipments, each of which must account for at least that share of the warp."""
        end = self.work() + work
        while self.work() < end and self.warp > 0:
            operation = self.order[self.rng.below(len(self.order))]
            self._assign(operation, -1)
            is_enough = self.schedule.run(min((1 - share) * self.warp, self.warp - 1))
            self._settle(is_enough and self._admit(operation.kept_vehicle, -1, 0.0))

    def sort(self) -> None:
        self.schedule.sort()
        self._settle(True)

    def _step(self, tolerance: float) -> None:
        operation = self.order[self.rng.below(len(self.order))]
        self.schedule.work += 10
        if operation.is_fixed:
            return
        if operation.vehicle < 0:
            self._relocate(operation, INFINITY)
        elif self.rng.bernoulli(settings.WARP_RELOCATE_PROBABILITY):
            self._relocate(operation, tolerance)
        elif self.rng.bernoulli(settings.WARP_RELEASE_PROBABILITY):
            self._release(self.schedule.shifts[operation.vehicle], tolerance)
        else:
            self._cross_exchange(operation, tolerance)

    def _relocate(self, operation: Operation, tolerance: float) -> None:
        rng, stop, position = self.rng, operation.chosen, operation.position
        source, target = operation.vehicle, self._vehicle_for(operation)
        operation.chosen = operation.alternatives[rng.below(len(operation.alternatives))]
        self._move(operation, self._position_for(operation))
        self._assign(operation, target)
        if not self._try(source, target, tolerance):
            operation.chosen = stop
            self._move(operation, position)

    def _cross_exchange(self, operation: Operation, tolerance: float) -> None:
        """Two vehicles swap their stops in a stretch of the list, which may reach to its end."""
        rng, size = self.rng, len(self.order)
        source, target = operation.vehicle, self._vehicle_for(operation)
        if source == target:
            return
        reach = 2 * len(self.schedule.shifts)
        begin = max(operation.position - rng.below(reach), 0)
        end = min(operation.position + 1 + rng.below(reach), size)
        if rng.bernoulli(settings.WARP_TAIL_PROBABILITY):
            end = size
        for position in range(begin, end):
            each = self.order[position]
            if each.vehicle == each.kept_vehicle and each.vehicle in (source, target):
                self._assign(each, source + target - each.vehicle)
        self._try(source, target, tolerance)

    def _release(self, shift: Shift, tolerance: float) -> None:
        if shift.vehicle.length.most == INFINITY:
            return
        old, start = shift.release, shift.vehicle.start
        later: int = int(self.scale * log(self.rng.uniform() / self.rng.uniform()))
        shift.release = start.first_open(min(old + later, start.closes))
        if not self._try(-1, -1, tolerance):
            shift.release = old

    def _vehicle_for(self, operation: Operation) -> int:
        """Mostly that of one of the nearest shipments."""
        rng, neighbours = self.rng, operation.chosen.shipment.neighbours
        if len(neighbours) and rng.bernoulli(settings.WARP_NEIGHBOUR_PROBABILITY):
            near = neighbours[rng.below(min(len(neighbours), settings.WARP_NEIGHBOURS))]
            other = self.schedule.operation_of(near.first_alternatives[0])
            if other is not None and other.vehicle >= 0:
                return other.vehicle
        return rng.below(len(self.schedule.shifts))

    def _position_for(self, operation: Operation) -> int:
        """Between those that it must follow and precede, unless they are in the wrong order."""
        first: int = 0
        last, partner = len(self.order) - 1, operation.partner
        if operation.chosen.precedences is not None:
            for rule in operation.chosen.precedences:
                other = self.schedule.operation_of(rule.other)
                if other is not None and rule.offset >= 0 and rule.is_other_first:
                    first = max(first, other.position + 1)
                elif other is not None and rule.offset >= 0:
                    last = min(last, other.position - 1)
        if partner is not None and operation.chosen.is_pickup:
            last = min(last, partner.position - 1)
        elif partner is not None:
            first = max(first, partner.position + 1)
        return first + self.rng.below(last - first + 1) if first <= last else operation.position

    def _move(self, operation: Operation, target: int) -> None:
        order = self.order
        step: int = 1 if target > operation.position else -1
        while operation.position != target:
            other = order[operation.position + step]
            order[operation.position], other.position = other, operation.position
            operation.position += step
        order[target] = operation

    def _assign(self, operation: Operation, vehicle: int) -> None:
        """With its partner."""
        if not operation.is_fixed:
            operation.vehicle = vehicle
            self.changed.append(operation)
            if operation.partner is not None:
                operation.partner.vehicle = vehicle
                self.changed.append(operation.partner)

    def _try(self, source: int, target: int, tolerance: float) -> bool:
        """Accepts or undoes a change to those vehicles."""
        schedule = self.schedule
        most = self.warp + tolerance + self._penalty_of(source, target)
        is_accepted = schedule.run(most + self.scale)
        most -= schedule.warp + settings.WARP_TRAVEL_WEIGHT * (schedule.travel - self.travel)
        is_accepted = is_accepted and most >= 0 and self._admit(source, target, most)
        self._settle(is_accepted)
        return is_accepted

    def _settle(self, is_accepted: bool) -> None:
        if is_accepted:
            self.warp, self.travel = self.schedule.warp, self.schedule.travel
        while len(self.changed):
            each = self.changed.pop()
            if is_accepted:
                self.waiting += (1 if each.vehicle < 0 else 0) - (1 if each.kept_vehicle < 0 else 0)
                each.kept_vehicle = each.vehicle
            each.vehicle = each.kept_vehicle

    def _penalty_of(self, source: int, target: int) -> float:
        missing = self.underloads[source] if source >= 0 else 0.0
        missing += self.underloads[target] if target not in (-1, source) else 0.0
        return settings.WARP_UNDERLOAD_WEIGHT * self.scale * missing

    def _admit(self, source: int, target: int, most_penalty: float) -> bool:
        """Checks the changed routes, and if they will do, notes their underloads."""
        one = self._underload(source) if source >= 0 else 0.0
        other = self._underload(target) if target not in (-1, source) else 0.0
        if one + other == INFINITY:
            return False
        if settings.WARP_UNDERLOAD_WEIGHT * self.scale * (one + other) > most_penalty:
            return False
        if target >= 0:
            self.underloads[target] = other
        if source >= 0:
            self.underloads[source] = one
        return True

    def _underload(self, index: int) -> float:
        """Infinite if the route breaks any other rule that does not hang on times."""
        solution, vehicle = self.solution, self.schedule.shifts[index].vehicle
        route, is_allowed = solution.draft(vehicle), not self._has_too_many_vehicles()
        self.schedule.work += len(self.order) // 4
        for each in self.order:
            if each.vehicle == index:
                is_allowed = is_allowed and _may_follow(each, vehicle, route.size)
                route.append(each.chosen)
        route.append(vehicle.end)
        solution.pricer.allows_underload = solution.pricer.allows_lateness = True
        is_allowed = is_allowed and solution.pricer.price_order(route)
        solution.pricer.allows_underload = solution.pricer.allows_lateness = False
        solution.discard(route)
        return route.underload if is_allowed else INFINITY

    def _has_too_many_vehicles(self) -> bool:
        most = self.solution.problem.most_active_vehicles
        if most >= len(self.schedule.shifts):
            return False
        self.schedule.work += 2 * len(self.order)
        return len({each.vehicle for each in self.order if each.vehicle >= 0}) > most


def _may_follow(operation: Operation, vehicle: SearchVehicle, position: int) -> bool:
    if operation.is_fixed:
        return True
    partner = operation.partner
    # Sorting may turn round a pair that is on no vehicle.
    if partner is not None and operation.chosen.is_pickup and partner.position < operation.position:
        return False
    is_open: bool = position > len(vehicle.fixed_prefix) and not vehicle.is_closed
    return is_open and operation.chosen.shipment.allows(vehicle.index)
