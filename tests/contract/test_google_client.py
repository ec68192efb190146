"""Our schema against the one in Google's published Python client."""

import json
import subprocess
import sys

import pytest
from google.cloud import optimization_v1 as fleet_routing
from google.maps import routeoptimization_v1 as google
from google.protobuf import descriptor_pb2, json_format
from hypothesis import given, settings

import shiproute
from builder import EXAMPLES
from random_messages import fill, seeds
from shiproute.core.bulk_fields.walk import walk

ROOTS = {
    "route": "ShipmentRoute",
    "response": "OptimizeToursResponse",
    "request": "OptimizeToursRequest",
}
# Values that Google has published, and that its Python client lacks: the number and its source.
NEWER_THAN_THE_CLIENT = {
    ("Vehicle", "travel_mode", "TWO_WHEELER"): (
        5,
        "The release notes of 2 November 2026, and Vehicle.TravelMode in the reference of "
        "Google's PHP client 0.9.0",
    ),
}


def short_name(descriptor):
    return descriptor.full_name.removeprefix(descriptor.file.package + ".")


def reachable(library):
    pending, found = [getattr(library, name) for name in ROOTS.values()], {}
    pending = [(cls.pb() if library is not shiproute else cls).DESCRIPTOR for cls in pending]
    while pending:
        message = pending.pop()
        if short_name(message) not in found and message.file.package != "google.protobuf":
            found[short_name(message)] = message
            pending += [field.message_type for field in message.fields if field.message_type]
    return found


def outline(message):
    """Google's Python descriptors add an underscore to `type`, `min` and `max`."""
    return {
        field.name.rstrip("_"): {
            "number": field.number,
            "type": field.type,
            "type name": (kind := field.message_type or field.enum_type) and short_name(kind),
            "repeated": field.is_repeated,
            "packed": field.is_packed,
            "presence": field.has_presence,
            "oneof": field.containing_oneof and field.containing_oneof.name.rstrip("_"),
            "JSON name": field.json_name,
            "enum values": field.enum_type and {v.name: v.number for v in field.enum_type.values},
        }
        for field in message.fields
    }


def test_the_descriptors_are_the_same():
    ours, theirs = (
        {name: outline(m) for name, m in reachable(lib).items()} for lib in (shiproute, google)
    )
    for (message, field, name), (number, source) in NEWER_THAN_THE_CLIENT.items():
        assert theirs[message][field]["enum values"].setdefault(name, number) == number, source
    assert ours == theirs
    real = [m for m in reachable(shiproute).values() if not m.GetOptions().map_entry]
    assert len(real) >= 42
    assert sum(len(message.fields) for message in real) >= 245


def test_the_numbers_of_retired_fields_are_reserved():
    ours = reachable(shiproute)
    for name, old in reachable(fleet_routing).items():
        if name in ours:
            proto = descriptor_pb2.DescriptorProto()
            ours[name].CopyToProto(proto)
            reserved = {n for span in proto.reserved_range for n in range(span.start, span.end)}
            assert reserved == set(old.fields_by_number) - set(ours[name].fields_by_number)


@pytest.mark.parametrize("kind", ROOTS)
@given(rng=seeds)
@settings(max_examples=60)
def test_random_messages_pass_both_ways(kind, rng):
    our_type, their_type = getattr(shiproute, ROOTS[kind]), getattr(google, ROOTS[kind])
    ours = fill(our_type(), rng)
    for _, part in list(walk(ours)):
        for (message, field, _), (number, _) in NEWER_THAN_THE_CLIENT.items():
            if part.DESCRIPTOR.name == message and getattr(part, field) == number:
                part.ClearField(field)
    from_bytes = their_type.deserialize(shiproute.dumps(ours, "binpb"))
    assert their_type.from_json(shiproute.dumps(ours)) == from_bytes
    assert our_type.FromString(their_type.serialize(from_bytes)) == ours

    theirs = their_type.wrap(fill(their_type.pb()(), rng))
    expected = our_type.FromString(their_type.serialize(theirs))
    assert json.loads(shiproute.dumps(theirs)) == json_format.MessageToDict(their_type.pb(theirs))
    for form in (
        theirs,
        their_type.pb(theirs),
        their_type.to_json(theirs),
        their_type.to_dict(theirs),
    ):
        assert shiproute.loads(form, kind) == expected
    if text := str(theirs):
        assert shiproute.loads(text, kind) == expected


@pytest.mark.parametrize("order", [1, -1])
def test_both_libraries_load_in_one_process(order):
    modules = [
        "shiproute.server.worker",
        "google.maps.routeoptimization_v1",
        "google.cloud.optimization_v1",
    ]
    done = subprocess.run(
        [sys.executable, "-c", f"import {', '.join(modules[::order])}"], capture_output=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("library", [google, fleet_routing])
def test_googles_objects_go_straight_in(library):
    response, request = (
        getattr(library, ROOTS[kind]).from_json(
            (EXAMPLES / name).read_text(), ignore_unknown_fields=True
        )
        for kind, name in (("response", "broken-response.json"), ("request", "request.json"))
    )
    assert [f.rule for f in shiproute.validate(response, request).findings] == [
        "visit-window",
        "load-flow",
    ]
    assert shiproute.validate(response.routes[0], request).error_count == 1
