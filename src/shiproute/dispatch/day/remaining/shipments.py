"""Each shipment as it is now: finished, on board, lying somewhere, or still at its beginning."""

from collections.abc import Iterable
from functools import cached_property

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute.core.request.places import DEPOT_TAG, TAG_AT, origin
from shiproute.dispatch.day.parcels import Parcel
from shiproute.dispatch.day.planned import HANDOVER_TAG, TAKE_OVER
from shiproute.dispatch.day.remaining import windows
from shiproute.dispatch.day.remaining.vehicles import is_at_its_depot, is_overloaded
from shiproute.dispatch.day.sites import (
    Site,
    address_of,
    can_leave,
    can_reach,
    depot_site,
    matrix_tags,
    new_site,
)
from shiproute.dispatch.day.state import Day, VehicleState
from shiproute.dispatch.spreadsheets.to_request.depots import add_pickups

_RIDE_LIMITS = (
    "pickup_to_delivery_time_limit",
    "pickup_to_delivery_absolute_detour_limit",
    "pickup_to_delivery_relative_detour_limit",
)


class RemainingShipments:
    """It edits `model`, whose vehicles are those of the rest of the day already."""

    def __init__(self, day: Day, model: ShipmentModel, handover_seconds: int) -> None:
        self._day, self._model, self._handover_seconds = day, model, handover_seconds
        working = [each for each in day.vehicles if not model.vehicles[each.vehicle.index].ignore]
        self.working = {each.vehicle.index for each in working}
        self._loaders = {each.vehicle.index for each in working if is_at_its_depot(day, each)}
        self._full = {each.vehicle.index for each in working if is_overloaded(each)}
        self.settled: list[int] = []
        # Those that have left their beginning, and so are delivered late rather than not at all.
        self.in_transit: list[int] = []
        # Those that have got pickups at the depots.
        self.at_depots: list[int] = []
        # By vehicle that is out of service: the shipments that others can take from it.
        self.stranded: dict[VehicleState, list[int]] = {}
        # Those that no vehicle can get to any more.
        self.unservable: set[int] = set()

    def write(self, planned_on: dict[Parcel, int]) -> None:
        """`planned_on` has the vehicle that is still to serve each."""
        for index, parcel in enumerate(self._day.planned.parcels):
            message = self._model.shipments[index]
            if not parcel.is_open:
                self.settled.append(index)
                continue
            if parcel.failure:
                self._try_again(message, *parcel.failure)
            holder = None if parcel.vehicle is None else self._day.vehicles[parcel.vehicle]
            if holder and holder.holds_its_goods:
                self._keep_on_board(index, holder)
                continue
            if holder or parcel.left_at:
                self._collect(index, parcel, holder)
            elif all(TAG_AT["start"] in each.tags for each in message.pickups):
                self._load_at_a_depot(index, planned_on.get(parcel) in self._loaders)
            if self._full:
                self.allow_only(index, self.working - self._full)

    def allow_only(self, index: int, vehicles: set[int]) -> None:
        allowed = self._model.shipments[index].allowed_vehicle_indices
        if (self.working & set(allowed) if allowed else self.working) <= vehicles:
            return
        if left := sorted(vehicles.intersection(allowed or vehicles)):
            allowed[:] = left
        else:
            self.unservable.add(index)

    def _try_again(self, message: Shipment, failed_at: int, is_pickup: bool) -> None:
        for stop in message.pickups if is_pickup else message.deliveries:
            own = stop.time_windows
            del own[: sum(each.start_time.seconds <= failed_at for each in own)]
            if not own:
                windows.replace(own, self._day.model.start, self._day.model.start)

    def _keep_on_board(self, index: int, holder: VehicleState) -> None:
        message = self._model.shipments[index]
        self._set_out(index)
        del message.pickups[:]
        message.allowed_vehicle_indices[:] = [holder.vehicle.index]

    def _set_out(self, index: int) -> None:
        """Its ride limits become the end of its window."""
        for name in ("penalty_cost", *_RIDE_LIMITS):
            self._model.shipments[index].ClearField(name)  # type: ignore[arg-type]
        self.in_transit.append(index)

    def _collect(self, index: int, parcel: Parcel, holder: VehicleState | None) -> None:
        message, site = self._model.shipments[index], holder.site if holder else parcel.left_at
        if not site:
            self._load_at_a_depot(index, False)
            return
        if not self._is_reachable(site):
            self.unservable.add(index)
            return
        if holder and not holder.is_unloaded:
            address = address_of(site)
            pickup = self._pickup(
                site, HANDOVER_TAG, f"{TAKE_OVER}{holder.title}{address and ' at '}{address}"
            )
            pickup.duration.FromSeconds(self._handover_seconds)
            self.stranded.setdefault(holder, []).append(index)
        else:
            pickup = self._pickup(site, DEPOT_TAG, address_of(site))
        replaced = len(message.pickups)
        _add_pickups(message, [pickup])
        del message.pickups[:replaced]
        self._set_out(index)

    def _load_at_a_depot(self, index: int, is_planned_on_a_loader: bool) -> None:
        """Goods that a route begins with cannot appear on a vehicle that is under way."""
        message = self._model.shipments[index]
        if (
            self.working.intersection(message.allowed_vehicle_indices or self.working)
            <= self._loaders
        ):
            return
        if is_planned_on_a_loader or not self._depots:
            self.allow_only(index, self._loaders)
        else:
            _add_pickups(message, self._depots)
            self.at_depots.append(index)

    @cached_property
    def _depots(self) -> list[Shipment.VisitRequest]:
        model, found = self._day.model, dict[object, Shipment.VisitRequest]()
        for vehicle in model.vehicles:
            if (site := depot_site(model, vehicle, "start")) and self._is_reachable(site):
                key = origin(vehicle, site), *matrix_tags(model, site)
                found.setdefault(key, self._pickup(site, DEPOT_TAG, address_of(site)))
        return list(found.values())

    def _is_reachable(self, site: Site) -> bool:
        return can_reach(self._day.model, site) and can_leave(self._day.model, site)

    def _pickup(self, site: Site, tag: str, label: str) -> Shipment.VisitRequest:
        tags = dict.fromkeys([*matrix_tags(self._day.model, site), tag])
        return new_site(origin(self._day.model.vehicles[0], site), tags, label).message


def _add_pickups(shipment: Shipment, pickups: Iterable[Shipment.VisitRequest]) -> None:
    if not shipment.pickups:
        add_pickups(shipment, list(pickups))
        return
    for pickup in pickups:
        shipment.pickups.append(pickup)
        shipment.pickups[-1].load_demands.MergeFrom(shipment.pickups[0].load_demands)


def rule_out(shipment: Shipment, day_start: int) -> None:
    """Keeps it off every route, by a window that is over. It is then listed as skipped."""
    for stop in shipment.pickups or shipment.deliveries:
        windows.replace(stop.time_windows, day_start, day_start)


def settle(model: ShipmentModel, index: int, day_start: int) -> None:
    """It stays in the request, so that the indices of the others hold."""
    shipment = model.shipments[index]
    if not model.shipment_type_requirements:
        shipment.ignore = True
        return
    # Google ignores no shipment in a model that has requirements.
    shipment.penalty_cost, shipment.ignore = 0, False
    shipment.ClearField("shipment_type")
    rule_out(shipment, day_start)
