"""Our schema plus the fields that only Cloud Fleet Routing had, for reading its files."""

from functools import cache

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.descriptor_pb2 import DescriptorProto, FieldDescriptorProto

from shiproute.core.bulk_fields.schema_copy import SchemaCopy
from shiproute.core.codec.field_names import spellings

# Field name: (number, type). "[]" marks a list, "?" a scalar with presence.
_Fields = dict[str, tuple[int, str]]

RETIRED: dict[str, _Fields] = {
    "OptimizeToursRequest": {"populate_travel_step_polylines": (20, "bool")},
    "OptimizeToursResponse": {"total_cost": (2, "double")},
    "ShipmentModel": {"break_rules": (15, "BreakRule[]")},
    "Shipment": {
        "demands": (3, "CapacityQuantity[]"),
        # Known by name only. No real field has numbers so high, and the highest keeps unknown ones.
        "pickup": (2**29 - 3, "VisitRequestAlternatives"),
        "delivery": (2**29 - 2, "VisitRequestAlternatives"),
    },
    "VisitRequest": {"demands": (9, "CapacityQuantity[]")},
    "Vehicle": {
        "capacities": (13, "CapacityQuantity[]"),
        "start_load_intervals": (14, "CapacityQuantityInterval[]"),
        "end_load_intervals": (15, "CapacityQuantityInterval[]"),
        "break_rule_indices": (29, "int32[]"),
    },
    "ShipmentRoute": {
        "end_loads": (13, "CapacityQuantity[]"),
        "travel_steps": (14, "TravelStep[]"),
        "vehicle_detour": (15, "google.protobuf.Duration"),
        "delay_before_vehicle_end": (16, "Delay"),
    },
    "Visit": {
        "demands": (5, "CapacityQuantity[]"),
        "arrival_loads": (9, "CapacityQuantity[]"),
        "delay_before_start": (10, "Delay"),
    },
    "Transition": {"loads": (10, "CapacityQuantity[]")},
    "AggregatedMetrics": {"costs": (10, "CostsEntry[]"), "total_cost": (11, "double")},
}

_RETIRED_MESSAGES: dict[str, _Fields] = {
    "CapacityQuantity": {"type": (1, "string"), "value": (2, "int64")},
    "CapacityQuantityInterval": {
        "type": (1, "string"),
        "min_value": (2, "int64?"),
        "max_value": (3, "int64?"),
    },
    "TravelStep": {
        "duration": (1, "google.protobuf.Duration"),
        "distance_meters": (2, "double"),
        "traffic_info_unavailable": (3, "bool"),
        "route_polyline": (4, "EncodedPolyline"),
    },
    "Delay": {
        "start_time": (1, "google.protobuf.Timestamp"),
        "duration": (2, "google.protobuf.Duration"),
    },
    "VisitRequestAlternatives": {"visit_requests": (1, "VisitRequest[]")},
    "CostsEntry": {"key": (1, "string"), "value": (2, "double")},
}


@cache
def retired_schema() -> SchemaCopy:
    return SchemaCopy(restore_retired)


def retired_field(message: Descriptor, key: str) -> FieldDescriptor | None:
    """Looks in the table first, so that current files never pay for building the old schema."""
    folded = key.replace("_", "").lower()
    if not any(folded == name.replace("_", "") for name in RETIRED.get(message.name, ())):
        return None
    return spellings(retired_schema().descriptor(message)).get(key)


def restore_retired(message: DescriptorProto) -> None:
    if message.name in RETIRED:
        message.ClearField("reserved_range")
        message.ClearField("reserved_name")
        _add_fields(message, RETIRED[message.name])


def _add_fields(message: DescriptorProto, fields: _Fields) -> None:
    for name, (number, spelled) in fields.items():
        field = message.field.add(name=name, number=number)
        field.label = field.LABEL_REPEATED if spelled.endswith("[]") else field.LABEL_OPTIONAL
        if spelled.endswith("?"):
            field.proto3_optional = True
            field.oneof_index = len(message.oneof_decl)
            message.oneof_decl.add(name=f"_{name}")
        type_name = spelled.rstrip("[]?")
        if type_name.islower():
            field.type = FieldDescriptorProto.Type.Value(f"TYPE_{type_name.upper()}")
            continue
        field.type, field.type_name = field.TYPE_MESSAGE, type_name
        # Nested beside the field that uses it, so that no file needs a new import.
        if type_name in _RETIRED_MESSAGES and all(m.name != type_name for m in message.nested_type):
            nested = message.nested_type.add(name=type_name)
            nested.options.map_entry = type_name == "CostsEntry"
            _add_fields(nested, _RETIRED_MESSAGES[type_name])
