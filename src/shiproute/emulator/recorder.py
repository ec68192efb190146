"""Sends a call that no recording answers to the service, and stores the two as a case."""

import asyncio
import secrets
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import OnNotice, ShiprouteError
from shiproute._support.words import count
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.documents import to_bytes
from shiproute.core.codec.storage.plan_folder import Case
from shiproute.core.codec.storage.safe_write import new_folder
from shiproute.core.rewriting.anonymizer import Anonymizer
from shiproute.emulator.content import Content
from shiproute.emulator.recording.cases import anonymous_files
from shiproute.emulator.recording.client import Client
from shiproute.emulator.recording.replies import read_reply
from shiproute.emulator.replay import RecordedRefusal, Recording, Reply, read_case, refusal_of

# A test is waiting.
_PATIENCE_SECONDS = 90

Recorded = tuple[Reply | RecordedRefusal, Recording | None]


@dataclass
class Recorder:
    client: Client
    folder: Path
    most_calls: int
    # Calls go one at a time, so that two alike are billed once.
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    _calls: int = 0
    _has_lost_an_answer: bool = False

    async def record(
        self, call: Content, body: bytes | None, reading: Reading, notify: OnNotice
    ) -> Recorded:
        """`body` is that of a call over REST."""
        if self._has_lost_an_answer:
            raise ShiprouteError("an earlier answer could not be stored, so no more are asked for")
        if call.has_unknown_numbers:
            raise ShiprouteError("it has a field that the schema lacks", fix="Send it over REST")
        if self._calls >= self.most_calls:
            cause = f"{count(self._calls, 'call')} have been billed, which is the most"
            raise ShiprouteError(cause, fix="Raise --max-billed-calls")
        self._calls += 1
        return await _in_a_thread(lambda: self._record(call, body, reading, notify))

    def _record(
        self, call: Content, body: bytes | None, reading: Reading, notify: OnNotice
    ) -> Recorded:
        whole = replace(reading, ignore_unknown=False)
        body = body or to_bytes(OptimizeToursRequest.FromString(call.request), "json", compact=True)
        request = cast(OptimizeToursRequest, whole.read(body))
        answer = self.client.optimize(body, request, notify, _PATIENCE_SECONDS)
        if answer.error and call.misspellings:
            # The stored request is spelled rightly, so this is not its answer.
            return refusal_of(answer.body), None
        outcome = answer.error or read_reply(answer.body, whole)
        assert call.meaning
        name = f"{call.meaning.digest[:8].decode()}-{secrets.token_hex(2)}"
        try:
            with new_folder(self.folder / name) as draft:
                files = anonymous_files(request, outcome, Anonymizer(secrets.token_bytes()))
                for file, data in files.items():
                    (draft / file).write_bytes(data)
        except ShiprouteError:
            self._has_lost_an_answer = True
            raise
        recording = read_case(Case(self.folder / name, name), reading, is_exact=False)
        if answer.error:
            return refusal_of(answer.body), recording
        return Reply(read_reply(answer.body, reading).SerializeToString(), answer.body), recording


def _in_a_thread(job: Callable[[], Recorded]) -> "asyncio.Future[Recorded]":
    """Unlike a pool's thread, it does not hold up the end of the process."""
    result = Future[Recorded]()

    def run() -> None:
        try:
            result.set_result(job())
        except Exception as error:
            result.set_exception(error)

    result.set_running_or_notify_cancel()
    threading.Thread(target=run, daemon=True).start()
    return asyncio.wrap_future(result)
