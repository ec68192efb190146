"""Turns a resumed request back into one for the whole day. Edits that were made to it stay."""

import copy
from contextlib import suppress
from typing import Any

import orjson
from google.protobuf.message import Message

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute._support.errors import ShiprouteError
from shiproute.core.bulk_fields.walk import map_value
from shiproute.core.request.resumed import Resumed, remove_resumed

_RULES = "precedence_rules", "shipment_type_requirements", "shipment_type_incompatibilities"
_SETTINGS = "max_active_vehicles", "global_end_time"
# Release 1.0 kept what it changed of a shipment in such a tag.
_OLD_TAG = "before resuming: "
_OLD_FIELDS = "allowed_vehicle_indices", "costs_per_vehicle", "costs_per_vehicle_indices"


def restored(request: OptimizeToursRequest, resumed: Resumed) -> OptimizeToursRequest:
    remove_resumed(whole := copy.deepcopy(request))
    model, written, original = whole.model, resumed.record.written, resumed.record.original
    labels = [vehicle.label for vehicle in written.vehicles]
    if [vehicle.label for vehicle in model.vehicles[: len(labels)]] != labels:
        fix = "Leave them in their places, add any at the end, and set `ignore` to take one out"
        cause = "its vehicles have changed since it was resumed"
        raise ShiprouteError(cause, "model.vehicles", "request", fix=fix)
    for versions in zip(model.vehicles, written.vehicles, original.vehicles, strict=False):
        _undo(*versions)
    if any(n not in resumed.indices and not each.label for n, each in enumerate(written.shipments)):
        cause = "a shipment with no label was taken out since it was resumed"
        raise ShiprouteError(cause, "model.shipments", "request", fix="Set its `ignore` instead")
    for old, new in resumed.indices.items():
        _undo(model.shipments[new], written.shipments[old], original.shipments[old])
    for name in _SETTINGS:
        if _value(model, name) == _value(written, name):
            _assign(model, name, original)
    for name in _RULES:
        ours, theirs = (_rules(each, name, resumed.indices) for each in (written, original))
        _undo_list(getattr(model, name), ours, theirs)
    return whole


def _undo(current: Any, written: Any, original: Any) -> None:
    """Each field that is still as it was written gets its original value."""
    if written == original:
        return
    if current == written:
        current.CopyFrom(original)
        return
    for field in current.DESCRIPTOR.fields:
        now, ours, theirs = (_value(each, field.name) for each in (current, written, original))
        if ours == theirs:
            continue
        if now == ours or field.name == "pickups":
            _assign(current, field.name, original)
        elif map_value(field):
            for key in (key for key in now if key in ours and key in theirs):
                _undo(now[key], ours[key], theirs[key])
        elif field.is_repeated and field.message_type and len(now) == len(ours):
            _undo_items(now, ours, theirs, field.name == "deliveries")
        elif isinstance(now, Message) and ours is not None and not hasattr(now, "nanos"):
            _undo(now, ours, getattr(original, field.name))


def _undo_items(now: Any, ours: Any, theirs: Any, grows_at_its_end: bool) -> None:
    """Late deliveries were added at the end, and past windows and breaks taken off the start."""
    if grows_at_its_end:
        del now[len(theirs) :]
    past = theirs[: max(len(theirs) - len(ours), 0)]
    for position, item in enumerate(now):
        own = theirs[len(past) + position :]
        _undo(item, ours[position], own[0] if own else type(item)())
    for position, item in enumerate(past):
        now.insert(position, item)


def _undo_list(now: Any, ours: list[Any], theirs: list[Any]) -> None:
    present, written = ({_bytes(each) for each in rules} for rules in (now, ours))
    added = [copy.deepcopy(each) for each in now if _bytes(each) not in written]
    kept = [each for each in theirs if _bytes(each) in present or _bytes(each) not in written]
    del now[:]
    now.extend([*kept, *added])


def _rules(model: ShipmentModel, name: str, indices: dict[int, int]) -> list[Any]:
    rules = list(getattr(model, name))
    if name != "precedence_rules":
        return rules
    rules = [
        copy.deepcopy(r) for r in rules if r.first_index in indices and r.second_index in indices
    ]
    for rule in rules:
        rule.first_index, rule.second_index = indices[rule.first_index], indices[rule.second_index]
    return rules


def _bytes(message: Any) -> bytes:
    return bytes(message.SerializeToString(deterministic=True))


def _value(message: Any, name: str) -> Any:
    is_unset = message.DESCRIPTOR.fields_by_name[name].has_presence and not message.HasField(name)
    return None if is_unset else getattr(message, name)


def _assign(message: Any, name: str, source: Any) -> None:
    message.ClearField(name)
    if (value := _value(source, name)) is not None:
        message.MergeFrom(type(message)(**{name: value}))


def restore_old_assignments(model: ShipmentModel) -> dict[int, int]:
    """For a request that release 1.0 resumed. Gives the vehicle of each shipment on board."""
    aboard = {}
    for index, shipment in enumerate(model.shipments):
        for stop in (*shipment.pickups, *shipment.deliveries):
            for tag in [each for each in stop.tags if each.startswith(_OLD_TAG)]:
                with suppress(ValueError, TypeError, AttributeError):
                    held = orjson.loads(tag.removeprefix(_OLD_TAG))
                    before = Shipment(**{name: held.get(name) for name in _OLD_FIELDS})
                    for name in _OLD_FIELDS:
                        getattr(shipment, name)[:] = getattr(before, name)
                    stop.tags.remove(tag)
                    if "now_on_vehicle" in held:
                        aboard[index] = int(held["now_on_vehicle"])
    return aboard
