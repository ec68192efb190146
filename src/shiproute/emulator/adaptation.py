"""A recorded answer with the labels, indices and dates of a call. Runs in a worker."""

import re
import sys
from typing import Any

import orjson

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import already_said
from shiproute.core.codec.any_input import Reading
from shiproute.core.rewriting.anonymizer import replace_whole
from shiproute.core.rewriting.trees import (
    Role,
    Tree,
    parts,
    replace_texts,
    shift_times,
    shifted,
    tree_of,
)
from shiproute.emulator.content import Content
from shiproute.emulator.meaning import SHIPMENT_INDICES
from shiproute.emulator.recording.service_error import error_json, read_error, with_texts
from shiproute.emulator.replay import Reply

_RESPONSE = OptimizeToursResponse.DESCRIPTOR
_TIME = re.compile(r"(\d{4}-\d\d-\d\d)([T ])(\d\d:\d\d:\d\d)")
_INDEX = re.compile(r"(?<=shipments\[)\d{1,9}(?=\])")


def adapted(outcome: Reply | bytes, recorded: Content, call: Content) -> Reply | bytes:
    """Bytes are those of an error."""
    adaptation = _Adaptation(recorded, call)
    if isinstance(outcome, bytes):
        return error_json(with_texts(read_error(outcome), adaptation.sentence))
    reading = Reading(("response",), max_items=sys.maxsize, on_notice=already_said)
    kept = (
        reading.read(outcome.json)
        if outcome.json
        else OptimizeToursResponse.FromString(outcome.binary)
    )
    adaptation.rewrite(tree := tree_of(kept, ignore_unknown=True))
    text = orjson.dumps(tree, option=orjson.OPT_INDENT_2)
    (message := reading.read(text)).DiscardUnknownFields()
    return Reply(message.SerializeToString(deterministic=True), text)


class _Adaptation:
    def __init__(self, recorded: Content, call: Content) -> None:
        old, new = recorded.meaning, call.meaning
        assert old
        assert new
        self._indices = dict(zip(old.order, new.order, strict=True))
        self._seconds = new.start - old.start
        self._before, self._after = (
            OptimizeToursRequest.FromString(c.request) for c in (recorded, call)
        )
        pairs = list(zip(old.names, new.names, strict=True))
        self._names = {own[1]: other[1] for own, other in pairs if not own[0]}
        self._labels = self._paired_labels() | {own[1]: other[1] for own, other in pairs if own[0]}

    def _paired_labels(self) -> dict[str, str]:
        before, after = self._before.model, self._after.model
        pairs: list[tuple[Any, Any]] = [(self._before, self._after)]
        pairs += zip(before.vehicles, after.vehicles, strict=True)
        for old, new in self._indices.items():
            own, other = before.shipments[old], after.shipments[new]
            pairs += [(own, other), *zip(own.pickups, other.pickups, strict=True)]
            pairs += zip(own.deliveries, other.deliveries, strict=True)
        return {own.label: other.label for own, other in reversed(pairs) if own.label}

    def sentence(self, text: str) -> str:
        def on_the_day(found: re.Match[str]) -> str:
            return shifted(f"{found[1]}T{found[3]}Z", self._seconds)[:-1].replace("T", found[2])

        text = _INDEX.sub(lambda found: str(self._indices.get(int(found[0]), found[0])), text)
        texts = self._labels | self._names
        # A number in a sentence is seldom a label.
        known = {old: new for old, new in texts.items() if old in text and old.strip("0123456789")}
        return replace_whole(_TIME.sub(on_the_day, text), known)

    def _text(self, text: str, role: Role) -> str:
        if role == "message":
            return self.sentence(text)
        return {"name": self._names, "label": self._labels}.get(role, {}).get(text, text)

    def rewrite(self, response: Tree) -> None:
        processed = response.pop("processedRequest", None)
        replace_texts(response, _RESPONSE, self._text)
        shift_times(response, _RESPONSE, self._seconds)
        # Routes that were only refreshed are as the caller sent them.
        is_by_index = not (
            self._after.refresh_details_routes
            and self._after.interpret_injected_solutions_using_labels
        )
        for part, kind in parts(response, _RESPONSE) if is_by_index else ():
            keys = SHIPMENT_INDICES.get(kind.name, {})
            if (
                kind.name == "FieldReference"
                and part.get("name") == "shipments"
                and "index" in part
            ):
                part["index"] = self._indices.get(part["index"], part["index"])
            for key in keys:
                index: int = part.get(key, 0)
                _put(part, key, self._indices.get(index, index))
        if is_by_index:
            self._label(response)
        _put(response, "requestLabel", self._after.label)
        response.get("skippedShipments", []).sort(key=lambda entry: entry.get("index", 0))
        if processed is not None:
            response["processedRequest"] = self._processed(processed)

    def _label(self, response: Tree) -> None:
        """By index, as labels need not be unique."""
        model = self._after.model
        for route in response.get("routes", ()):
            for vehicle in model.vehicles[route.get("vehicleIndex", 0) :][:1]:
                _put(route, "vehicleLabel", vehicle.label)
            for visit in route.get("visits", ()):
                if 0 <= (index := visit.get("shipmentIndex", 0)) < len(model.shipments):
                    shipment, number = model.shipments[index], visit.get("visitRequestIndex", 0)
                    stops = shipment.pickups if visit.get("isPickup") else shipment.deliveries
                    _put(visit, "shipmentLabel", shipment.label)
                    _put(visit, "visitLabel", "".join(s.label for s in stops[number : number + 1]))
        for entry in response.get("skippedShipments", ()):
            if 0 <= (index := entry.get("index", 0)) < len(model.shipments):
                _put(entry, "label", model.shipments[index].label)

    def _processed(self, recorded: Tree) -> Tree:
        """The call, with whatever the service had changed in the recorded request."""
        kind, before = OptimizeToursRequest.DESCRIPTOR, tree_of(self._before)
        for tree in (before, recorded):
            replace_texts(tree, kind, self._text)
            shift_times(tree, kind, self._seconds)
            shipments = tree.get("model", {}).get("shipments", [])
            if len(shipments) == len(self._indices):
                shipments[:] = [
                    shipments[n] for n in sorted(self._indices, key=self._indices.__getitem__)
                ]
        merged: Tree = _with_changes(tree_of(self._after), before, recorded)
        return merged


def _with_changes(own: Any, before: Any, after: Any) -> Any:
    if before == after:
        return own
    if all(isinstance(each, dict) for each in (own, before, after)):
        kept = {key: value for key, value in own.items() if key in after or key not in before}
        changed = (key for key in after if after[key] != before.get(key))
        return kept | {k: _with_changes(own.get(k), before.get(k), after[k]) for k in changed}
    if all(isinstance(each, list) and len(each) == len(after) for each in (after, own, before)):
        return list(map(_with_changes, own, before, after))
    return after


def _put(holder: Tree, key: str, value: str | int) -> None:
    """JSON leaves out a default."""
    if value:
        holder[key] = value
    else:
        holder.pop(key, None)
