"""What a plan's message holds that this version cannot work out again."""

from collections import Counter
from functools import lru_cache

from google.protobuf.descriptor import Descriptor

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import Dropped, OnNotice, ShiprouteError
from shiproute._support.wording import option
from shiproute._support.words import count, quote
from shiproute.core.bulk_fields.walk import map_value
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.codec.unknown_fields import has_unknown_fields, unknown_fields


@lru_cache(maxsize=256)
def is_a_request_field(key: str) -> bool:
    message: Descriptor | None = OptimizeToursRequest.DESCRIPTOR
    for name in key.split("."):
        if not message or not (field := message.fields_by_name.get(name)):
            return False
        message = (map_value(field) or field).message_type
    return True


def is_newer_cost_key(key: str) -> bool:
    """A cost key is the path of its price in the request. Some programs leave out `model`."""
    return not (is_a_request_field(key) or is_a_request_field(f"model.{key}"))


def newer_cost_keys(plan: RouteOrResponse) -> list[str]:
    """Each once for every route that states it, and once more if the plan's metrics do."""
    if not isinstance(plan, OptimizeToursResponse):
        return list(filter(is_newer_cost_key, plan.route_costs))
    stated = [*(route.route_costs for route in plan.routes), plan.metrics.costs]
    return [key for costs in stated for key in costs if is_newer_cost_key(key)]


def announce_losses(
    before: RouteOrResponse, after: RouteOrResponse, ignore_unknown: bool, notify: OnNotice
) -> None:
    """Refuses if `after` has an unknown field, skip reason or cost key in fewer places."""
    if held := _unknown_content(before):
        for name, times in (held - _unknown_content(after)).items():
            fate = "is dropped" if ignore_unknown else "would be dropped"
            cause = f"{name} {fate} in {count(times, 'place')}, since it cannot be worked out again"
            if not ignore_unknown:
                fix = f"To drop it, add {option('ignore_unknown')}"
                raise ShiprouteError(cause, source="solution", fix=fix)
            notify(Dropped(cause))


def _unknown_content(plan: RouteOrResponse) -> Counter[str]:
    content = Counter(f"the unknown cost key {quote(key)}" for key in newer_cost_keys(plan))
    for skipped in plan.skipped_shipments if isinstance(plan, OptimizeToursResponse) else ():
        codes = (each.code for each in skipped.reasons if each.code not in each.Code.values())
        content.update(f"the unknown skip reason {code}" for code in codes)
    if has_unknown_fields(plan):
        content.update({f"the {each.name}": each.filled for each in unknown_fields(plan)})
    return +content
