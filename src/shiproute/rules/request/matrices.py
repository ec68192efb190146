"""Matrices of the wrong shape, and places that have no row or column: paths and messages."""

from collections.abc import Iterator

from shiproute._words import count
from shiproute.model.matrices import matches
from shiproute.model.model import Model
from shiproute.plan.routes import Route
from shiproute.travel.trip import NO_TRIP


def matrix_faults(model: Model, routes: list[Route]) -> Iterator[tuple[str, str]]:
    faults = list(_matrix_shapes(model))
    yield from faults
    if model.matrices and not faults:
        yield from _matrix_tags(model, routes)


def _matrix_shapes(model: Model) -> Iterator[tuple[str, str]]:
    message, matrices = model.message.model, model.matrices
    sources = len(message.duration_distance_matrix_src_tags)
    targets = len(message.duration_distance_matrix_dst_tags)
    for side, listed, distinct in (
        ("Src", sources, matrices.rows),
        ("Dst", targets, matrices.columns),
    ):
        path = f"model.durationDistanceMatrix{side}Tags"
        if bool(listed) != bool(matrices):
            yield path, "matrices and their source and destination tags must be given together"
            return
        if len(distinct) < listed:
            yield path, "a matrix tag is listed twice"
    for index, matrix in enumerate(matrices.messages):
        path = f"model.durationDistanceMatrices[{index}].rows"
        if len(matrix.rows) != sources:
            yield (
                path,
                f"the matrix has {count(len(matrix.rows), 'row')} for "
                f"{count(sources, 'source tag')}",
            )
        for number, row in enumerate(matrix.rows):
            for field, size in (
                ("durations", len(row.durations)),
                ("meters", len(row.meters) or targets),
            ):
                if size != targets:
                    yield (
                        f"{path}[{number}].{field}",
                        f"the matrix is ragged: {size} {field} for "
                        f"{count(targets, 'destination tag')}",
                    )
                    break


def _matrix_tags(model: Model, routes: list[Route]) -> Iterator[tuple[str, str]]:
    """Only the places that the plan goes to: the others cannot make its check wrong."""
    matrices = model.matrices
    for route in routes:
        if not route.is_used or not (vehicle := route.vehicle):
            continue
        if len(found := matrices.used_by(vehicle)) != 1:
            message = f"the start tags of {vehicle.name} select {len(found)} matrices, not one"
            yield f"{vehicle.path}.startTags", message
        for field, tags, positions, transition in (
            ("startTags", vehicle.start_tags, matrices.rows, route.transitions[0]),
            ("endTags", vehicle.end_tags, matrices.columns, route.transitions[-1]),
        ):
            # No tag and no travel is a vehicle with no such place.
            is_open = transition.required_trip is NO_TRIP and not transition.travel
            if len(found := matches(tags, positions)) != 1 and not is_open:
                yield (
                    f"{vehicle.path}.{field}",
                    f"{vehicle.name} has {len(found)} of the matrix's tags, not one",
                )
        for visit in route.visits:
            if visit.request:
                rows = matches(visit.request.tags, matrices.rows)
                columns = matches(visit.request.tags, matrices.columns)
                if len(rows) != 1 or len(columns) != 1:
                    yield (
                        f"{visit.request.path}.tags",
                        f"{visit.name} has {len(rows)} of the matrix's source tags and "
                        f"{len(columns)} of its destination tags, not one of each",
                    )
