"""Quick steps of ruin and recreate on linked routes, many of which become one step of the plan."""

from __future__ import annotations

from math import log

from shiproute.solver.search import settings
from shiproute.solver.search.granular_insertion import GranularInsertion
from shiproute.solver.search.linked_changes import LinkedChanges
from shiproute.solver.search.linked_routes import LinkedRoutes
from shiproute.solver.search.numbers import INFINITY, RandomGenerator
from shiproute.solver.search.problem import SearchShipment
from shiproute.solver.search.recreate import Recreate
from shiproute.solver.search.ruin import preserved_length, string_count


class GranularSearch:
    linked: LinkedRoutes
    insertion: GranularInsertion
    changes: LinkedChanges
    recreate: Recreate
    rng: RandomGenerator
    # By index.
    shipments: list[SearchShipment]
    # Those that the step in hand must place or pay for, which are marked, and what it has added.
    waiting: list[SearchShipment]
    added: float = 0
    # One with a higher penalty is neither dropped nor taken up here.
    high_penalty: float = 0

    def __init__(self, recreate: Recreate) -> None:
        self.recreate, self.rng, self.waiting = recreate, recreate.rng, []
        self.linked = LinkedRoutes(recreate.solution)
        self.insertion = GranularInsertion(self.linked, self.rng)
        self.changes = LinkedChanges(self.insertion)
        self.shipments = recreate.solution.problem.shipments[:1] * self.linked.first_start
        for shipment in recreate.solution.problem.shipments:
            self.shipments[shipment.index] = shipment

    def run(self, seeds: list[SearchShipment], steps: int, temperature: float) -> None:
        """Leaves its result in the plan, to be kept or undone."""
        self.linked.read_plan()
        self.insertion.active = self.linked.solution.active
        for vehicle in self.insertion.first_of_kind:
            self.insertion.note_unused(vehicle)
        for _ in range(steps):
            self.linked.work += 50
            self.added = 0.0
            self._ruin(seeds[self.rng.below(len(seeds))].index)
            if self._recreate(-temperature * log(self.rng.uniform())):
                self.changes.keep()
            else:
                self.changes.undo()
            while len(self.waiting):
                shipment = self.waiting.pop()
                shipment.is_marked = False
        self.linked.write_plan()

    def _ruin(self, seed: int) -> None:
        linked, draw = self.linked, self.rng.uniform()
        longest = min(2 + draw * draw * settings.GRANULAR_STRING_RANGE, linked.solution.usual_size)
        strings = string_count(self.rng, settings.GRANULAR_MEAN_REMOVED, longest)
        most: int = int(longest + 0.5)
        retried = self.rng.below(settings.GRANULAR_MOST_RETRIED + 1)
        for rank in range(-1, self.insertion.neighbour_count):
            index = self.insertion.neighbour(seed, rank) if rank >= 0 else seed
            vehicle = linked.nodes[index].route_index
            if vehicle < 0:
                if retried and self._retry(self.shipments[index]):
                    retried -= 1
                continue
            totals = linked.totals[vehicle]
            if totals.is_frozen or (
                totals.size < settings.LONG_ROUTE and self.changes.has_touched(vehicle)
            ):
                continue
            self._remove_string(index, min(totals.size, most))
            strings -= 1
            if not strings:
                break
        self.added += self.changes.price_removals()

    def _retry(self, shipment: SearchShipment) -> bool:
        if shipment.is_marked or shipment.is_reserved or shipment.penalty > self.high_penalty:
            return False
        shipment.is_marked = True
        self.waiting.append(shipment)
        self.added -= shipment.penalty
        return True

    def _remove_string(self, index: int, longest: int) -> None:
        linked, rng = self.linked, self.rng
        length = 1 + rng.below(longest)
        size = min(linked.totals[linked.nodes[index].route_index].size, settings.GRANULAR_SPAN)
        preserved = preserved_length(rng, length, size)
        preserved_begin = 1 + rng.below(max(length - 1, 1))
        # The string lies around the node, and moves away from the route's end if it must.
        last, ahead = index, rng.below(length + preserved)
        while ahead and linked.nodes[last].after < linked.first_start:
            last, ahead = linked.nodes[last].after, ahead - 1
        for _ in range(length + preserved - 1):
            if linked.nodes[last].before < linked.first_start:
                last = linked.nodes[last].before
        index = last
        for position in range(length + preserved):
            node = linked.nodes[index]
            after = node.after
            if not (node.is_pinned or preserved_begin <= position < preserved_begin + preserved):
                shipment = self.shipments[index]
                shipment.is_marked = True
                self.waiting.append(shipment)
                self.added += self.changes.remove(shipment)
            index = after

    def _recreate(self, tolerance: float) -> bool:
        """False as soon as it has added more than that."""
        rng, insertion = self.rng, self.insertion
        if self.added == INFINITY:
            return False
        self.recreate.sort(self.waiting, False)
        ignores_penalties = rng.bernoulli(settings.IGNORE_PENALTIES_PROBABILITY)
        is_forced = rng.bernoulli(settings.GRANULAR_FORCED_PROBABILITY)
        for shipment in self.waiting:
            allowance, may_skip = tolerance - self.added, shipment.penalty <= self.high_penalty
            max_added = allowance if ignores_penalties else min(allowance, shipment.penalty)
            is_found = is_forced and insertion.find_unused(shipment, allowance)
            is_forced = False
            if is_found or insertion.find(shipment, max_added + settings.TIE_ROOM):
                self.added += self.changes.insert_best()
            elif may_skip and shipment.penalty <= allowance:
                self.added += shipment.penalty
            else:
                return False
        return self.added <= tolerance
