"""The recorded answers of a plan folder."""

from dataclasses import dataclass, replace
from typing import NamedTuple, cast

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import Dropped, OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.words import quote
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.storage.files import name_of, read_file
from shiproute.core.codec.storage.plan_folder import Case, find_cases
from shiproute.core.codec.storage.unpacking import gunzip
from shiproute.emulator.content import Content, content_of
from shiproute.emulator.recording.service_error import read_error
from shiproute.server.rpc_error import RpcError, shortened


class Reply(NamedTuple):
    """A response in binary and, if it was recorded as JSON, those very bytes."""

    binary: bytes
    json: bytes | None = None


@dataclass
class RecordedRefusal(RpcError):
    http_status: int = 0
    body: bytes = b""


class Recording(NamedTuple):
    name: str
    content: Content
    outcome: Reply | RecordedRefusal
    # What the response holds that binary cannot.
    lost_in_binary: list[str]


class Replay:
    def __init__(self, folder: str, max_bytes: int, max_items: int, notify: OnNotice) -> None:
        """A case that cannot be read gets a notice, and is left out."""
        self.recordings: list[Recording] = []
        self._by_request: dict[bytes, list[Recording]] = {}
        reading = Reading(
            ("request",),
            max_bytes=max_bytes,
            max_items=max_items,
            on_notice=id,
            ignore_unknown=True,
        )
        for case in find_cases(folder):
            try:
                if recording := _read(case, reading):
                    self.recordings.append(recording)
                    self._by_request.setdefault(recording.content.request, []).append(recording)
            except ShiprouteError as error:
                notify(ShiprouteWarning(f"{error}; the case is not replayed"))
        if not self.recordings:
            cause = "no case has an answer to replay"
            raise ShiprouteError(cause, source=name_of(folder), fix="Run `shiproute record`")

    def matches(self, call: Content) -> list[Recording]:
        """Finds the call's recordings, and prefers those spelled like it.

        A recorded error may be for its spelling alone.
        """
        same = self._by_request.get(call.request, [])
        same = [each for each in same if call.agrees_on_unknowns(each.content)]
        return [each for each in same if each.content.misspellings == call.misspellings] or [
            each
            for each in same
            if isinstance(each.outcome, Reply) or each.content.misspellings <= call.misspellings
        ]


def _read(case: Case, reading: Reading) -> Recording | None:
    response, error = case.answer()
    if not (answer := response or error):
        return None
    reading = replace(reading, source=name_of(case.request()), body=(body := RestBody()))
    request = cast(OptimizeToursRequest, reading.read(_unpacked(case.request(), reading)))
    notices: list[ShiprouteWarning] = []
    reading = replace(
        reading, wanted=("response",), source=name_of(answer), on_notice=notices.append, body=None
    )
    data = _unpacked(answer, reading)
    outcome: Reply | RecordedRefusal
    if error:
        with reading.naming_source():
            code, status, message, violations = read_error(data)
        outcome = RecordedRefusal(
            status, shortened(message), violations, http_status=code, body=data
        )
    else:
        binary = reading.read(data).SerializeToString(deterministic=True)
        outcome = Reply(binary, data if ".json" in answer[-8:].lower() else None)
    lost = [f"{each.path}: {each.cause}" for each in notices if isinstance(each, Dropped)]
    return Recording(case.name, content_of(request, body), outcome, lost)


def _unpacked(file: str, reading: Reading) -> bytes:
    with reading.naming_source():
        return gunzip(read_file(file, reading.max_bytes), reading.max_bytes)


def notice_texts(matches: list[Recording], transport: str) -> list[str]:
    """Gives the notices about replaying the first of the matches."""
    first, *others = matches
    name = quote(first.name)
    notices = [f"gRPC cannot carry all of {name}: {each}" for each in first.lost_in_binary]
    rivals = [quote(each.name) for each in others if each.outcome != first.outcome]
    return notices * (transport == "grpc") + [
        f"replayed {name}, but {rival} has the same request and another answer" for rival in rivals
    ]
