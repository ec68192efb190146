"""Runs the rules of a request."""

import re
from weakref import WeakKeyDictionary

from shiproute.core.request.defects import RequestFault
from shiproute.core.request.model import Model
from shiproute.core.rules.registry import REQUEST_RULES, RequestRule
from shiproute.core.rules.request import (
    advice,
    indices,
    injections,
    limits,
    matrices,
    members,
    names,
    options,
    places,
    sending,
    spans,
    values,
    windows,
)

_TOPICS = (
    values,
    spans,
    windows,
    places,
    matrices,
    indices,
    members,
    limits,
    names,
    injections,
    options,
    sending,
    advice,
)
ORDERED: list[RequestRule] = [rule for topic in _TOPICS for rule in REQUEST_RULES[topic.__name__]]

_OWNER = re.compile(r"model\.(shipments|vehicles)\[(\d+)\](?:\.(pickups|deliveries)\[(\d+)\])?")
# A message whose fields all bear on each other, such as a window or a limit.
_UNIT = re.compile(r'.*(?:Limit|Limits\[".*"\]|(?:Windows|Requests|Constraints)\[\d+\])')


# Solving asks twice, and a large matrix takes long to check.
_AUDITED: WeakKeyDictionary[Model, list[RequestFault]] = WeakKeyDictionary()


def request_faults(model: Model, with_advice: bool = False) -> list[RequestFault]:
    """Advice is given only where it can be worked out: see `why_no_advice`."""
    if not with_advice and model in _AUDITED:
        return _AUDITED[model][:]
    faults: list[RequestFault] = []
    without_advice: list[RequestFault] = []
    unusable: set[str] = set()
    for rule in ORDERED:
        if rule.is_advice and (not with_advice or why_no_advice(model, faults, rule)):
            continue
        found = [f for f in rule.test(model) if not unusable or _unit(f.path) not in unusable]
        for fault in found:
            fault.rule = rule.info.id
            fault.is_warning |= rule.is_advice
            fault.message = _owner(model, fault.path) + fault.message
        if rule.test is values.request_value:
            # Whatever compares such a value with another would only report it again.
            unusable = {_unit(fault.path) for fault in found if fault.code in values.RANGE_CODES}
        faults += found
        without_advice += [] if rule.is_advice else found
    _AUDITED[model] = without_advice
    return faults


def why_no_advice(model: Model, faults: list[RequestFault], rule: RequestRule) -> str:
    if model.is_refresh and rule.info.topic != sending.__name__:
        return "the request solves nothing"
    blocking = (f for f in faults if not f.is_warning and (f.defect or f.code in _BLURRING))
    needs_all = rule.test in (
        advice.shipment_infeasible,
        advice.request_low_penalty,
        advice.request_over_capacity,
    )
    return "the request has errors to fix first" if needs_all and any(blocking) else ""


# With these the bounds would only repeat the error, or have nothing to stand on.
_BLURRING = {2204, 2804, 2812, 4005, 4222, 4405, 2206}


def _unit(path: str) -> str:
    match = _UNIT.match(path)
    return match[0] if match else path


def _owner(model: Model, path: str) -> str:
    if not (match := _OWNER.match(path)):
        return ""
    kind, index, side, position = match.groups()
    if kind == "vehicles":
        return f"{model.vehicles[int(index)].name}: "
    shipment = model.shipments[int(index)]
    if not side:
        return f"{shipment.name}: "
    action = "pickup" if side == "pickups" else "delivery"
    which = f"{action} {position}" if len(getattr(shipment, side)) > 1 else f"the {action}"
    return f"{which} of {shipment.name}: "
