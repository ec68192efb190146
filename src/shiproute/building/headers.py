"""The headers that the two sheets may have, and what each stands for."""

import re
from typing import NamedTuple

from shiproute.building.numbers import SECONDS_IN, plain

PLACE_FIELDS = "latitude", "longitude", "coordinates", "place id", "address"
TIME_FIELDS = "from", "to", "soft from", "soft to", "latest start", "date"
# Recognised with no "load" or "capacity" in front.
_USUAL_LOADS = ("kg", "weight", "volume", "pallets", "parcels", "boxes", "crates")
_LOAD_WORDS = "load", "demand", "capacity", "max", "limit"


class Field(NamedTuple):
    # Such as "pickup" or "break"; for a load, its type.
    part: str
    name: str


class Meaning(NamedTuple):
    field: Field
    # Of several columns for one field, the lowest wins.
    rank: int = 0
    # For a duration: the seconds that a bare number stands for.
    unit: int | None = None


def key_of(header: str) -> str:
    return re.sub(r"[\W_]", "", plain(header))


def _meanings(parts: dict[str, str], fields: dict[str, str]) -> dict[str, Meaning]:
    """By header. `parts` has the part for each prefix, and `fields` each field's other names."""
    return {
        prefix + key_of(header): Meaning(Field(part, name), rank)
        for prefix, part in parts.items()
        for name, others in fields.items()
        for rank, header in enumerate([name, *others.split()])
    }


def _durations(parts: dict[str, str]) -> dict[str, Meaning]:
    words = "", "duration", "service", "servicetime", "stop", "stoptime"
    return {
        header: Meaning(Field(part, "duration"), 0, SECONDS_IN.get(unit))
        for prefix, part in parts.items()
        for word in words
        for unit in ("", *SECONDS_IN)
        for tail in ("", "atstop", "atthestop")
        if (header := prefix + word + unit + tail) not in (prefix + "stop", prefix + "service")
        and (word or len(unit) > 2)
    }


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
SHIPMENT_HEADERS = {
    **_meanings(_SIDES, _PLACE | _WINDOW | {"window": "timewindow", "date": ""}),
    **_durations(_SIDES),
    **_meanings({"pickup": "pickup", "delivery": "delivery"}, {"cost": ""}),
    **_meanings(
        {"": ""},
        {
            "label": "shipment order orderid orderno id name customer",
            "action": "",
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
VEHICLE_HEADERS = {
    **_meanings({"": "", "depot": "", "start": "start", "end": "end"}, _PLACE),
    **_meanings({"starttimewindow": "start", "endtimewindow": "end"}, _WINDOW),
    **_meanings({"": "", "shift": ""}, {"from": "start starttime", "to": "end endtime"}),
    **_meanings({"break": "break"}, {"from": "start earliest", "to": "end", "window": ""}),
    **_meanings({"break": "break"}, {"latest start": "latest"}),
    **_durations({"break": "break"}),
    "break": Meaning(Field("break", "duration"), 1),
    "depot": Meaning(Field("", "coordinates"), 9),
    "shift": Meaning(Field("", "window")),
    **_meanings(
        {"": ""},
        _PRICES
        | {
            "label": "vehicle van id name",
            "date": "",
            "travel mode": "",
            "unloading policy": "",
            "used if route is empty": "",
            "travel duration multiple": "",
        },
    ),
    **_app_loads("loadlimit"),
}


def meaning_of(header: str, known: dict[str, Meaning]) -> Meaning | None:
    if len(header) > 100:
        return None
    # "Cost/km", and a remark such as "Fixed cost (EUR)".
    for text in (header, header.replace("/", "per")):
        if found := known.get(key_of(text)) or known.get(key_of(re.sub(r"\(.*\)", "", text))):
            return found
    words = words_of(header)
    rest = [word for word in words if word not in _LOAD_WORDS]
    if not words or (len(rest) == len(words) and words[0] not in _USUAL_LOADS):
        return None
    return Meaning(Field("_".join(rest) or "load", "load"))


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", header)))
