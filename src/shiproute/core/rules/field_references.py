"""Google's FieldReference, to and from our JSON paths into a request."""

import re

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.response_pb2 import OptimizeToursValidationError
from shiproute._support.words import inert, quote

FieldReference = OptimizeToursValidationError.FieldReference


_STEP = re.compile(r'(\w+)(?:\[(\d+)\]|\["(.*)"\])?')


def _field_name(json_name: str) -> str:
    return re.sub("[A-Z]", lambda match: f"_{match[0].lower()}", json_name)


def snake_case_steps(path: str) -> list[str]:
    """The steps of a JSON path, each with its index or key, in the fields' own names."""
    return [_field_name(step[1]) + step[0].removeprefix(step[1]) for step in _STEP.finditer(path)]


def fill_reference(reference: FieldReference, path: str) -> None:
    for number, step in enumerate(_STEP.finditer(path.removeprefix("model."))):
        name, index, key = step.groups()
        reference = reference.sub_field if number else reference
        reference.name = _field_name(name)
        if index:
            reference.index = int(index)
        elif key is not None:
            reference.key = key


def reference_path(reference: FieldReference) -> str:
    """A reference leaves out the model, and a path does not."""
    steps = ["model"] if reference.name in ShipmentModel.DESCRIPTOR.fields_by_name else []
    while True:
        step = re.sub("_([a-z])", lambda match: match[1].upper(), inert(reference.name[:100]))
        if reference.HasField("index"):
            step += f"[{reference.index}]"
        elif reference.HasField("key"):
            step += f"[{quote(reference.key)}]"
        steps.append(step)
        if not reference.HasField("sub_field"):
            return ".".join(steps)
        reference = reference.sub_field
