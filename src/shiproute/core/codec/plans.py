"""Reads a plan with its request, from a lone document, a row or a case."""

from dataclasses import replace
from typing import NamedTuple, cast

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import Document, RouteOrResponse
from shiproute.core.codec.json.pairs import Pair, find_pair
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


def read_plan_data(data: bytes, reading: Reading, is_row: bool = False) -> LoadedPlan:
    """`data` must be out of its gzip."""
    if not (pair := pair_in(data, reading, is_row)):
        return LoadedPlan(cast(RouteOrResponse, reading.read(data)), reading.bundled_request(data))
    solution = cast(RouteOrResponse, read_part(pair, "response", reading))
    request = read_part(pair, "request", reading) if "request" in pair.keys else None
    return LoadedPlan(solution, cast(OptimizeToursRequest | None, request))


def response_of(case: Case) -> str:
    response, error = case.answer()
    if not response:
        raise Unanswered("the service refused it" if error else "it has no response yet")
    return response
