"""Matrices"""

from itertools import islice
from typing import Any

from shiproute._support.words import count, quote, suggestion
from shiproute.core.request.defects import Defect, RequestFault
from shiproute.core.request.matrices import matches
from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.rules.registry import RequestFaults, request_rule

_PATH = "model.durationDistanceMatrices"
_MOST_HINTS = 20


@request_rule()
def request_matrix(model: Model) -> RequestFaults:
    """The matrices have one row and one column for each tag, and each place has one of each.

    They go with no coordinates and no polylines, and need meters if anything has a price or a limit
    by distance. What only one user reports to be refused is a warning: traffic, a travel mode or
    route modifiers beside a matrix, and a source or destination tag that nothing uses as such.
    """
    if not (model.matrices or model.matrices.rows or model.matrices.columns):
        return
    shapes = [*_tag_lists(model)] or [*_shapes(model)]
    yield from shapes
    if not model.matrices:
        return
    yield from _other_travel(model)
    yield from _map_options(model)
    yield from _missing_meters(model)
    if not any(fault.code == 26 for fault in shapes):
        unmatched = [*_vehicle_matrices(model), *_unmatched(model)]
        yield from unmatched
        if all(fault.is_warning for fault in unmatched):
            yield from _unused_tags(model)


def _broken(code: int, path: str, message: str, fix: str, *values: int) -> RequestFault:
    actual, expected = values or (None, None)
    return RequestFault(code, path, message, fix, actual, expected, Defect.TRAVEL)


def _tag_lists(model: Model) -> RequestFaults:
    message = model.message.model
    for side, tags in (
        ("Src", message.duration_distance_matrix_src_tags),
        ("Dst", message.duration_distance_matrix_dst_tags),
    ):
        path = f"model.durationDistanceMatrix{side}Tags"
        if bool(tags) != bool(model.matrices):
            text = "matrices and their source and destination tags must be given together"
            yield _broken(26, path, text, "Give all three, or none.")
            return
        seen: set[str] = set()
        for position, tag in enumerate(tags):
            if not tag or tag in seen:
                text = f"the matrix tag {quote(tag)} is listed twice" if tag else "a tag is empty"
                yield _broken(26, f"{path}[{position}]", text, "Give each place its own tag.")
            seen.add(tag)


def _shapes(model: Model) -> RequestFaults:
    sources, targets = len(model.matrices.rows), len(model.matrices.columns)
    for index, matrix in enumerate(model.matrices.messages):
        path, rows = f"{_PATH}[{index}].rows", matrix.rows
        if len(rows) != sources:
            text = f"the matrix has {count(len(rows), 'row')} for {count(sources, 'source tag')}"
            yield _broken(56, path, text, "Give a row for each source tag.", len(rows), sources)
        ragged = [
            (f"{path}[{number}].{field}", field, size)
            for number, row in enumerate(rows)
            for field, size in (
                ("durations", len(row.durations)),
                ("meters", len(row.meters) or targets),
            )
            if size != targets
        ]
        if ragged:
            here, field, size = ragged[0]
            text = f"the matrix is ragged: {size} {field} for {count(targets, 'destination tag')}"
            text += f", and so in {count(len(ragged) - 1, 'more list')}" if ragged[1:] else ""
            yield _broken(56, here, text, "Give an entry for each destination tag.", size, targets)


def _other_travel(model: Model) -> RequestFaults:
    holders: list[tuple[int, Any, tuple[str, str]]]
    holders = [(44, stop, ("arrival", "departure")) for stop in model.stops]
    holders += [(42, vehicle, ("start", "end")) for vehicle in model.vehicles]
    placed = [
        (code, f"{holder.path}.{side}{form.title()}")
        for code, holder, sides in holders
        for side in sides
        for form in ("location", "waypoint")
        if f"{side}_{form}" in model.fields and holder.message.HasField(f"{side}_{form}")
    ]
    if placed:
        others = f", as have {count(len(placed) - 1, 'more field')}" if placed[1:] else ""
        text = f"it has a place on the map{others}, but the model has a matrix"
        yield RequestFault(
            *placed[0], text, "Remove every location and waypoint: tags stand for them."
        )
    request, fix = model.message, "Turn it off."
    text = "polylines are asked for, but a matrix has no map to draw them on"
    if request.populate_polylines:
        yield RequestFault(12, "populatePolylines", text, fix)
    elif request.populate_transition_polylines:
        yield RequestFault(12, "populateTransitionPolylines", text, fix).doubted()


def _map_options(model: Model) -> RequestFaults:
    paths = ["considerRoadTraffic"] * model.considers_traffic
    for field, key in (("travel_mode", "travelMode"), ("route_modifiers", "routeModifiers")):
        vehicles = model.vehicles if field in model.fields else ()
        users = (v for v in vehicles if any(f.name == field for f, _ in v.message.ListFields()))
        paths += [f"{vehicle.path}.{key}" for vehicle in islice(users, 1)]
    for path in paths:
        key = path.rpartition(".")[2]
        text = f"{key} is about travel on a map, and Google refuses it beside a matrix"
        code, fix = (12, "Turn it off.") if key == path else (42, "Remove it from every vehicle.")
        yield RequestFault(code, path, text, fix).doubted()


def _distance_user(vehicle: Vehicle) -> str:
    if vehicle.cost_per_kilometer:
        return f"{vehicle.path}.costPerKilometer"
    if vehicle.distance.hard is not None or vehicle.distance.soft is not None:
        return f"{vehicle.path}.routeDistanceLimit"
    prices = [limit.per_kilometer for limit in vehicle.load_limits.values()]
    return f"{vehicle.path}.loadLimits" if any(p.below or p.above for p in prices) else ""


def _missing_meters(model: Model) -> RequestFaults:
    shared = "model.transitionAttributes" if model.attributes.prices_distance else ""
    users: dict[int, str] = {}
    for vehicle in model.vehicles:
        for index in model.matrices.used_by(vehicle):
            users[index] = users.get(index) or _distance_user(vehicle) or shared
    for index, user in users.items():
        rows = model.matrices.messages[index].rows if user else ()
        if (number := next((n for n, row in enumerate(rows) if not row.meters), None)) is not None:
            yield RequestFault(
                56,
                f"{_PATH}[{index}].rows[{number}].meters",
                f"the matrix has no meters, but {user} needs distances",
                "Add meters to every row, or remove the prices and limits by distance.",
                defect=Defect.METERS,
            )


def _vehicle_matrices(model: Model) -> RequestFaults:
    tags = [matrix.vehicle_start_tag for matrix in model.matrices.messages]
    for index, tag in enumerate(tags):
        if (not tag and tags[1:]) or tag in tags[:index]:
            text = "each of several matrices needs a vehicleStartTag of its own"
            yield _broken(26, f"{_PATH}[{index}].vehicleStartTag", text, "Give it one.")
            return
    for vehicle in model.vehicles:
        if (found := len(model.matrices.used_by(vehicle))) != 1:
            text = f"its start tags select {found} matrices, not one"
            fix = "Give it the vehicleStartTag of exactly one matrix."
            yield _broken(26, f"{vehicle.path}.startTags", text, fix, found, 1)


def _unmatched(model: Model) -> RequestFaults:
    rows, columns = model.matrices.rows, model.matrices.columns
    faults = 0

    def fault(path: str, tags: tuple[str, ...], known: dict[str, int], side: str) -> RequestFault:
        nonlocal faults
        faults, found = faults + 1, len(matches(tags, known))
        text = f"it has {found} of the matrix's {side} tags, not one"
        if not found and faults <= _MOST_HINTS:
            text += next(filter(None, (suggestion(tag, known) for tag in tags[:5])), "")
        return _broken(26, path, text, f"Give it exactly one {side} tag.", found, 1)

    for stop in model.stops:
        if len(matches(stop.tags, rows)) != 1:
            yield fault(f"{stop.path}.tags", stop.tags, rows, "source")
        elif len(matches(stop.tags, columns)) != 1:
            yield fault(f"{stop.path}.tags", stop.tags, columns, "destination")
    other_uses = {matrix.vehicle_start_tag for matrix in model.matrices.messages}
    other_uses.update(tag for each in model.attributes.listed for tag in each[:4])
    for vehicle in model.vehicles:
        for field, tags, known, side in (
            ("startTags", vehicle.start_tags, rows, "source"),
            ("endTags", vehicle.end_tags, columns, "destination"),
        ):
            if (found := len(matches(tags, known))) != 1:
                # With no tag meant for it, this may be a vehicle with no such place.
                if not found and other_uses.issuperset(tags):
                    yield open_end_fault(vehicle, field).doubted()
                else:
                    yield fault(f"{vehicle.path}.{field}", tags, known, side)


def _unused_tags(model: Model) -> RequestFaults:
    at_stops = {tag for stop in model.stops for tag in stop.tags}
    sources = at_stops.union(*(vehicle.start_tags for vehicle in model.vehicles))
    targets = at_stops.union(*(vehicle.end_tags for vehicle in model.vehicles))
    unused = []
    for side, known, used, others, role, line in (
        ("Src", model.matrices.rows, sources, targets, "ends", "row"),
        ("Dst", model.matrices.columns, targets, sources, "starts", "column"),
    ):
        paths = {
            tag: f"model.durationDistanceMatrix{side}Tags[{position}]"
            for tag, position in known.items()
            if tag not in used
        }
        unused += [(path, tag) for tag, path in paths.items() if tag not in others]
        if one_way := [tag for tag in paths if tag in others]:
            text = f"a route only {role} at {quote(one_way[0])}, so Google refuses a {line} for it"
            text += f", and for {count(len(one_way) - 1, 'other')}" if one_way[1:] else ""
            fix = f"Remove that tag and its {line}: a matrix need not be square."
            yield RequestFault(26, paths[one_way[0]], text, fix).doubted()
    if unused:
        more = len({tag for _, tag in unused}) - 1
        text = f"nothing has the matrix tag {quote(unused[0][1])}"
        text += f", nor {count(more, 'other')}" if more else ""
        yield RequestFault(
            26, unused[0][0], text, "Remove its row and column.", outlasts_solving=True
        ).doubted()


def open_end_fault(vehicle: Vehicle, field: str) -> RequestFault:
    text = f"its {field} have none of the matrix's tags, though the reference asks for one"
    fix = "For a route with an open end, add a tag whose entries are all zero."
    return _broken(26, f"{vehicle.path}.{field}", text, fix, 0, 1)
