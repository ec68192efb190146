"""Reads a plan with its request, from a lone document, a row or a case."""

from dataclasses import replace
from typing import NamedTuple, cast

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import Document, RouteOrResponse
from shiproute.core.codec.json import shortcut
from shiproute.core.codec.json.pairs import Pair, find_pair, plain_parts
from shiproute.core.codec.storage.collection import Unanswered
from shiproute.core.codec.storage.plan_folder import Case


class LoadedPlan(NamedTuple):
    solution: RouteOrResponse
    request: OptimizeToursRequest | None


def pair_in(data: bytes, reading: Reading, is_row: bool) -> Pair | None:
    with reading.naming_source():
        return find_pair(data, reading.max_items, is_row)


def read_part(pair: Pair, name: str, reading: Reading) -> Document:
    if (data := pair.part(name)) is None:
        raise Unanswered(f"it has no {name}")
    own = replace(reading, source=f"{reading.source} ({name})".lstrip(), body=None)
    return (replace(own, wanted=("request",)) if name == "request" else own).read(data)


def read_pair(
    data: bytes, reading: Reading, for_request: Reading | None, is_row: bool
) -> LoadedPlan | None:
    """None means a plain document. With no `for_request`, the request is left unread."""
    if is_row and for_request and (plan := _read_plain_row(data, reading, for_request)):
        return plan
    if not (pair := pair_in(data, reading, is_row)):
        return None
    solution = cast(RouteOrResponse, read_part(pair, "response", reading))
    if not (for_request and "request" in pair.keys):
        return LoadedPlan(solution, None)
    return LoadedPlan(solution, cast(OptimizeToursRequest, read_part(pair, "request", for_request)))


def _read_plain_row(data: bytes, reading: Reading, for_request: Reading) -> LoadedPlan | None:
    """Spares parsing the row as a whole, if it has both parts and there is nothing to say."""
    if not (parts := plain_parts(data, reading.max_items)):
        return None
    request = shortcut.read(parts[0], ("request",), for_request.max_items, True)
    solution = request and shortcut.read(parts[1], reading.wanted, reading.max_items, True)
    if not (request and solution) or request[1].retired or solution[1].retired:
        return None
    return LoadedPlan(cast(RouteOrResponse, solution[0]), cast(OptimizeToursRequest, request[0]))


def read_plan_data(data: bytes, reading: Reading, is_row: bool = False) -> LoadedPlan:
    """`data` must be out of its gzip."""
    return read_pair(data, reading, reading, is_row) or LoadedPlan(
        cast(RouteOrResponse, reading.read(data)), reading.bundled_request(data)
    )


def response_of(case: Case) -> str:
    response, error = case.answer()
    if not response:
        raise Unanswered("the service refused it" if error else "it has no response yet")
    return response
