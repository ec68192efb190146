"""The edits that a caller gives, with their shipments and vehicles found in the request."""

from collections.abc import Iterable, Mapping
from typing import Any

from shipmentroute.v1.service_pb2 import Edit
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote, suggestion
from shiproute.core.request.model import Model
from shiproute.dispatch.spreadsheets.cells.label_lookup import LabelLookup, Name
from shiproute.solver.edits import Change

_KEYS = [field.name for field in Edit.DESCRIPTOR.fields]


def read_edits(edits: Iterable[object], model: Model) -> list[Change]:
    shipments = LabelLookup(
        "shipment", ((s.label, s) for s in model.shipments), dict(enumerate(model.shipments))
    )
    vehicles = LabelLookup(
        "vehicle", ((v.label, v) for v in model.vehicles), dict(enumerate(model.vehicles))
    )
    changes = []
    for number, given in enumerate(edits):
        try:
            edit = given if isinstance(given, Edit) else _as_message(given)
            if not edit.shipment or bool(edit.vehicle) == edit.remove:
                raise ShiprouteError("it needs a shipment, and either a vehicle or `remove`")
            if edit.remove and edit.HasField("position"):
                raise ShiprouteError("it does not go with `remove`", "position")
            shipment = shipments.find(Name(edit.shipment))
            vehicle = vehicles.find(Name(edit.vehicle)) if edit.vehicle else None
            changes.append(
                Change(shipment, vehicle, edit.position if edit.HasField("position") else None)
            )
        except ShiprouteError as error:
            error.source = f"edits[{number}]"
            raise
    return changes


def _as_message(given: object) -> Edit:
    if not isinstance(given, Mapping):
        raise ShiprouteError("it must be an Edit or a dict")
    fields: dict[str, Any] = dict(given)
    for key in (key for key in fields if key not in _KEYS):
        raise ShiprouteError(f"an edit has no {quote(str(key))}{suggestion(str(key), _KEYS)}")
    fields |= {k: f"#{fields[k]}" for k in ("shipment", "vehicle") if type(fields.get(k)) is int}
    try:
        return Edit(**fields)
    except (TypeError, ValueError):
        cause = "the shipment and the vehicle are labels or indices, and the position a number"
        raise ShiprouteError(cause) from None
