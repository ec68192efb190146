"""What a request means, apart from its labels, its timeout, its shipments' order and its date.

Two requests with one digest are the same once their shipments and names are paired off.
"""

import hashlib
from collections import defaultdict
from typing import Any, NamedTuple

import orjson
from google.protobuf.descriptor import Descriptor

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute._support.words import moment
from shiproute._support.zones import find_zone
from shiproute.core.codec.json.times import read_time
from shiproute.core.request.local_zone import model_points, zones_at
from shiproute.core.request.points import Point
from shiproute.core.rewriting.pseudonyms import PSEUDONYM
from shiproute.core.rewriting.trees import (
    EPOCH,
    Tree,
    fields_of,
    is_time,
    part_type,
    role_of,
    tree_of,
)
from shiproute.core.rules.request.options import longest_deadline

_DAY = 86400
# By message: the keys of the shipments that it refers to, and what each means if it is left out.
SHIPMENT_INDICES: dict[str, dict[str, int | None]] = {
    "Visit": {"shipmentIndex": 0},
    "SkippedShipment": {"index": 0},
    "PrecedenceRule": {"firstIndex": None, "secondIndex": None},
}
# Those by which injected routes may be matched.
_MATCHED = {"Shipment.label", "Vehicle.label", "SkippedShipment.label"}
_MATCHED |= {"Visit.shipmentLabel", "ShipmentRoute.vehicleLabel"}

# Whether it is a label, and its text.
_Name = tuple[bool, str]


class Meaning(NamedTuple):
    digest: bytes
    # The shipments' indices, and the tags, types and matched labels, in their standard order.
    order: list[int]
    names: list[_Name]
    start: int
    # Some place of it, which tells its zone.
    point: Point | None

    def answers(self, call: "Meaning") -> bool:
        """For a recording with the call's digest. A name may differ only if it is a pseudonym."""
        pairs = zip(self.names, call.names, strict=True)
        if not all(own == other or own[0] or PSEUDONYM.fullmatch(own[1]) for own, other in pairs):
            return False
        return not (call.start - self.start) % _DAY or self._is_at_the_same_local_time(call.start)

    def _is_at_the_same_local_time(self, start: int) -> bool:
        """The clocks may have changed in between."""
        if (start - self.start) % 1800 or not (self.point and (zones := zones_at([self.point]))):
            return False
        own, other = (moment(each, find_zone(zones[0])) for each in (self.start, start))
        return bool(own and other and own.date() != other.date() and own.time() == other.time())


class _Leaves:
    """Those of a part of a request, each with its path."""

    def __init__(self, tree: Tree, message: Descriptor, start: int, by_label: bool) -> None:
        self._start, self._by_label = start, by_label
        self.values: list[tuple[str, Any]] = []
        self.names: list[tuple[str, _Name]] = []
        self.indices: list[tuple[str, int]] = []
        self._add(tree, message, "")
        self.shape = _digest([self.values, sorted(path for path, _ in self.names)])

    def _add(self, tree: Tree, message: Descriptor, path: str) -> None:
        self.values.append((path, None))
        indices, fields = SHIPMENT_INDICES.get(message.name, {}), fields_of(message)
        for key, default in indices.items():
            is_used = default is None or not self._by_label
            if is_used and (index := tree.get(key, default)) is not None:
                self.indices.append((f"{path}.{key}", index))
        for key, value in tree.items():
            field, here = fields[key], f"{path}.{key}"
            role = role_of(field)
            if kind := part_type(field):
                for number, item in enumerate(value if field.is_repeated else [value]):
                    self._add(item, kind, f"{here}[{number}]")
            elif role == "label":
                if self._by_label and f"{message.name}.{key}" in _MATCHED:
                    self.names.append((here, (True, value)))
            elif role == "name":
                self._add_names(here, value)
            elif is_time(field) and value != EPOCH:
                seconds, nanos = read_time(value)
                self.values.append((here, (seconds - self._start, nanos)))
            elif key not in indices:
                self.values.append((here, value))

    def _add_names(self, path: str, value: Any) -> None:
        if isinstance(value, dict):
            named = [(orjson.dumps(item).decode(), name) for name, item in value.items()]
        else:
            named = [
                (str(n), name)
                for n, name in enumerate([value] if isinstance(value, str) else value)
            ]
        # An empty one is a fault, and no name.
        self.names += [(f"{path} {place} {bool(name)}", (False, name)) for place, name in named]


def _digest(value: object) -> str:
    return hashlib.sha256(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)).hexdigest()


def meaning_of(request: OptimizeToursRequest) -> Meaning:
    """`request` has no unknown fields."""
    tree, start = tree_of(request), request.model.global_start_time.seconds
    # A timeout that Google would refuse is a part of the question.
    if not request.HasField("timeout") or 1 <= request.timeout.seconds <= longest_deadline(request):
        tree.pop("timeout", None)
        tree.pop("allowLargeDeadlineDespiteInterruptionRisk", None)
    terms = start, request.interpret_injected_solutions_using_labels
    listed = tree.get("model", {}).pop("shipments", [])
    shipments = [_Leaves(each, Shipment.DESCRIPTOR, *terms) for each in listed]
    rest = _Leaves(tree, request.DESCRIPTOR, *terms)
    # Where a name is used tells it from the others, and that tells apart shipments that look alike.
    uses = defaultdict[_Name, list[str]](list)
    for part in (rest, *shipments):
        for path, name in part.names:
            uses[name].append(part.shape + path)
    marks = {name: _digest(sorted(places)) for name, places in uses.items()}
    mentions = defaultdict[int, list[str]](list)
    for path, index in rest.indices:
        mentions[index].append(path)

    def rank(index: int) -> tuple[object, ...]:
        own = shipments[index]
        return own.shape, sorted((path, marks[name]) for path, name in own.names), mentions[index]

    order, numbers = sorted(range(len(shipments)), key=rank), dict[_Name, int]()
    positions = {index: position for position, index in enumerate(order)}
    form: list[object] = [[(path, positions.get(n, f"#{n}")) for path, n in rest.indices]]
    for part in (rest, *(shipments[index] for index in order)):
        named = sorted(
            part.names,
            key=lambda pair: (pair[0], marks[pair[1]], numbers.get(pair[1], -1), pair[1]),
        )
        form += [part.shape, [numbers.setdefault(name, len(numbers)) for _, name in named]]
    point = next(model_points(request.model), None)
    return Meaning(_digest(form).encode(), order, list(numbers), start, point)
