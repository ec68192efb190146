"""Rules between shipments that involve the past, as windows and allowed vehicles."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.shipment_pb2 import ShipmentTypeIncompatibility, ShipmentTypeRequirement
from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute.core.metrics.detours import longest_ride
from shiproute.dispatch.day.facts import LOADED
from shiproute.dispatch.day.parcels import Parcel
from shiproute.dispatch.day.progress import DONE
from shiproute.dispatch.day.remaining.shipments import RemainingShipments
from shiproute.dispatch.day.state import Day


@dataclass
class TimeBounds:
    """For a visit that is still to be made."""

    earliest: int | None = None
    latest: int | None = None

    def narrow(self, earliest: int | None = None, latest: int | None = None) -> None:
        self.earliest = max(filter(None, (self.earliest, earliest)), default=None)
        self.latest = min(filter(None, (self.latest, latest)), default=None)


# By shipment index, and whether it is the pickup.
AllBounds = dict[tuple[int, bool], TimeBounds]


def time_bounds(day: Day, model: ShipmentModel) -> AllBounds:
    """From ride limits and precedence rules. Only the rules between two open visits stay."""
    bounds: AllBounds = {}
    parcels = day.planned.parcels
    for index, parcel in enumerate(parcels):
        if parcel.is_open and (latest := _end_of_ride(day, parcel)) is not None:
            bounds.setdefault((index, False), TimeBounds()).narrow(latest=latest)
    kept = []
    for rule, (first, first_is_delivery, second, second_is_delivery, offset) in zip(
        model.precedence_rules, day.model.precedences, strict=True
    ):
        ends = (first or 0, not first_is_delivery), (second or 0, not second_is_delivery)
        made = [parcels[index].made_at.get(is_pickup) for index, is_pickup in ends]
        is_open = [_is_to_come(parcels[index], is_pickup) for index, is_pickup in ends]
        if all(is_open):
            kept.append(copy.deepcopy(rule))
        elif is_open[1] and made[0] is not None:
            bounds.setdefault(ends[1], TimeBounds()).narrow(earliest=made[0] + offset)
        elif is_open[0] and made[1] is not None and made[1] - offset >= day.at:
            bounds.setdefault(ends[0], TimeBounds()).narrow(latest=made[1] - offset)
    del model.precedence_rules[:]
    model.precedence_rules.extend(kept)
    return bounds


def _is_to_come(parcel: Parcel, is_pickup: bool) -> bool:
    return parcel.is_open and not (is_pickup and (parcel.vehicle is not None or parcel.left_at))


def _end_of_ride(day: Day, parcel: Parcel) -> int | None:
    if not (shipment := parcel.shipment) or (picked_up := parcel.made_at.get(True)) is None:
        return None
    limits = [] if shipment.ride_time_limit is None else [shipment.ride_time_limit]
    has_detour_limit = (shipment.absolute_detour_limit, shipment.relative_detour_limit) != (
        None,
    ) * 2
    if has_detour_limit and shipment.pickups and shipment.deliveries:
        vehicle = day.model.vehicles[parcel.vehicle or 0]
        pickup, delivery = shipment.pickups[0], shipment.deliveries[0]
        direct = day.planned.trip(vehicle, pickup, delivery).seconds + pickup.duration_on(vehicle)
        direct += day.model.attributes.delay(pickup.tags, delivery.tags)
        limits.append(int(min(longest_ride(shipment, direct)[0], day.model.end)))
    return picked_up + min(limits) if limits else None


def keep_unloading_order(day: Day, model: ShipmentModel) -> None:
    """A policy binds only pairs, and what is on board has become plain deliveries."""
    for state in day.vehicles:
        if not (policy := state.vehicle.unloading_policy) or not state.holds_its_goods:
            continue
        pairs = [
            p.shipment.index
            for p in state.parcels
            if p.is_open and p.shipment and p.shipment.pickups
        ]
        for first, second in pairwise(
            pairs if policy == Vehicle.FIRST_IN_FIRST_OUT else pairs[::-1]
        ):
            model.precedence_rules.add(
                first_index=first,
                second_index=second,
                first_is_delivery=True,
                second_is_delivery=True,
            )


class TypeRules:
    """What each vehicle has carried, and what stays on it, bears on what else it may take."""

    def __init__(self, day: Day, model: ShipmentModel, shipments: RemainingShipments) -> None:
        self._day, self._model, self._shipments = day, model, shipments
        self._open = [
            p.shipment for p in day.planned.parcels if p.is_open and p.shipment and p.shipment.type
        ]
        # By vehicle: the types that are no longer in the request, but were on it, or still are.
        self._carried: dict[int, set[str]] = {index: set() for index in shipments.working}
        self._staying: dict[int, set[str]] = {index: set() for index in shipments.working}
        for index in shipments.working:
            state = day.vehicles[index]
            touched = (f.parcel for f in state.facts if f.status in (DONE, LOADED))
            self._carried[index] = {
                p.shipment.type for p in touched if p and p.shipment and not p.is_open
            }
            if state.holds_its_goods:
                self._staying[index] = {
                    p.shipment.type for p in state.parcels if p.shipment and not p.is_open
                }

    def write(self) -> None:
        for clash in self._model.shipment_type_incompatibilities:
            self._keep_apart(clash)
        needs = self._model.shipment_type_requirements
        for need in needs:
            self._keep_the_required(need)
        for index, positions in self._met():
            self._exempt(index, positions)
        present = {self._model.shipments[each.index].shipment_type for each in self._open}
        for position, need in reversed(list(enumerate(needs))):
            if present.isdisjoint(need.required_shipment_type_alternatives):
                for each in self._open:
                    if (
                        self._model.shipments[each.index].shipment_type
                        in need.dependent_shipment_types
                    ):
                        self._shipments.unservable.add(each.index)
                del needs[position]
            elif present.isdisjoint(need.dependent_shipment_types):
                del needs[position]

    def _is_on_board(self, index: int) -> bool:
        vehicle = self._day.planned.parcels[index].vehicle
        return vehicle is not None and self._day.vehicles[vehicle].holds_its_goods

    def _keep_apart(self, clash: ShipmentTypeIncompatibility) -> None:
        is_forever = clash.incompatibility_mode == clash.NOT_PERFORMED_BY_SAME_VEHICLE
        past, types = self._carried if is_forever else self._staying, set(clash.types)
        for each in self._open:
            if each.type in types and not self._is_on_board(each.index):
                free = {index for index in past if past[index].isdisjoint(types - {each.type})}
                self._shipments.allow_only(each.index, free)

    def _keep_the_required(self, need: ShipmentTypeRequirement) -> None:
        """A vehicle that has served a dependent shipment keeps what that one needs."""
        required = set(need.required_shipment_type_alternatives)
        for index, carried in self._carried.items():
            route = self._day.vehicles[index].route
            is_owed = carried.isdisjoint(required) and not carried.isdisjoint(
                need.dependent_shipment_types
            )
            if route and is_owed and need.requirement_mode == need.PERFORMED_BY_SAME_VEHICLE:
                planned = (v.parcel.shipment for v in route.visits if v.parcel.is_open)
                if own := next((each for each in planned if each and each.type in required), None):
                    self._shipments.allow_only(own.index, {index})

    def _met(self) -> Iterator[tuple[int, set[int]]]:
        """Each open shipment with the requirements that the past has met for it."""
        for each in self._open:
            parcel, positions = self._day.planned.parcels[each.index], set()
            for position, mode, alternatives in self._day.model.requirements.get(each.type, ()):
                if mode == ShipmentTypeRequirement.IN_SAME_VEHICLE_AT_PICKUP_TIME and not (
                    each.pickups and _is_to_come(parcel, True)
                ):
                    positions.add(position)
                    continue
                is_forever = mode == ShipmentTypeRequirement.PERFORMED_BY_SAME_VEHICLE
                past = self._carried if is_forever else self._staying
                allowed = self._model.shipments[each.index].allowed_vehicle_indices
                able = {
                    n
                    for n in past
                    if not past[n].isdisjoint(alternatives) and (n in allowed or not allowed)
                }
                if able:
                    self._shipments.allow_only(each.index, able)
                    positions.add(position)
            if positions:
                yield each.index, positions

    def _exempt(self, index: int, positions: set[int]) -> None:
        """It gets a type of its own, which stands beside the old one in every other rule."""
        shipment, model = self._model.shipments[index], self._model
        old = shipment.shipment_type
        new = shipment.shipment_type = f"{old} (met {' '.join(map(str, sorted(positions)))})"
        for position, need in enumerate(model.shipment_type_requirements):
            lists = [need.required_shipment_type_alternatives]
            for types in lists + [need.dependent_shipment_types] * (position not in positions):
                types.extend([new] * (old in types and new not in types))
        clashes = model.shipment_type_incompatibilities
        for clash in [each for each in clashes if old in each.types]:
            twin = copy.deepcopy(clash)
            twin.types[:] = [new if name == old else name for name in clash.types]
            clashes.extend([twin] * (twin not in clashes))
