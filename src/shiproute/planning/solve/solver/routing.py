"""The problem as OR-Tools' routing model. Only the search's process imports this."""

from functools import cache
from itertools import pairwise
from typing import Any

from ortools.constraint_solver import pywrapcp

from shiproute.planning.solve.solver.problem import Driver, Job, Problem, Routes, Tally, Times

_Model = pywrapcp.RoutingModel
# By the numbers of Vehicle.UnloadingPolicy.
_POLICIES = {1: _Model.PICKUP_AND_DELIVERY_LIFO, 2: _Model.PICKUP_AND_DELIVERY_FIFO}


class Routing:
    """The stops come first, so a stop's node is also its index in the model."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        depots = list(range(len(problem.times), problem.size))
        self._manager = pywrapcp.RoutingIndexManager(problem.size, len(depots), depots, depots)
        self.model = model = _Model(self._manager)
        self._solver = model.solver()
        self._table, self._vector = cache(self._add_table), cache(model.RegisterUnaryTransitVector)
        clocks = [self._table(driver.time_table) for driver in problem.drivers]
        model.AddDimensionWithVehicleTransits(
            clocks, problem.horizon, problem.horizon, False, "time"
        )
        self._time = model.GetDimensionOrDie("time")
        for node, times in enumerate(problem.times):
            self._set_times(node, times)
        for vehicle, driver in enumerate(problem.drivers):
            self._add_driver(vehicle, driver)
        self._pair_count = 0
        for job in problem.jobs:
            self._add_job(job)
        for tally in problem.tallies:
            self._add_tally(tally)
        self._add_ties()

    def routes(self, assignment: Any = None) -> Routes:
        """Of that solution, or else of the one that the search stands at."""
        model, stops, routes = self.model, len(self._problem.times), []
        value = assignment.Value if assignment else pywrapcp.IntVar.Value
        for vehicle in range(len(self._problem.drivers)):
            route, node = [], model.Start(vehicle)
            while (node := value(model.NextVar(node))) < stops:
                route.append(node)
            routes.append(route)
        return routes

    def _add_table(self, position: int) -> Any:
        entries, size = self._problem.tables[position], self._problem.size
        rows = [entries[start : start + size].tolist() for start in range(0, len(entries), size)]
        return self.model.RegisterTransitMatrix(rows)

    def _set_times(self, index: int, times: Times) -> None:
        time = self._time.CumulVar(index)
        if not times.windows:
            self._solver.Add(self.model.ActiveVar(index) == 0)
            return
        time.SetRange(times.windows[0][0], times.windows[-1][1])
        for (_, closes), (opens, _) in pairwise(times.windows):
            if opens > closes + 1:
                time.RemoveInterval(closes + 1, opens - 1)
        if times.early:
            self._time.SetCumulVarSoftLowerBound(index, *times.early)
        if times.late:
            self._time.SetCumulVarSoftUpperBound(index, *times.late)

    def _add_driver(self, vehicle: int, driver: Driver) -> None:
        model, time = self.model, self._time
        start, end = model.Start(vehicle), model.End(vehicle)
        self._set_times(start, driver.start)
        self._set_times(end, driver.end)
        model.SetArcCostEvaluatorOfVehicle(self._table(driver.cost_table), vehicle)
        model.SetFixedCostOfVehicle(driver.fixed_cost, vehicle)
        model.SetVehicleUsedWhenEmpty(driver.is_used_if_empty, vehicle)
        if self._problem.has_waits:
            time.SetSlackCostCoefficientForVehicle(driver.waiting_price, vehicle)
        if driver.unloading_policy in _POLICIES:
            model.SetPickupAndDeliveryPolicyOfVehicle(_POLICIES[driver.unloading_policy], vehicle)
        if driver.longest is not None:
            time.SetSpanUpperBoundForVehicle(driver.longest, vehicle)
        if driver.soft_longest:
            time.SetSoftSpanUpperBoundForVehicle(pywrapcp.BoundCost(*driver.soft_longest), vehicle)
        if driver.quadratic_longest:
            limit = pywrapcp.BoundCost(*driver.quadratic_longest)
            time.SetQuadraticCostSoftSpanUpperBoundForVehicle(limit, vehicle)
        if driver.stays:
            self._add_breaks(vehicle, driver)
        for before, after in pairwise([start, *driver.opening, *[end] * driver.is_closed]):
            model.NextVar(before).SetValue(after)

    def _add_breaks(self, vehicle: int, driver: Driver) -> None:
        grown = max((shortest for shortest, _ in driver.frequencies), default=0)
        breaks = []
        for earliest, latest, length in driver.breaks:
            longest = max(length, grown)
            ends = earliest + length, latest + longest
            breaks.append(
                self._solver.IntervalVar(earliest, latest, length, longest, *ends, False, "break")
            )
        for earlier, later in pairwise(breaks):
            self._solver.Add(later.StartsAfterEnd(earlier))
        stays = driver.stays + [0] * len(self._problem.drivers)
        self._time.SetBreakIntervalsOfVehicle(breaks, vehicle, stays)
        for shortest, longest in driver.frequencies:
            self._time.SetBreakDistanceDurationOfVehicle(longest, shortest, vehicle)

    def _add_job(self, job: Job) -> None:
        model, is_pair = self.model, bool(job.pickups and job.deliveries)
        sides = [side for side in (job.pickups, job.deliveries) if side]
        choices = [model.AddDisjunction(side, -(-job.penalty // len(sides))) for side in sides]
        if len(job.vehicles) < len(self._problem.drivers):
            for node in (*job.pickups, *job.deliveries):
                model.VehicleVar(node).SetValues([-1, *job.vehicles])
        if job.type >= 0:
            leaves = (
                _Model.ADDED_TYPE_REMOVED_FROM_VEHICLE
                if is_pair
                else _Model.TYPE_ON_VEHICLE_UP_TO_VISIT
            )
            for node in job.pickups:
                model.SetVisitType(node, job.type, _Model.TYPE_ADDED_TO_VEHICLE)
            for node in job.deliveries:
                model.SetVisitType(node, job.type, leaves)
        if is_pair:
            model.AddPickupAndDeliverySets(*choices)
            first, second = (self._solver.Max(list(map(model.VehicleVar, side))) for side in sides)
            self._solver.Add(first == second)
            if job.rides:
                self._limit_rides(job)
            self._pair_count += 1

    def _limit_rides(self, job: Job) -> None:
        model, horizon = self.model, self._problem.horizon
        loosest = {pair: max(limits.values()) for pair, limits in job.rides.items()}
        # The quick filters know only this, which cannot depend on the vehicle.
        self._time.SetPickupToDeliveryLimitFunctionForPair(
            lambda pickup, delivery: loosest[job.pickups[pickup], job.deliveries[delivery]],
            self._pair_count,
        )
        for (pickup, delivery), limits in job.rides.items():
            longest = [horizon, *(limits.get(n, 0) for n in range(len(self._problem.drivers)))]
            carrier = (model.VehicleVar(pickup) + 1) * model.ActiveVar(delivery)
            ride = self._time.CumulVar(delivery) - self._time.CumulVar(pickup)
            self._solver.Add(ride <= self._solver.Element(longest, carrier.Var()))

    def _add_tally(self, tally: Tally) -> None:
        model = self.model
        steps = [
            self._table(share.steps)
            if isinstance(share.steps, int)
            else self._vector(tuple(share.steps))
            for share in tally.shares
        ]
        most = [share.most for share in tally.shares]
        model.AddDimensionWithVehicleTransitAndCapacity(steps, 0, most, False, tally.name)
        dimension = model.GetDimensionOrDie(tally.name)
        for vehicle, share in enumerate(tally.shares):
            for index, allowed in (
                (model.Start(vehicle), share.start),
                (model.End(vehicle), share.end),
            ):
                dimension.CumulVar(index).SetRange(*allowed)
                if share.soft and allowed[1] > share.soft.bound:
                    dimension.SetCumulVarSoftUpperBound(index, *share.soft)
        if soft := tally.shares[0].soft:
            for node in tally.charged_at:
                dimension.SetCumulVarSoftUpperBound(node, *soft)
        for node in tally.needed_at:
            if tally.partner:
                rest = model.GetDimensionOrDie(tally.partner).CumulVar(node)
                self._solver.Add(dimension.CumulVar(node) + rest >= model.ActiveVar(node))
            else:
                dimension.CumulVar(node).SetMin(1)

    def _add_ties(self) -> None:
        model, problem = self.model, self._problem
        for haul in problem.hauls:
            model.SetPathEnergyCostsOfVehicle(*haul[1:], haul.vehicle)
        for precedence in problem.precedences:
            self._time.AddNodePrecedence(*precedence)
        for first, second, is_temporal in problem.clashes:
            if is_temporal:
                model.AddTemporalTypeIncompatibility(first, second)
            else:
                model.AddHardTypeIncompatibility(first, second)
        if problem.most_active is not None:
            model.SetMaximumNumberOfActiveVehicles(problem.most_active)
        if problem.has_hard_timing:
            # OR-Tools can take for ever over the global duration here, so price the mean route.
            self._time.SetSpanCostCoefficientForAllVehicles(
                problem.span_price // len(problem.drivers)
            )
        else:
            self._time.SetGlobalSpanCostCoefficient(problem.span_price)
