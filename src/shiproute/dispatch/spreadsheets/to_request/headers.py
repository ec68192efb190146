"""The headers that the two sheets may have, and what each stands for."""

import re
from datetime import tzinfo
from typing import NamedTuple

from shiproute.dispatch.spreadsheets.cells.numbers import SECONDS_IN, plain

PLACE_FIELDS = "latitude", "longitude", "coordinates", "place id", "address"
CLOCK_FIELDS = "from", "to", "window", "soft from", "soft to", "latest start"
# The rank of a header that is known only by rule.
BY_RULE = 20


class SheetField(NamedTuple):
    # Such as "pickup" or "break"; for a load, its type.
    part: str
    name: str


class Meaning(NamedTuple):
    field: SheetField
    # Of several columns for one field, the lowest wins.
    rank: int = 0
    # The seconds, or the metres, that a bare number stands for.
    unit: float | None = None
    zone: tzinfo | None = None
    # What comes first in its cells: "longitude", or for a date such as "dmy".
    order: str = ""
    # What the user should be told of it.
    doubt: str = ""


LABEL = SheetField("", "label")


def key_of(header: str) -> str:
    return re.sub(r"[\W_]", "", plain(header))


def _meanings(parts: dict[str, str], fields: dict[str, str]) -> dict[str, Meaning]:
    """Maps each header to its meaning.

    `parts` has the part for each prefix, and `fields` each field's other names.
    """
    return {
        prefix + key_of(header): Meaning(SheetField(part, name), rank)
        for prefix, part in parts.items()
        for name, others in fields.items()
        for rank, header in enumerate([name, *others.split()])
    }


def _durations(parts: dict[str, str]) -> dict[str, Meaning]:
    words = "", "duration", "service", "servicetime", "serviceduration", "stop", "stoptime"
    return {
        header: Meaning(SheetField(part, "duration"), 0, SECONDS_IN.get(unit))
        for prefix, part in parts.items()
        for word in words
        for unit in ("", *SECONDS_IN)
        for tail in ("", "atstop", "atthestop")
        if (header := prefix + word + unit + tail) not in (prefix + "stop", prefix + "service")
        and (word or len(unit) > 2)
    }


def _pairs(parts: dict[str, str]) -> dict[str, Meaning]:
    """Maps the headers of cells that hold both coordinates, in the order that each names."""
    return {
        prefix + header: Meaning(SheetField(part, "coordinates"), BY_RULE, order=order)
        for prefix, part in parts.items()
        for north in ("lat", "latitude")
        for east in ("lon", "lng", "long", "longitude")
        for header, order in ((north + east, ""), (east + north, "longitude"))
    }


def _vague(meanings: dict[str, Meaning]) -> dict[str, Meaning]:
    return {header: each._replace(rank=BY_RULE + each.rank) for header, each in meanings.items()}


def _app_loads(prefix: str) -> dict[str, Meaning]:
    fields = {f"{n} {what}": "" for n in range(1, 10) for what in ("type", "value")}
    return _meanings({prefix: "app"}, fields)


_PLACE = {
    "latitude": "lat",
    "longitude": "lon lng long",
    "coordinates": "location arrivalwaypoint waypoint",
    "place id": "",
    "address": "",
}
_WINDOW = {
    "from": "starttime earliest windowstart",
    "to": "endtime latest windowend",
    "soft from": "softstarttime",
    "soft to": "softendtime",
    "early cost": "costperhourbeforesoftstarttime",
    "late cost": "costperhouraftersoftendtime",
}
_SIDES = {"": "", "pickup": "pickup", "delivery": "delivery"}
_BOUNDS = {"from": "start windowfrom windowearliest", "to": "end windowto windowlatest"}
SHIPMENT_HEADERS = {
    **_vague(_meanings(_SIDES, _BOUNDS)),
    **_pairs(_SIDES),
    **_meanings(_SIDES, _PLACE | _WINDOW | {"window": "timewindow", "date": "", "notes": ""}),
    **_durations(_SIDES),
    **_meanings({"pickup": "pickup", "delivery": "delivery"}, {"cost": ""}),
    **_meanings(
        {"": ""},
        {
            "label": "shipment order orderid orderno id name customer",
            "action": "",
            "depot": "isdepot",
            "skills": "",
            "penalty": "penaltycost",
            "allowed vehicles": "",
            "allowed vehicle indices": "",
        },
    ),
    **_app_loads("loaddemand"),
}
_PRICES = {
    "cost per hour": "",
    "cost per traveled hour": "",
    "cost per km": "costperkilometer costperkilometre",
    "fixed cost": "",
}
_ENDS = {"": "", "depot": "", "start": "start", "end": "end"}
VEHICLE_HEADERS = {
    **_vague(_meanings({"": "", "shift": ""}, {"from": "earliest", "to": "latest", "window": ""})),
    **_vague(_meanings({"window": ""}, {"from": "start earliest", "to": "end latest"})),
    **_pairs(_ENDS),
    **_meanings(_ENDS, _PLACE),
    **_meanings({"starttimewindow": "start", "endtimewindow": "end"}, _WINDOW),
    **_meanings({"": "", "shift": ""}, {"from": "start starttime", "to": "end endtime"}),
    **_meanings({"break": "break"}, {"from": "start earliest", "to": "end", "window": ""}),
    **_meanings({"break": "break"}, {"latest start": "latest"}),
    **_durations({"break": "break"}),
    "break": Meaning(SheetField("break", "duration"), 1),
    "depot": Meaning(SheetField("", "coordinates"), 9),
    "shift": Meaning(SheetField("", "window")),
    **_meanings(
        {"": ""},
        _PRICES
        | {
            "label": "vehicle van id name",
            "available": "isavailable",
            "count": "vehiclecount numberofvehicles numvehicles",
            "date": "",
            "skills": "",
            "travel mode": "",
            "unloading policy": "",
            "used if route is empty": "",
            "travel duration multiple": "",
        },
    ),
    **_app_loads("loadlimit"),
}
KNOWN = {"shipments": SHIPMENT_HEADERS, "vehicles": VEHICLE_HEADERS}
