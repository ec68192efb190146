"""Tags and types"""

from collections import Counter
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from shiproute._support.words import quote, suggestion
from shiproute.core.request.defects import RequestFault
from shiproute.core.request.model import Model
from shiproute.core.rules.registry import RequestFaults, request_rule


def _listed(names: Sequence[str], path: str, noun: str, empty: int, repeated: int) -> RequestFaults:
    if empty and "" in names:
        yield RequestFault(empty, path, f"a {noun} is empty", "Remove it.")
    if len(set(names)) < len(names):
        [(name, _)] = Counter(names).most_common(1)
        if name:
            message = f"the {noun} {quote(name)} is listed twice"
            yield RequestFault(repeated, path, message, "List it once.", name)


@request_rule()
def request_tag(model: Model) -> RequestFaults:
    """No tag or visit type is empty or repeated, and a transition attribute names both its sides.

    To match any place on a side, exclude a tag that nothing has.
    """
    for stop in model.stops:
        if len(stop.tags) > 1 or "" in stop.tags:
            yield from _listed(stop.tags, f"{stop.path}.tags", "tag", 4400, 4401)
        if len(stop.visit_types) > 1:
            yield from _listed(stop.visit_types, f"{stop.path}.visitTypes", "visit type", 0, 44)
    for vehicle in model.vehicles:
        if vehicle.start_tags or vehicle.end_tags:
            yield from _listed(vehicle.start_tags, f"{vehicle.path}.startTags", "tag", 4203, 4204)
            yield from _listed(vehicle.end_tags, f"{vehicle.path}.endTags", "tag", 4205, 4206)
        if "" in vehicle.extra_visit_durations:
            path = f"{vehicle.path}.extraVisitDurationForVisitType"
            yield RequestFault(4209, path, "an extra duration has an empty visit type", "Name it.")
    first: dict[tuple[str, ...], int] = {}
    for position, each in enumerate(model.attributes.listed):
        path, tags = f"model.transitionAttributes[{position}]", each[:4]
        for code, side, given in ((3004, "Src", tags[:2]), (3006, "Dst", tags[2:])):
            if not any(given):
                message = f"it has neither {side.lower()}Tag nor excluded{side}Tag"
                fix = f"To match any place, set excluded{side}Tag to a tag that nothing has."
                yield RequestFault(code, path, message, fix)
        if (other := first.setdefault(tags, position)) != position and any(tags):
            message = f"it has the same tags as transitionAttributes[{other}]"
            yield RequestFault(3002, path, message, "Merge the two, adding up their values.")


@request_rule()
def request_shipment_type(model: Model) -> RequestFaults:
    """The rules between shipment types list proper types, and no type depends on itself.

    Some shipment has a required type, and with any requirement no shipment may be ignored.
    """
    message = model.message.model
    for position, clash in enumerate(message.shipment_type_incompatibilities):
        path = f"model.shipmentTypeIncompatibilities[{position}].types"
        yield from _listed(clash.types, path, "type", 5001, 5003)
        if len(clash.types) < 2:
            text, fix = "it lists fewer than two types", "List the types to keep apart."
            yield RequestFault(5002, path, text, fix, len(clash.types), 2)
    if not message.shipment_type_requirements:
        return
    present = {shipment.type for shipment in model.shipments} - {""}
    needs: dict[str, set[str]] = {}
    for position, need in enumerate(message.shipment_type_requirements):
        path = f"model.shipmentTypeRequirements[{position}]"
        required, dependent = (
            need.required_shipment_type_alternatives[:],
            need.dependent_shipment_types[:],
        )
        for noun, field, types, codes in (
            ("required", "requiredShipmentTypeAlternatives", required, (52001, 52005, 52006)),
            ("dependent", "dependentShipmentTypes", dependent, (52002, 52008, 52009)),
        ):
            if not types:
                text = f"it lists no {noun} type"
                yield RequestFault(
                    codes[0], f"{path}.{field}", text, "List one, or remove the entry."
                )
            yield from _listed(types, f"{path}.{field}", f"{noun} type", *codes[1:])
        if both := sorted(set(required).intersection(dependent) - {""}):
            text = f"the type {quote(both[0])} is both required and dependent"
            yield RequestFault(52010, path, text, "Keep it on one side.", both[0])
        elif any(required) and present.isdisjoint(required):
            text = f"no shipment has the required type {quote(required[0])}"
            text += suggestion(required[0], present)
            here, fix = f"{path}.requiredShipmentTypeAlternatives", "Add one, or remove the entry."
            yield RequestFault(52007, here, text, fix, required[0])
        for name in dependent:
            needs.setdefault(name, set()).update(set(required) - {name})
    try:
        TopologicalSorter({name: sorted(needs[name]) for name in needs}).prepare()
    except CycleError as error:
        text = f"the requirements go in a circle: {', '.join(map(quote, error.args[1][:8]))}"
        yield RequestFault(52011, "model.shipmentTypeRequirements", text, "Remove one of them.")
    for shipment in model.shipments:
        if shipment.ignore:
            text, fix = "it is ignored in a model with type requirements", "Remove the shipment."
            yield RequestFault(40, f"{shipment.path}.ignore", text, fix)
