"""Load types: the same names in both sheets, and whole amounts for those that have fractions."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from shipmentroute.v1.model_pb2 import ShipmentModel
from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import mapping
from shiproute._support.words import quote
from shiproute.core.request.load_types import counts_stops, scaled_name
from shiproute.dispatch.spreadsheets.to_request.columns import SheetLayout
from shiproute.dispatch.spreadsheets.to_request.headers import BY_RULE, SheetField
from shiproute.dispatch.spreadsheets.to_request.languages import in_english
from shiproute.dispatch.spreadsheets.to_request.spellings import (
    LOAD_WORDS,
    VOLUME_UNITS,
    WEIGHT_UNITS,
    words_of,
)

# For each load type: the message and the field that each fraction belongs in.
Fractions = dict[str, list[tuple[Any, str, Decimal]]]


def match_loads(shipments: SheetLayout, vehicles: SheetLayout, stated: set[str]) -> Iterator[str]:
    """Gives both sheets the same names for their load types, and says what it guessed.

    `stated` holds the types that the template and the cells of the app's columns spell out.
    """
    spellings = {"_".join(words_of(name)): name for name in sorted(stated)}
    _keep_shared_foreign_names(shipments, vehicles)
    for field, column in list(vehicles.columns.items()):
        # "Max stops" is a capacity where the shipments have a load of stops.
        name = "_".join(word for word in words_of(column.header) if word not in LOAD_WORDS)
        if field.name.startswith("max ") and name in (*shipments.load_types, *spellings):
            vehicles.columns[SheetField(name, "load")] = vehicles.columns.pop(field)
    for layout in (shipments, vehicles):
        for name in layout.load_types:
            # "Weight (kg)" and "Capacity (kg)" are one type.
            unit = re.sub("^(weight|volume)_", "", name)
            layout.rename_load(name, spellings.get(name) or spellings.get(unit) or unit)
    for name in vehicles.load_types:
        # "Pallets" and "Pallet capacity" too.
        if f"{name}s" in shipments.load_types and name not in (*shipments.load_types, *stated):
            vehicles.rename_load(name, f"{name}s")
    both_ways = (shipments, vehicles), (vehicles, shipments)
    for layout, other in both_ways:
        yield from _take_shared_numbers(layout, other, spellings)
    for layout, other in both_ways:
        _drop_unmatched_guesses(layout, {*other.load_types, *stated})
    for layout, other in both_ways:
        yield from _pair_nameless(layout, other)


def _keep_shared_foreign_names(shipments: SheetLayout, vehicles: SheetLayout) -> None:
    """A header such as "peso" that both sheets have names its load type, and is not translated."""
    for name in set(shipments.load_types).intersection(vehicles.load_types):
        ours, theirs = (each.columns[SheetField(name, "load")] for each in (shipments, vehicles))
        words = words_of(ours.header)
        is_translated = ours.meaning.rank >= BY_RULE and in_english(ours.header)
        if is_translated and words == words_of(theirs.header) and LOAD_WORDS.isdisjoint(words):
            for layout in (shipments, vehicles):
                layout.rename_load(name, "_".join(words))


def _take_shared_numbers(
    layout: SheetLayout, other: SheetLayout, spellings: dict[str, str]
) -> Iterator[str]:
    theirs = {name: name for name in (*other.numeric_unused(), *other.load_types)} | spellings
    for name, column in layout.numeric_unused().items():
        if name and name in theirs and theirs[name] not in layout.load_types:
            if theirs[name] not in (*other.load_types, *spellings.values()):
                yield (
                    f"{quote(column.header)} is taken for a load type, because both sheets "
                    "have it; if it is none, map it to ignore"
                )
            layout.columns[SheetField(theirs[name], "load")] = column
            layout.unused.remove(column)


def _drop_unmatched_guesses(layout: SheetLayout, theirs: set[str]) -> None:
    for name in layout.load_types:
        if layout.columns[SheetField(name, "load")].meaning.doubt and name not in theirs:
            layout.unused.append(layout.columns.pop(SheetField(name, "load")))


def _pair_nameless(layout: SheetLayout, other: SheetLayout) -> Iterator[str]:
    """A "capacity" or a "weight" goes with the one type of the other sheet that it could be."""
    theirs = _in_use(other) or other.load_types
    if (_in_use(layout) or layout.load_types) == ["load"] and len(theirs) == 1:
        layout.rename_load("load", theirs[0])
    for name, units in (("weight", WEIGHT_UNITS), ("volume", VOLUME_UNITS)):
        fitting = units.intersection(theirs) - set(layout.load_types)
        if name in layout.load_types and name not in other.load_types and len(fitting) == 1:
            header, unit = layout.columns[SheetField(name, "load")].header, fitting.pop()
            layout.rename_load(name, unit)
            yield f"{quote(header)} is taken to be in {unit}, as in the other sheet"


def _in_use(layout: SheetLayout) -> list[str]:
    """An empty column is no rival for another's partner."""
    return [
        n for n in layout.load_types if any(layout.cells(layout.columns[SheetField(n, "load")]))
    ]


def require_matching_loads(model: ShipmentModel, stated: set[str]) -> None:
    """A load with no capacity, beside a capacity with no load, is most likely one type misnamed.

    `stated` holds the template's types.
    """
    demanded, limited = set[str](), set[str]()
    for shipment in model.shipments:
        demanded.update(shipment.load_demands)
    for vehicle in model.vehicles:
        limited.update(vehicle.load_limits)
    loads = sorted(demanded - limited)
    capacities = sorted(name for name in limited - demanded if not counts_stops(name))
    if loads and capacities and not stated.issuperset([*loads, *capacities]):
        load, capacity = (", ".join(map(quote, names)) for names in (loads, capacities))
        raise ShiprouteError(
            f"no vehicle has a capacity for the load {load}, and no shipment has a load for the "
            f"capacity {capacity}, so nothing would keep a vehicle from being overloaded",
            fix="If they are one type, give both columns its name, as in "
            f"{mapping(('COLUMN', 'load kg'))}. "
            f"If not, leave one out with {mapping(('COLUMN', 'ignore'))}",
        )


def scale_fractions(model: ShipmentModel, fractions: Fractions) -> Iterator[str]:
    """Google takes whole amounts only, so such a type is counted in a smaller unit."""
    stops = [stop for each in model.shipments for stop in (*each.pickups, *each.deliveries)]
    holders: list[Any] = [each.load_demands for each in model.shipments]
    holders += [each.load_demands for each in stops]
    holders += [each.load_limits for each in model.vehicles]
    for name, listed in fractions.items():
        digits = max(-int(amount.normalize().as_tuple().exponent) for _, _, amount in listed)
        loads, new = [each for each in holders if name in each], scaled_name(name, digits)
        try:
            for each in loads:
                _scale(each[name], 10**digits)
            for message, field, amount in listed:
                setattr(message, field, int(amount.scaleb(digits)))
        except ValueError:
            cause = f"the load {quote(name)} has {digits} decimals, too many for its largest amount"
            raise ShiprouteError(cause, fix="Round its cells") from None
        for each in loads:
            each[new].CopyFrom(each[name])
            del each[name]
        yield f"the load {quote(name)} has fractions, so the request counts it in {quote(new)}"


def _scale(message: Any, factor: int) -> None:
    """Multiplies the message's amounts by the factor, and divides its unit prices by it."""
    for field, value in message.ListFields():
        if field.message_type:
            _scale(value, factor)
        else:
            setattr(message, field.name, value * factor if type(value) is int else value / factor)
