"""The recorded answers of a plan folder."""

import os
from bisect import insort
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
from shiproute.emulator.content import Content, content_of, with_meaning
from shiproute.emulator.recording.cases import has_digest, is_outdated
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
    def __init__(
        self, folder: str, is_exact: bool, may_be_empty: bool, reading: Reading, notify: OnNotice
    ) -> None:
        """A case that cannot be read gets a notice, and is left out. `reading` has the limits."""
        self.recordings: list[Recording] = []
        self.is_exact = is_exact
        self._by_request: dict[bytes, list[Recording]] = {}
        self._by_meaning: dict[bytes, list[Recording]] = {}
        try:
            cases = find_cases(folder)
        except ShiprouteError:
            if not (may_be_empty and os.path.isdir(folder)):
                raise
            cases = []
        for case in cases:
            try:
                self.add(read_case(case, reading, is_exact))
            except ShiprouteError as error:
                notify(ShiprouteWarning(f"{error}; the case is not replayed"))
        if not (self.recordings or may_be_empty):
            cause = "no case has an answer to replay"
            raise ShiprouteError(cause, source=name_of(folder), fix="Run `shiproute record`")

    def add(self, recording: Recording | None) -> None:
        if recording:
            self.recordings.append(recording)
            self._by_request.setdefault(recording.content.request, []).append(recording)
        if recording and (meaning := recording.content.meaning):
            alike = self._by_meaning.setdefault(meaning.digest, [])
            # An error may be about a label or a date, so it comes last.
            insort(alike, recording, key=lambda each: not isinstance(each.outcome, Reply))

    def alike(self, call: Content) -> Recording | None:
        """The first recording that means the same as the call."""
        for each in self._by_meaning.get(call.meaning.digest, ()) if call.meaning else ():
            own = each.content
            is_spelled_alike = (
                isinstance(each.outcome, Reply) or own.misspellings <= call.misspellings
            )
            if (
                is_spelled_alike
                and call.agrees_on_unknowns(own)
                and own.meaning
                and call.meaning
                and own.meaning.answers(call.meaning)
            ):
                return each
        return None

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


def refusal_of(body: bytes) -> RecordedRefusal:
    code, status, message, violations = read_error(body)
    return RecordedRefusal(status, shortened(message), violations, http_status=code, body=body)


def read_case(case: Case, reading: Reading, is_exact: bool) -> Recording | None:
    response, error = case.answer()
    if not (answer := response or error):
        return None
    reading = replace(reading, source=name_of(case.request()), body=(body := RestBody()))
    request = cast(OptimizeToursRequest, reading.read(data := _unpacked(case.request(), reading)))
    if has_digest(case):
        whole = replace(reading, body=None, ignore_unknown=False).read(data)
        if is_outdated(case, cast(OptimizeToursRequest, whole)):
            raise ShiprouteError("it has changed since it was answered", source=reading.source)
    notices: list[ShiprouteWarning] = []
    reading = replace(
        reading, wanted=("response",), source=name_of(answer), on_notice=notices.append, body=None
    )
    data = _unpacked(answer, reading)
    outcome: Reply | RecordedRefusal
    if error:
        with reading.naming_source():
            outcome = refusal_of(data)
    else:
        binary = reading.read(data).SerializeToString(deterministic=True)
        outcome = Reply(binary, data if ".json" in answer[-8:].lower() else None)
    lost = [f"{each.path}: {each.cause}" for each in notices if isinstance(each, Dropped)]
    content = content_of(request, body)
    return Recording(case.name, content if is_exact else with_meaning(content), outcome, lost)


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
