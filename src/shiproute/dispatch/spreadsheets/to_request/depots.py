"""Visits to depots: loading and unloading there, in ordinary fields of the request."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import permutations
from typing import Any, Literal

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.shipment_pb2 import Shipment
from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute.core.request.load_types import counts_stops
from shiproute.core.request.model import DEFAULT_END
from shiproute.core.request.places import DEPOT_LABEL, DEPOT_TAG, TAG_AT
from shiproute.core.request.points import read_place

Side = Literal["start", "end"]
_VISIT_TYPES = {"start": "depot", "end": "end depot"}
_DELIVERY_TYPE, _RETURN_TYPE = "delivery", "return"


def global_duration(model: ShipmentModel) -> int:
    end = model.global_end_time.seconds if model.HasField("global_end_time") else DEFAULT_END
    return end - model.global_start_time.seconds


def matrix_tag(model: ShipmentModel, tags: Iterable[str]) -> str | None:
    """The one that names a place which the matrix leads both to and from."""
    sources, targets = (
        model.duration_distance_matrix_src_tags,
        model.duration_distance_matrix_dst_tags,
    )
    return next((tag for tag in tags if tag in sources and tag in targets), None)


def depot_of(model: ShipmentModel, vehicle: Vehicle, side: Side) -> Hashable:
    """Equal for vehicles that share one. None if it has none that a visit could be made to."""
    if model.duration_distance_matrices:
        return matrix_tag(model, getattr(vehicle, f"{side}_tags"))
    return read_place(vehicle, side)


def depot_visits(model: ShipmentModel, side: Side, tag: str) -> list[Shipment.VisitRequest]:
    """An alternative for each depot, with that tag. Each vehicle is kept to its own."""
    depots = [depot_of(model, vehicle, side) for vehicle in model.vehicles]
    numbered = enumerate(filter(None, dict.fromkeys(depots)), 1)
    visit_types = {depot: f"{_VISIT_TYPES[side]} {number}" for number, depot in numbered}
    visits: dict[Hashable, Shipment.VisitRequest] = {}
    for vehicle, depot in zip(model.vehicles, depots, strict=True):
        tags = getattr(vehicle, f"{side}_tags")
        if tag not in tags:
            tags.append(tag)
        if depot and depot not in visits:
            visits[depot] = visit = Shipment.VisitRequest(label=vehicle.display_name or DEPOT_LABEL)
            copy_place(vehicle, side, visit, "arrival")
            visit.tags[:] = [each for each in tags if each == tag or each not in TAG_AT.values()]
            visit.visit_types[:] = [visit_types[depot]] * (len(visit_types) > 1)
        # No field keeps a vehicle from another's depot, so a visit there takes the whole plan.
        for other in visit_types.keys() - {depot} if len(visit_types) > 1 else ():
            extra = vehicle.extra_visit_duration_for_visit_type[visit_types[other]]
            extra.seconds = global_duration(model)
    return list(visits.values())


def copy_place(source: Any, source_side: str, target: Any, target_side: str) -> None:
    """Between vehicles and visit requests. A side is start, end, arrival or departure."""
    for form in ("location", "waypoint"):
        if source.HasField(name := f"{source_side}_{form}"):
            getattr(target, f"{target_side}_{form}").CopyFrom(getattr(source, name))


def add_pickups(shipment: Shipment, pickups: list[Shipment.VisitRequest]) -> None:
    """Gives a plain delivery those pickups, with any demand that its visit alone states."""
    demands = shipment.deliveries[0].load_demands
    for pickup in pickups:
        shipment.pickups.append(pickup)
        for name in demands:
            if not counts_stops(name):
                shipment.pickups[-1].load_demands[name].amount = demands[name].amount


def _add_deliveries(shipment: Shipment, deliveries: list[Shipment.VisitRequest]) -> None:
    demands = shipment.pickups[0].load_demands
    for delivery in deliveries:
        shipment.deliveries.append(delivery)
        for name in demands:
            shipment.deliveries[-1].load_demands[name].amount = demands[name].amount


def _all_have_depots(model: ShipmentModel, side: Side) -> bool:
    return all(depot_of(model, vehicle, side) for vehicle in model.vehicles)


def _visits_at(model: ShipmentModel, side: Side) -> list[Shipment.VisitRequest]:
    """Depot visits that only the start, or only the end, of a route can have."""
    tag, delay = TAG_AT[side], {"seconds": global_duration(model)}
    if side == "start":
        model.transition_attributes.add(excluded_src_tag=tag, dst_tag=tag, delay=delay)
    else:
        model.transition_attributes.add(src_tag=tag, excluded_dst_tag=tag, delay=delay)
    return depot_visits(model, side, tag)


def _loads(shipment: Shipment) -> dict[str, int]:
    loads: dict[str, int] = {}
    first = (shipment.pickups or shipment.deliveries)[0]
    for demands in (shipment.load_demands, first.load_demands):
        for name, load in demands.items():
            if load.amount and not counts_stops(name):
                loads[name] = loads.get(name, 0) + load.amount
    return loads


def allow_reloading(model: ShipmentModel, seconds: int) -> None:
    """Vehicles may load deliveries and unload returns at their depot, which takes that long."""
    if not _all_have_depots(model, "start"):
        cause = "a vehicle has no depot to load at"
        raise ShiprouteError(
            cause, source="reload_minutes", fix=f"Give it one, or give {option('depot')}"
        )
    plain = [each for each in model.shipments if not each.pickups]
    returns = [each for each in model.shipments if not each.deliveries and _loads(each)]
    # A route with no end keeps its returns, as it need not come back.
    returns *= _all_have_depots(model, "end")
    if not (plain or returns):
        cause = "every shipment has a pickup of its own, so none is loaded at a depot"
        raise ShiprouteError(
            cause, source="reload_minutes", fix=f"Leave {option('reload_minutes')} out"
        )
    at_the_depot = depot_visits(model, "start", DEPOT_TAG)
    for shipment in plain:
        add_pickups(shipment, at_the_depot)
    unloading = _visits_at(model, "end") + at_the_depot if returns else []
    for shipment in returns:
        _add_deliveries(shipment, unloading)
    if seconds:
        delay = {"seconds": seconds}
        model.transition_attributes.add(excluded_src_tag=DEPOT_TAG, dst_tag=DEPOT_TAG, delay=delay)


def keep_returns_apart(model: ShipmentModel, must_count_stops: bool) -> Iterator[str]:
    """Google lets a plain pickup feed a later plain delivery, but a sheet's are different goods.

    With a delivery for each return, or a pickup for each delivery, neither stands in for the other.
    """
    plain = [each for each in model.shipments if not each.pickups]
    returns = [each for each in model.shipments if not each.deliveries]
    delivered, collected = ({name for s in each for name in _loads(s)} for each in (plain, returns))
    if not (delivered & collected or (plain and returns and must_count_stops)):
        return
    if _all_have_depots(model, "end"):
        unloading = _visits_at(model, "end")
        for shipment in returns:
            _add_deliveries(shipment, unloading)
    elif _all_have_depots(model, "start"):
        loading = _visits_at(model, "start")
        for shipment in plain:
            add_pickups(shipment, loading)
    elif scarce := {name for name in delivered & collected if _could_overload(model, name)}:
        _deliver_first(model, scarce)
        yield (
            "some vehicle has no depot, so each route makes all its deliveries before it collects "
            "any return; with a depot for each, they could mix"
        )


def _could_overload(model: ShipmentModel, name: str) -> bool:
    total = sum(_loads(each).get(name, 0) for each in model.shipments)
    limits = (each.load_limits[name] for each in model.vehicles if name in each.load_limits)
    return any(limit.HasField("max_load") and limit.max_load < total for limit in limits)


def _deliver_first(model: ShipmentModel, load_types: set[str]) -> None:
    """The backhaul constraint. Every visit needs a place, so there is none to unload at."""
    for shipment in model.shipments:
        if load_types.isdisjoint(_loads(shipment)):
            continue
        if shipment.shipment_type not in ("", _DELIVERY_TYPE, _RETURN_TYPE):
            cause = "returns cannot be kept apart from deliveries that have shipment types"
            raise ShiprouteError(cause, source="template", fix="Give each vehicle a depot")
        shipment.shipment_type = _DELIVERY_TYPE if shipment.deliveries else _RETURN_TYPE
    model.shipment_type_incompatibilities.add(
        types=[_DELIVERY_TYPE, _RETURN_TYPE],
        incompatibility_mode="NOT_IN_SAME_VEHICLE_SIMULTANEOUSLY",
    )


def reload_seconds_for_returns(model: ShipmentModel) -> int | None:
    """How long a reload takes, if `allow_reloading` has let this model unload returns."""
    if not any(DEPOT_TAG in stop.tags for each in model.shipments for stop in each.deliveries[1:]):
        return None
    rules = model.transition_attributes
    return sum(r.delay.seconds for r in rules if r.excluded_src_tag == r.dst_tag == DEPOT_TAG)


def forget_depot_visits(model: ShipmentModel, with_reloads: bool) -> None:
    """Takes out of a template what this module gave it, so that it can be worked out anew."""
    own = {*TAG_AT.values(), *[DEPOT_TAG] * with_reloads}
    for shipment in model.shipments:
        for stops, others in permutations((shipment.pickups, shipment.deliveries)):
            if others and any(own.intersection(stop.tags) for stop in stops):
                del stops[:]
    rules = model.transition_attributes
    for index in reversed(range(len(rules))):
        rule = rules[index]
        if own & ({rule.src_tag, rule.dst_tag} & {rule.excluded_src_tag, rule.excluded_dst_tag}):
            del rules[index]
    clashes = model.shipment_type_incompatibilities
    for index in reversed(range(len(clashes))):
        if clashes[index].types == [_DELIVERY_TYPE, _RETURN_TYPE]:
            del clashes[index]
            for shipment in model.shipments:
                if shipment.shipment_type in (_DELIVERY_TYPE, _RETURN_TYPE):
                    shipment.ClearField("shipment_type")
