"""Single values"""

import re
from collections.abc import Iterator
from typing import Any

from shiproute.core.bulk_fields.odd_values import Oddity, OddValue, odd_values
from shiproute.core.bulk_fields.ranges import NEWER_VALUE
from shiproute.core.request.defects import Defect, RequestFault
from shiproute.core.request.injected import injected_routes
from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import FASTEST, SLOWEST
from shiproute.core.rules.faults import Number
from shiproute.core.rules.registry import RequestFaults, request_rule
from shiproute.core.travel.trip import has_usable_multiple

_WORDS = {
    Oddity.FRACTIONAL: (
        "has a fraction of a second ({}), but the service takes whole seconds only",
        "Round it to a second.",
    ),
    Oddity.OUT_OF_RANGE: ("is {}, outside the years 1970 to 9999", "Check its unit: seconds."),
    Oddity.NOT_FINITE: ("is {}, not a finite number", "Give a number, or leave the field out."),
    Oddity.NEGATIVE: ("is {}, but may not be negative", "Give zero or more."),
}
_D = Defect
# The end of a path with no indices: the code for a value out of range, that of its family, and
# what cannot be used. The first that matches counts.
_FIELDS: dict[str, tuple[int, int, Defect | None]] = {
    "globalStartTime": (2202, 22, _D.TIME_SPAN),
    "globalEndTime": (2203, 22, _D.TIME_SPAN),
    "globalDurationCostPerHour": (22, 22, _D.PRICES),
    "weight": (22, 22, None),
    "Windows.startTime": (2800, 28, _D.VISIT_WINDOWS),
    "Windows.endTime": (2801, 28, _D.VISIT_WINDOWS),
    "softStartTime": (2802, 28, _D.PRICES),
    "softEndTime": (2803, 28, _D.PRICES),
    "BeforeSoftStartTime": (2806, 28, _D.PRICES),
    "AfterSoftEndTime": (2807, 28, _D.PRICES),
    "Attributes.cost": (3000, 30, _D.PRICES),
    "Attributes.costPerKilometer": (3001, 30, _D.PRICES),
    "delay": (3008, 30, _D.DELAYS),
    "amount": (3100, 3100, _D.LOADS),
    "costPerUnitAboveSoftMax": (3303, 33, _D.PRICES),
    "softMaxLoad": (3306, 33, _D.PRICES),
    "maxLoad": (3308, 33, _D.LOADS),
    "Threshold": (33, 33, _D.PRICES),
    "Interval.min": (3402, 3402, _D.LOADS),
    "Interval.max": (3403, 3403, _D.LOADS),
    "KilometerAboveSoftMax": (3601, 36, _D.PRICES),
    "KilometerBelowSoftMax": (36, 36, _D.PRICES),
    "maxMeters": (3604, 36, _D.LIMITS),
    "softMaxMeters": (3605, 36, _D.PRICES),
    "maxDuration": (3800, 38, _D.LIMITS),
    "softMaxDuration": (3801, 38, _D.PRICES),
    "costPerHourAfterSoftMax": (3802, 38, _D.PRICES),
    "quadraticSoftMaxDuration": (3805, 38, _D.PRICES),
    "AfterQuadraticSoftMax": (3806, 38, _D.PRICES),
    "AbsoluteDetourLimit": (4000, 40, _D.RIDE_LIMITS),
    "DeliveryTimeLimit": (4002, 40, _D.RIDE_LIMITS),
    "RelativeDetourLimit": (4015, 40, _D.RIDE_LIMITS),
    "penaltyCost": (4006, 40, _D.PRICES),
    "costsPerVehicle": (4011, 40, _D.PRICES),
    "ForVisitType": (4207, 42, _D.DURATIONS),
    "costPerKilometer": (4217, 42, _D.PRICES),
    "costPerHour": (4218, 42, _D.PRICES),
    "costPerTraveledHour": (4219, 42, _D.PRICES),
    "fixedCost": (4220, 42, _D.PRICES),
    ".duration": (4404, 44, _D.DURATIONS),
    ".cost": (44, 44, _D.PRICES),
    "offsetDuration": (46, 46, _D.PRECEDENCES),
    "minDuration": (4804, 48, _D.BREAKS),
    "maxInterBreakDuration": (4809, 48, _D.BREAKS),
    "minBreakDuration": (4810, 48, _D.BREAKS),
    "estStartTime": (48, 48, _D.BREAKS),
    "durations": (5600, 56, _D.TRAVEL),
    "meters": (56, 56, _D.TRAVEL),
}
RANGE_CODES = {4221, *(code for code, family, _ in _FIELDS.values() if code > 99)}
_JUDGED_ELSEWHERE = ("latitude", "longitude", "travelDurationMultiple")
_INDICES = re.compile(r'\[\d+\]|\[".*"\]')
_INJECTED_TIMES = ("vehicleStartTime", "vehicleEndTime", "visits.startTime", "thresholdTime")


@request_rule()
def request_value(model: Model) -> RequestFaults:
    """The request's times are whole seconds, and its durations, demands and prices are usable.

    None may be negative, infinite or NaN. Modes must be set, a travel multiple lies from 0.001 to
    1000, and a side of a transition attribute has a tag or an excluded tag, not both.
    """
    for odd in _odd_in_model(model):
        general = _INDICES.sub("", odd.path)
        is_signed = odd.oddity is Oddity.NEGATIVE and general.endswith("offsetDuration")
        if not is_signed and not general.endswith(_JUDGED_ELSEWHERE):
            code, family, defect = next(_FIELDS[end] for end in _FIELDS if general.endswith(end))
            if defect is Defect.VISIT_WINDOWS and general.startswith("model.vehicles"):
                defect = Defect.VEHICLE_WINDOWS
            yield _fault(odd, family if odd.oddity is Oddity.FRACTIONAL else code, defect)
    for odd in _odd_in_injections(model):
        if _INDICES.sub("", odd.path).endswith(_INJECTED_TIMES):
            yield _fault(odd, 20, None)
    for vehicle in model.vehicles if "travel_duration_multiple" in model.fields else ():
        if not has_usable_multiple(vehicle):
            multiple = Number(vehicle.travel_multiple)
            yield RequestFault(
                4221,
                f"{vehicle.path}.travelDurationMultiple",
                f"the multiple is {multiple}, outside {FASTEST} to {SLOWEST}",
                "Leave it out for a vehicle of ordinary speed.",
                multiple,
                defect=Defect.TRAVEL,
            )
    yield from _modes(model)
    for position, each in enumerate(model.attributes.listed):
        for code, side, tag, excluded in (
            (3005, "Src", each.source_tag, each.excluded_source_tag),
            (3007, "Dst", each.target_tag, each.excluded_target_tag),
        ):
            if tag and excluded:
                path = f"model.transitionAttributes[{position}]"
                message = f"it has both {side.lower()}Tag and excluded{side}Tag"
                yield RequestFault(code, path, message, "Keep one.", defect=Defect.DELAYS)


def _fault(odd: OddValue, code: int, defect: Defect | None) -> RequestFault:
    words, fix = _WORDS[odd.oddity]
    field = _INDICES.sub("", odd.path).rpartition(".")[2]
    return RequestFault(
        code, odd.path, f"{field} {words.format(odd.text)}", fix, odd.text, defect=defect
    )


def _odd_in_model(model: Model) -> Iterator[OddValue]:
    if odd := model.inventory.odd_fields:
        part: Any = type(model.message.model)()
        for field, value in model.message.model.ListFields():
            if f"model.{field.name}" not in odd:
                continue
            if field.is_repeated:
                getattr(part, field.name).extend(value)
            elif field.message_type:
                getattr(part, field.name).CopyFrom(value)
            else:
                setattr(part, field.name, value)
        yield from odd_values(part, "model")


def _odd_in_injections(model: Model) -> Iterator[OddValue]:
    if any(not name.startswith("model.") for name in model.inventory.odd_fields):
        lists: dict[str, Any] = dict(injected_routes(model))
        relaxations = model.message.injected_solution_constraint.constraint_relaxations
        lists["injectedSolutionConstraint.constraintRelaxations"] = relaxations
        for path, messages in lists.items():
            for position, message in enumerate(messages):
                yield from odd_values(message, f"{path}[{position}]")


def _modes(model: Model) -> RequestFaults:
    message = model.message.model
    for code, key, entries, field in (
        (
            5004,
            "Incompatibilities",
            message.shipment_type_incompatibilities,
            "incompatibility_mode",
        ),
        (52003, "Requirements", message.shipment_type_requirements, "requirement_mode"),
    ):
        for position, entry in enumerate(entries):
            enum = entry.DESCRIPTOR.fields_by_name[field].enum_type
            assert enum
            modes = {value.number: value.name for value in enum.values[1:]}
            if getattr(entry, field) not in (*modes, NEWER_VALUE):
                yield RequestFault(
                    code,
                    f"model.shipmentType{key}[{position}]",
                    "its mode is not set to a known one",
                    f"Choose one of {', '.join(modes.values())}.",
                    defect=Defect.TYPES,
                )
