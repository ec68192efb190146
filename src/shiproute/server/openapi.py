"""OpenAPI 3.1 for the HTTP port, made from the descriptors and the .proto comments."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

import orjson
from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from shipmentroute.v1 import service_pb2
from shiproute import __version__
from shiproute.core.bulk_fields.walk import map_value

Schema = dict[str, Any]

_SERVICE = service_pb2.DESCRIPTOR.services_by_name["RouteService"]
_PREFIX = f"{_SERVICE.file.package}."
_FIELD = FieldDescriptor
_SCALARS: dict[int, Schema] = {
    _FIELD.TYPE_BOOL: {"type": "boolean"},
    _FIELD.TYPE_STRING: {"type": "string"},
    _FIELD.TYPE_BYTES: {"type": "string", "contentEncoding": "base64"},
    _FIELD.TYPE_DOUBLE: {"type": "number", "format": "double"},
    _FIELD.TYPE_INT32: {"type": "integer", "format": "int32"},
    _FIELD.TYPE_UINT32: {"type": "integer", "minimum": 0, "maximum": 2**32 - 1},
    # A reply has it as text, since JavaScript's numbers cannot hold all of them.
    _FIELD.TYPE_INT64: {
        "anyOf": [{"type": "string", "pattern": "^-?[0-9]+$"}, {"type": "integer"}]
    },
}
_WELL_KNOWN: dict[str, Schema] = {
    "google.protobuf.Timestamp": {"type": "string", "format": "date-time"},
    "google.protobuf.Duration": {"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]{1,9})?s$"},
}
_ERROR: Schema = {
    "description": "Why a call failed, in the form of the Connect protocol.",
    "type": "object",
    "required": ["code", "message"],
    "properties": {
        "code": {"type": "string", "description": 'Such as "invalid_argument".'},
        "message": {"type": "string"},
        "details": {"type": "array", "items": {"type": "object", "additionalProperties": True}},
    },
}
# By kind of element: the number and the name of each list of named elements in it.
_LISTS = {
    "FileDescriptorProto": {4: "message_type", 5: "enum_type", 6: "service"},
    "DescriptorProto": {2: "field", 3: "nested_type", 4: "enum_type", 8: "oneof_decl"},
    "EnumDescriptorProto": {2: "value"},
    "ServiceDescriptorProto": {2: "method"},
}


@cache
def _comments() -> dict[str, str]:
    """By full name. Python's generated descriptors have none."""
    stored = files("shipmentroute.v1").joinpath("comments.binpb").read_bytes()
    found = {}
    for file in FileDescriptorSet.FromString(stored).file:
        for place in (each for each in file.source_code_info.location if each.leading_comments):
            element: Any = file
            name, steps = file.package, list(place.path)
            while steps[1:] and (kind := _LISTS.get(element.DESCRIPTOR.name, {}).get(steps[0])):
                element, steps = getattr(element, kind)[steps[1]], steps[2:]
                name += f".{element.name}"
            found[name] = " ".join(place.leading_comments.split())
    return found


def _described(name: str, *more: str) -> Schema:
    text = " ".join(filter(None, (_comments().get(name), *more)))
    return {"description": text} if text else {}


def _name(kind: Descriptor | EnumDescriptor) -> str:
    return kind.full_name.removeprefix(_PREFIX).replace(".", "")


def _reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _value(field: FieldDescriptor) -> Schema:
    if kind := field.message_type or field.enum_type:
        return _WELL_KNOWN.get(kind.full_name) or _reference(_name(kind))
    return _SCALARS[field.type]


def _property(field: FieldDescriptor) -> Schema:
    if item := map_value(field):
        schema = {"type": "object", "additionalProperties": _value(item)}
    else:
        schema = {"type": "array", "items": _value(field)} if field.is_repeated else _value(field)
    choices = field.containing_oneof.fields if field.containing_oneof else ()
    others = " or ".join(each.json_name for each in choices if each is not field)
    return schema | _described(field.full_name, others and f"It does not go with {others}.")


def _schemas(kind: Descriptor | EnumDescriptor, seen: set[str]) -> Iterator[tuple[str, Schema]]:
    if kind.full_name in seen:
        return
    seen.add(kind.full_name)
    if isinstance(kind, EnumDescriptor):
        names = [value.name for value in kind.values]
        meanings = (f"{n}: {c}" for n in names if (c := _comments().get(f"{kind.full_name}.{n}")))
        yield _name(kind), {"type": "string", "enum": names} | _described(kind.full_name, *meanings)
        return
    properties = {field.json_name: _property(field) for field in kind.fields}
    yield _name(kind), {"type": "object", "properties": properties} | _described(kind.full_name)
    for field in (map_value(each) or each for each in kind.fields):
        if inner := field.message_type or field.enum_type:
            yield from _schemas(inner, seen)


def _as_json(name: str) -> Schema:
    return {"content": {"application/json": {"schema": _reference(name)}}}


@cache
def openapi_json() -> bytes:
    schemas, seen, paths = {"Error": _ERROR}, set(_WELL_KNOWN), {}
    for method in _SERVICE.methods:
        for kind in (method.input_type, method.output_type):
            schemas.update(_schemas(kind, seen))
        operation = {
            "operationId": method.name,
            "requestBody": {"required": True} | _as_json(_name(method.input_type)),
            "responses": {
                "200": {"description": "The reply."} | _as_json(_name(method.output_type)),
                "default": {"description": "An error."} | _as_json("Error"),
            },
        }
        paths[f"/{_SERVICE.full_name}/{method.name}"] = {
            "post": operation | _described(method.full_name)
        }
    token = {"type": "http", "scheme": "bearer", "description": "Needed if the server has one."}
    document = {
        "openapi": "3.1.0",
        "info": {"title": "shiproute", "version": __version__} | _described(_SERVICE.full_name),
        "security": [{}, {"token": []}],
        "paths": paths,
        "components": {
            "schemas": dict(sorted(schemas.items())),
            "securitySchemes": {"token": token},
        },
    }
    return orjson.dumps(document, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
