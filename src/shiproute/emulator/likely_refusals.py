"""What Google is likely to refuse in a request that `check-request` passes."""

from collections.abc import Iterator
from typing import NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursValidationError
from shipmentroute.v1.service_pb2 import SEVERITY_WARNING, CheckScenarioResponse
from shiproute._support.words import time
from shiproute.core.codec.json.rest import MOST_BYTES
from shiproute.core.request.model import Model
from shiproute.core.rules.field_references import fill_reference
from shiproute.core.rules.request.codes import CODE_NAMES

_OPTIONS_ERROR = 12
# The reference bars it, but Google has published its answer to a request that has it.
_SEEN_ANSWERED = {4606}
_DAY = 86400


class LikelyRefusal(NamedTuple):
    # In the request; empty for a matter of its JSON.
    path: str
    # What was found, to stand after "accepted".
    what: str
    code: int = _OPTIONS_ERROR
    is_fatal_when_strict: bool = True

    @property
    def notice(self) -> str:
        return f"accepted {self.what}, which Google may refuse"

    @property
    def cause(self) -> str:
        return f"the emulator is strict, and Google is likely to refuse {self.what}"

    def as_error(self) -> OptimizeToursValidationError:
        error = OptimizeToursValidationError(
            code=self.code, display_name=CODE_NAMES[self.code], error_message=self.cause
        )
        fill_reference(error.fields.add(), self.path)
        return error


def size_refusals(method: str, size: int) -> list[LikelyRefusal]:
    what = f"a synchronous call of {size:,} bytes, over the limit of {MOST_BYTES:,}"
    return [LikelyRefusal("", what)] if method == "OptimizeTours" and size > MOST_BYTES else []


def deadline_refusals(seconds: float | None, longest: int) -> list[LikelyRefusal]:
    what = f"an X-Server-Timeout of {seconds or 0:g} s, over the limit of {longest} s"
    return [LikelyRefusal("", what)] if (seconds or 0) > longest else []


def request_refusals(
    model: Model, verdict: CheckScenarioResponse, now: float
) -> Iterator[LikelyRefusal]:
    # A day that has only begun is what most programs send.
    if model.considers_traffic and (model.end < now or model.start < now - _DAY):
        what = f"considerRoadTraffic for a time in the past, from {time(model.start)}"
        yield LikelyRefusal("considerRoadTraffic", what, is_fatal_when_strict=model.end < now)
    for each in verdict.findings:
        if each.severity == SEVERITY_WARNING and (code := each.service_code):
            what = f"{each.request_path} ({each.rule}: {each.message})"
            yield LikelyRefusal(each.request_path, what, code, code not in _SEEN_ANSWERED)
