"""Removals and insertions in linked routes, with a journal that can undo them."""

from __future__ import annotations

from shiproute.solver.search.granular_insertion import GranularInsertion
from shiproute.solver.search.linked_routes import LinkedRoutes, RouteTotals
from shiproute.solver.search.problem import SearchShipment, SearchStop, SearchVehicle
from shiproute.solver.search.records import Record, Records, extended, records


class Change(Record):
    """A node that left the place between two others, or joined it."""

    is_removal: bool = False
    index: int = 0
    before: int = 0
    after: int = 0
    stop: SearchStop
    # Of the legs to it and to the one after it, as they were.
    seconds: float = 0
    meters: float = 0
    seconds_after: float = 0
    meters_after: float = 0


class LinkedChanges:
    linked: LinkedRoutes
    insertion: GranularInsertion
    journal: Records[Change]
    count: int = 0
    room: int = 0
    touched: list[SearchVehicle]
    # By vehicle. They hold only for those that are touched.
    old_totals: Records[RouteTotals]

    def __init__(self, insertion: GranularInsertion) -> None:
        self.linked, self.insertion, self.touched = insertion.linked, insertion, []
        self.journal = records(Change, 0)
        self.old_totals = records(RouteTotals, len(self.linked.vehicles))

    def has_touched(self, vehicle: int) -> bool:
        return self.old_totals[vehicle].is_touched

    def remove(self, shipment: SearchShipment) -> float:
        """Gives what that adds, but for the part that `price_removals` gives."""
        linked, node = self.linked, self.linked.nodes[shipment.index]
        vehicle, totals = linked.vehicles[node.route_index], linked.totals[node.route_index]
        after = linked.nodes[node.after]
        self._note(vehicle, shipment.index, node.before, node.after, True)
        seconds, meters = node.seconds + after.seconds, node.meters + after.meters
        linked.link(vehicle, node.before, node.after)
        node.route_index = -1
        self._add(vehicle, -1, after.seconds - seconds, after.meters - meters, -node.service_time)
        linked.add_loads(vehicle, shipment, -1.0)
        return -self.insertion.cost_of_stop(vehicle, node.stop, totals.size)

    def price_removals(self) -> float:
        added = 0.0
        for vehicle in self.touched:
            self.linked.refresh(vehicle)
            added += self.linked.totals[vehicle.index].cost - self.old_totals[vehicle.index].cost
        return added

    def insert_best(self) -> float:
        """At the position that was found last. Gives what it adds."""
        linked, stop, target = self.linked, self.insertion.best_stop, self.insertion.best_node
        index, after = stop.shipment.index, linked.nodes[target]
        vehicle, node, source = (
            linked.vehicles[after.route_index],
            linked.nodes[index],
            after.before,
        )
        self._note(vehicle, index, source, target, False)
        seconds, meters = after.seconds, after.meters
        linked.set_stop(index, vehicle, stop)
        linked.link(vehicle, source, index)
        linked.link(vehicle, index, target)
        seconds, meters = (
            node.seconds + after.seconds - seconds,
            node.meters + after.meters - meters,
        )
        self._add(vehicle, 1, seconds, meters, node.service_time)
        linked.add_loads(vehicle, stop.shipment, 1.0)
        return self.insertion.to_beat

    def _add(
        self, vehicle: SearchVehicle, stops: int, seconds: float, meters: float, service: float
    ) -> None:
        totals = self.linked.totals[vehicle.index]
        self._resize(vehicle, totals.size + stops)
        totals.seconds, totals.meters = totals.seconds + seconds, totals.meters + meters
        totals.busy, totals.is_stale = totals.busy + seconds + service, True

    def _resize(self, vehicle: SearchVehicle, size: int) -> None:
        totals = self.linked.totals[vehicle.index]
        self.insertion.active += (1 if size else 0) - (1 if totals.size else 0)
        totals.size = size
        if not size:
            self.insertion.note_unused(vehicle)

    def _note(
        self, vehicle: SearchVehicle, index: int, before: int, after: int, is_removal: bool
    ) -> None:
        linked, old = self.linked, self.old_totals[vehicle.index]
        linked.work += 10
        if not old.is_touched:
            old.is_touched = True
            old.copy_totals(linked.totals[vehicle.index])
            self.touched.append(vehicle)
        if self.count == self.room:
            self.room += 64
            self.journal = extended(self.journal, Change, self.room)
        change, node, next_node = self.journal[self.count], linked.nodes[index], linked.nodes[after]
        self.count += 1
        change.is_removal, change.index, change.before, change.after = (
            is_removal,
            index,
            before,
            after,
        )
        change.seconds_after, change.meters_after = next_node.seconds, next_node.meters
        if is_removal:
            change.stop = node.stop
            change.seconds, change.meters = node.seconds, node.meters

    def keep(self) -> None:
        is_changed = self._is_changed()
        while len(self.touched):
            vehicle = self.touched.pop()
            totals, old = self.linked.totals[vehicle.index], self.old_totals[vehicle.index]
            if totals.is_stale:
                self.linked.refresh(vehicle)
            old.is_touched, totals.stamp = False, -1 if is_changed else totals.stamp
        self.count = 0

    def _is_changed(self) -> bool:
        """Most steps that are kept have put everything back where it was."""
        balance: int = 0
        for position in range(self.count):
            change = self.journal[position]
            node, balance = (
                self.linked.nodes[change.index],
                balance + (1 if change.is_removal else -1),
            )
            if change.is_removal and (node.route_index < 0 or node.stop is not change.stop):
                return True
            if change.is_removal and node.after != change.after:
                return True
        return balance != 0

    def undo(self) -> None:
        linked = self.linked
        while self.count:
            self.count -= 1
            change = self.journal[self.count]
            node, before = linked.nodes[change.index], linked.nodes[change.before]
            after, vehicle = linked.nodes[change.after], linked.vehicles[before.route_index]
            after.seconds, after.meters = change.seconds_after, change.meters_after
            if change.is_removal:
                linked.set_stop(change.index, vehicle, change.stop)
                before.after = after.before = change.index
                node.before, node.after = change.before, change.after
                node.seconds, node.meters = change.seconds, change.meters
            else:
                before.after, after.before, node.route_index = change.after, change.before, -1
            linked.add_loads(vehicle, node.stop.shipment, 1.0 if change.is_removal else -1.0)
        while len(self.touched):
            vehicle = self.touched.pop()
            totals, old = linked.totals[vehicle.index], self.old_totals[vehicle.index]
            self._resize(vehicle, old.size)
            totals.copy_totals(old)
            totals.is_stale, old.is_touched = linked.has_windows, False
