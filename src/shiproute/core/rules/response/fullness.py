"""Stated fullness"""

from shipmentroute.v1.route_pb2 import VehicleFullness
from shiproute.core.metrics.fullness import RATIOS
from shiproute.core.metrics.measures import BEHIND_FULLNESS
from shiproute.core.response.routes import Route
from shiproute.core.rules.faults import Fault, NotRun, Number, differs
from shiproute.core.rules.registry import Check, Figure, Needs, Results, route_rule
from shiproute.core.rules.response.metrics import is_close

_SOURCES = {"distance": Figure.DISTANCE, "max_load": Figure.LOAD, "max_fullness": Figure.ALL}


def _stated(route: Route) -> dict[str, Number]:
    return {
        field.name: Number(value) for field, value in route.message.vehicle_fullness.ListFields()
    }


def _key(name: str) -> str:
    return str(VehicleFullness.DESCRIPTOR.fields_by_name[name].json_name)


def _path(route: Route, name: str) -> str:
    return route.prefix + f"vehicleFullness.{_key(name)}"


@route_rule(spoils=Figure.FULLNESS, unused_too=True, about="vehicle_fullness")
def fullness_range(route: Route, check: Check) -> Results:
    """Every fullness ratio is from 0 to 1."""
    for name, ratio in _stated(route).items():
        if not 0 <= ratio <= 1 and not check.is_spoiled(route, Figure.FULLNESS):
            message = f"{route.name} states a {_key(name)} fullness of {ratio}, outside 0 to 1"
            yield Fault(_path(route, name), message, ratio, Number(ratio > 1))


@route_rule(
    request=BEHIND_FULLNESS, spoils=Figure.FULLNESS, needs=Needs.JOINED, about="vehicle_fullness"
)
def fullness_mismatch(route: Route, check: Check) -> Results:
    """Each stated fullness ratio is the route's use over the vehicle's hard limit.

    A difference in activeSpan is a warning, as real output has confirmed its formula only for
    vehicles with no time windows.
    """
    stated, computed = _stated(route), check.measures.routes[route.index].fullness or {}
    if stated.keys() & RATIOS:
        stated.pop("max_fullness", None)
    for name, ratio in stated.items():
        if check.is_spoiled(route, Figure.FULLNESS | _SOURCES.get(name, Figure.TIME)):
            continue
        claim = f"{route.name} states a {_key(name)} fullness of {ratio}"
        if name not in computed:
            yield Fault(_path(route, name), f"{claim}, but has no such hard limit", ratio)
        elif (true := computed[name]) is None:
            yield NotRun("a route lacks the times or travel behind a stated ratio")
        elif not is_close(ratio, true):
            message = f"{claim}, {differs(ratio, true)} than the true {Number(true)}"
            is_unproven = name == "active_span" or (
                name == "max_fullness" and true == computed["active_span"]
            )
            yield Fault(_path(route, name), message, ratio, true, is_warning=is_unproven)


@route_rule(unused_too=True, about="vehicle_fullness")
def fullness_maximum(route: Route, check: Check) -> Results:
    """maxFullness is the largest of the other ratios."""
    stated = _stated(route)
    maximum = stated.pop("max_fullness", None)
    if maximum is None or not stated or check.is_spoiled(route, Figure.FULLNESS):
        return
    if not is_close(maximum, largest := max(stated.values())):
        yield Fault(
            _path(route, "max_fullness"),
            f"{route.name} states a maxFullness of {maximum}, {differs(maximum, largest)} than "
            f"its largest ratio, {largest}",
            maximum,
            largest,
        )
