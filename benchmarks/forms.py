"""The same response in the other JSON forms that the reader takes."""

import re
from datetime import datetime, timedelta, timezone
from typing import Any

from plans import Json

_TIME, _DURATION = re.compile(r"\d{4}-.*Z"), re.compile(r"-?\d+s")


def _rewrite(node: Any, key_of: Any = str, value_of: Any = lambda value: value) -> Any:
    if isinstance(node, dict):
        return {key_of(key): _rewrite(value, key_of, value_of) for key, value in node.items()}
    if isinstance(node, list):
        return [_rewrite(item, key_of, value_of) for item in node]
    return value_of(node) if isinstance(node, str) else node


def snake_case(response: Json) -> Json:
    return _rewrite(response, lambda key: re.sub("[A-Z]", lambda m: f"_{m[0].lower()}", key))


def with_offsets(response: Json) -> Json:
    zone = timezone(timedelta(hours=-5))
    return _rewrite(
        response,
        value_of=lambda text: (
            str(datetime.fromisoformat(text).astimezone(zone)) if _TIME.fullmatch(text) else text
        ),
    )


def node_dump(response: Json, long: Any = str) -> list[Any]:
    def value_of(text: str) -> Any:
        if _TIME.fullmatch(text):
            return {"seconds": long(int(datetime.fromisoformat(text).timestamp())), "nanos": 0}
        if _DURATION.fullmatch(text):
            return {"seconds": long(int(text[:-1])), "nanos": 0}
        return long(int(text)) if text.lstrip("-").isdigit() else text

    return [_rewrite(response, value_of=value_of), None, None]


def node_dump_with_longs(response: Json) -> list[Any]:
    return node_dump(response, lambda n: {"low": n, "high": -(n < 0), "unsigned": False})


def fleet_routing(response: Json) -> Json:
    """With the retired copies of demands, loads and travel that Cloud Fleet Routing added."""

    def quantities(loads: Json) -> list[Json]:
        return [{"type": name, "value": load.get("amount", "0")} for name, load in loads.items()]

    old = _rewrite(response)
    for route in old["routes"]:
        for visit, transition in zip(route["visits"], route["transitions"], strict=False):
            visit["demands"] = quantities(visit["loadDemands"])
            visit["arrivalLoads"] = quantities(transition["vehicleLoads"])
        route["travelSteps"] = [
            {"duration": leg["travelDuration"], "distanceMeters": leg["travelDistanceMeters"]}
            for leg in route["transitions"]
        ]
    return old
