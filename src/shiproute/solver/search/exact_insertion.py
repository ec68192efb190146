"""The cheapest insertion of a shipment over all vehicles, positions and alternatives.

Each position is either priced, ruled out by a lower bound, or left in `unverified` for the
scheduling MIP. So a shipment for which it finds nothing, and leaves nothing there, does not fit.
"""

from collections.abc import Callable

from shiproute.solver.search.exact_scan import ExactScan
from shiproute.solver.search.insertion import Insertion
from shiproute.solver.search.numbers import is_cheaper
from shiproute.solver.search.position import InsertionPosition
from shiproute.solver.search.problem import SearchShipment, SearchStop
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.solution import Solution


class ExactInsertion:
    solution: Solution
    # It holds the best position that is found, and commits it.
    insertion: Insertion
    scan: ExactScan
    unverified: list[InsertionPosition]
    # By how much a change might lower the cost of other routes.
    slack: float = 0
    must_stop: Callable[[], bool]

    def __init__(self, insertion: Insertion) -> None:
        self.solution, self.insertion, self.unverified = insertion.solution, insertion, []
        self.scan = ExactScan(insertion.solution)

    def find(
        self,
        shipment: SearchShipment,
        max_added: float,
        slack: float,
        must_stop: Callable[[], bool],
    ) -> bool:
        """The best position that is verified. It proves nothing once `must_stop` is true."""
        solution, insertion = self.solution, self.insertion
        self.unverified, self.slack, self.must_stop = [], slack, must_stop
        # A good position first, as it rules out most others, of which a pair has very many.
        if len(shipment.second_alternatives) or solution.infeasible_routes:
            insertion.find(shipment, max_added, -1)
        else:
            insertion.begin(max_added)
        for route in solution.routes:
            if not route.is_unused():
                self._try_route(route, shipment)
        for vehicle in solution.unused_vehicles():
            self._try_route(solution.routes[vehicle.index], shipment)
        return insertion.best is not None

    def work(self) -> int:
        return self.insertion.work() + self.scan.delta.work

    def _try_route(self, route: SearchRoute, shipment: SearchShipment) -> None:
        self.scan.delta.work += 1
        if route.is_feasible and self.insertion.admits(route, shipment):
            for first in shipment.first_alternatives:
                if len(shipment.second_alternatives) == 0:
                    self._try_alternative(route, first, None)
                for second in shipment.second_alternatives:
                    self._try_alternative(route, first, second)

    def _try_alternative(
        self, route: SearchRoute, first: SearchStop, second: SearchStop | None
    ) -> None:
        scan = self.scan
        if not scan.begin(route, first, second):
            return
        # A pair has so many positions that the scan must learn from their prices as it goes.
        step = route.size if second is None else 1
        position = route.first_free
        while position < route.size and not (position % 64 == 0 and self.must_stop()):
            scan.run(position, min(position + step, route.size), self._cutoff())
            for index in range(scan.count):
                place = scan.places[index]
                if place.added < self._cutoff():
                    if self.must_stop():
                        break
                    self._price(route, place)
            position += step

    def _cutoff(self) -> float:
        insertion = self.insertion
        return (insertion.to_beat if insertion.best is None else insertion.place.added) + self.slack

    def _price(self, old: SearchRoute, place: InsertionPosition) -> None:
        solution = self.solution
        may_need_the_mip = old.vehicle.needs_timing or self.slack > 0
        if may_need_the_mip:
            relaxed = place.draft(solution)
            solution.pricer.price_relaxed(relaxed)
            place.lower_bound = solution.added_by(old, relaxed) - self.slack
            solution.discard(relaxed)
            if place.lower_bound >= self._cutoff() - self.slack:
                return
        self.insertion.offer(old, place.draft(solution), place)
        if may_need_the_mip and is_cheaper(place.lower_bound, place.added):
            self.unverified.append(InsertionPosition(place.first).copy_from(place))
