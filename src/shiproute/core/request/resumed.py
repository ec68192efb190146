"""How a request for the rest of a day carries the day so far, in fields that Google takes."""

import base64
import re
import zlib
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from google.protobuf.message import DecodeError

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.document_kinds import MAX_BYTES
from shiproute.core.codec.item_limit import MAX_ITEMS, require_few_items
from shiproute.core.request.zone_label import with_zone, without_zone, zone_in

if TYPE_CHECKING:
    from shipmentroute.v1.resumed_pb2 import ResumedDay

_TAG = "resumed day: "
_MARK = re.compile(r" ?\(resumed: (\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ)\)$")


class Resumed:
    """The record of a resumed request, with its shipments found in the request as it is now."""

    def __init__(self, record: "ResumedDay", shipments: Sequence[Any]) -> None:
        self.record, self.time = record, record.time
        # For each index of the record, the present one.
        self.indices = follow_labels(record.written.shipments, shipments)

    @cached_property
    def settled(self) -> set[int]:
        return {self.indices[n] for n in self.record.settled_indices if n in self.indices}

    @cached_property
    def in_transit(self) -> set[int]:
        return {self.indices[n] for n in self.record.in_transit_indices if n in self.indices}

    @cached_property
    def due_times(self) -> dict[int, int]:
        times = self.record.due_times
        return {self.indices[n]: times[n] for n in times if n in self.indices}


def follow_labels(before: Sequence[Any], after: Sequence[Any]) -> dict[int, int]:
    """Where each entry is now: by its label, or where that is not its own, by its index."""
    old, new = ([entry.label for entry in entries] for entries in (before, after))
    if new[: len(old)] == old:
        return {index: index for index in range(len(old))}
    uses, positions = Counter(old) | Counter(new), {label: n for n, label in enumerate(new)}
    return {
        index: positions[label] if label and uses[label] == 1 else index
        for index, label in enumerate(old)
        if (label in positions if label and uses[label] == 1 else new[index : index + 1] == [label])
    }


def read_resumed(request: OptimizeToursRequest) -> Resumed | None:
    vehicles = request.model.vehicles
    tags = (tag for vehicle in vehicles for tag in vehicle.start_tags if tag.startswith(_TAG))
    if not (tag := next(tags, None)):
        return None
    from shipmentroute.v1.resumed_pb2 import ResumedDay

    try:
        stream = zlib.decompressobj()
        wire = stream.decompress(base64.b64decode(tag.removeprefix(_TAG)), MAX_BYTES)
        require_few_items(wire, ResumedDay.DESCRIPTOR, MAX_ITEMS)
        if stream.eof:
            return Resumed(ResumedDay.FromString(wire), request.model.shipments)
    except (ValueError, zlib.error, DecodeError):
        pass
    cause = f'the start tag "{_TAG}...", which holds the day so far, is damaged'
    raise ShiprouteError(cause, "model.vehicles", "request", fix="Resume the day again")


def write_resumed(request: OptimizeToursRequest, record: "ResumedDay") -> None:
    """The label says so too, since Google hands that back in the plan."""
    packed = base64.b64encode(zlib.compress(record.SerializeToString(deterministic=True)))
    request.model.vehicles[0].start_tags.append(_TAG + packed.decode())
    when = datetime.fromtimestamp(record.time, UTC)
    label = f"{plain_label(request.label)} (resumed: {when:%Y-%m-%dT%H:%M:%SZ})".lstrip()
    request.label = with_zone(label, zone) if (zone := zone_in(request.label)) else label


def remove_resumed(request: OptimizeToursRequest) -> None:
    for vehicle in request.model.vehicles:
        vehicle.start_tags[:] = [tag for tag in vehicle.start_tags if not tag.startswith(_TAG)]
    label, zone = plain_label(request.label), zone_in(request.label)
    request.label = with_zone(label, zone) if zone else label


def plain_label(label: str) -> str:
    """Without what shiproute has noted in it."""
    return _MARK.sub("", without_zone(label))


def resumed_at(label: str) -> int | None:
    """The time in the label of a resumed request, or of its plan."""
    found = _MARK.search(without_zone(label))
    try:
        return int(datetime.fromisoformat(found[1]).timestamp()) if found else None
    except ValueError:
        return None
