"""What the emulator remembers, whichever transport a call comes by."""

import asyncio
import logging
import time
import uuid
from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from shiproute._support.words import quote
from shiproute.emulator.caller import Caller
from shiproute.emulator.optimize import Clocks, optimize_tours
from shiproute.emulator.reading import Received
from shiproute.emulator.refusals import invalid_request
from shiproute.emulator.replay import Reply
from shiproute.emulator.replaying import Replaying, ReplayOptions
from shiproute.server.admission import Admission
from shiproute.server.log import log
from shiproute.server.rpc_error import RpcError, shortened

_Item = TypeVar("_Item")

MOST_REQUESTS = 1000
MOST_OPERATIONS = 100
_MOST_STEPS = _MOST_NOTICES = 1000
_KEY_ADVICE = ", which Google refuses: this API takes an OAuth token, as `Authorization: Bearer`"
_TYPE_PREFIX = "type.googleapis.com/google.maps.routeoptimization.v1."
RESPONSE_TYPE = f"{_TYPE_PREFIX}OptimizeToursResponse"
METADATA_TYPE = f"{_TYPE_PREFIX}OptimizeToursLongRunningMetadata"


class Call(NamedTuple):
    method: str
    transport: str
    request: bytes


class Operation(NamedTuple):
    name: str
    response: Reply


class Recent(Generic[_Item]):
    """The newest items, up to a number and a size."""

    def __init__(self, most: int, most_bytes: int) -> None:
        self._most, self._room = most, most_bytes
        self._entries: deque[tuple[_Item, int]] = deque()
        self.dropped = 0

    def add(self, item: _Item, size: int) -> None:
        self._entries.append((item, size))
        self._room -= size
        while len(self._entries) > (self._most if self._room >= 0 else 1):
            self._room += self._entries.popleft()[1]
            self.dropped += 1

    def items(self) -> list[_Item]:
        return [item for item, _ in self._entries]


@dataclass
class _Step:
    # A status and its message, or a response. With the status OK the call goes on as usual.
    outcome: tuple[str, str] | bytes
    times: int
    delay: float


class State:
    def __init__(
        self,
        admission: Admission,
        max_solve_seconds: float,
        is_strict: bool,
        replay: ReplayOptions | None,
    ) -> None:
        self.admission, self._max_solve_seconds, self._is_strict = (
            admission,
            max_solve_seconds,
            is_strict,
        )
        # They outlast a reset, so that a test which resets still gets its warnings.
        self.notices = Recent[str](_MOST_NOTICES, 0)
        self.reset()
        self.replaying = replay and Replaying(replay, admission, partial(self._note, "replay"))

    def reset(self) -> None:
        most_bytes = self.admission.settings.max_bytes
        self.calls = Recent[Call](MOST_REQUESTS, most_bytes)
        self._operations = Recent[Operation](MOST_OPERATIONS, most_bytes)
        self._script: deque[_Step] = deque()
        self.notices_at_reset = self.notices.dropped + len(self.notices.items())

    def admit(self, method: str, caller: Caller) -> None:
        if caller.has_only_a_key and self._is_strict:
            raise RpcError("UNAUTHENTICATED", f"the call has only an API key{_KEY_ADVICE}")
        if caller.has_only_a_key:
            self._note(method, [f"accepted a call with only an API key{_KEY_ADVICE}"])

    def _note(self, method: str, notices: list[str]) -> None:
        for notice in map(shortened, notices):
            self.notices.add(notice, 0)
            log(logging.WARNING, "notice", method=method, message=notice)

    def prescribe(self, outcome: tuple[str, str] | bytes, times: int, delay: float = 0) -> None:
        """Sets the outcome of the next calls that have none yet."""
        size = sum(len(step.outcome) for step in self._script) + len(outcome)
        if len(self._script) >= _MOST_STEPS or size > self.admission.settings.max_bytes:
            raise RpcError("RESOURCE_EXHAUSTED", "too many answers wait for their calls already")
        self._script.append(_Step(outcome, times, delay))

    def clocks(self, seconds_left: float | None) -> Clocks:
        now = time.time()
        return Clocks(
            now, None if seconds_left is None else now + seconds_left, self._max_solve_seconds
        )

    async def optimize(self, method: str, transport: str, call: Received, clocks: Clocks) -> Reply:
        replaying = self.replaying
        matches = replaying.replay.matches(call.content) if replaying and call.content else []
        spelling = call.content and call.content.misspellings
        if spelling and matches and matches[0].content.misspellings == spelling:
            # Google's own verdict on this spelling is on record.
            call = call._replace(likely_refusals=[], refusal=None)
        if call.refusal:
            raise call.refusal
        self.calls.add(Call(method, transport, call.request), len(call.request))
        if self._is_strict and call.likely_refusals:
            faults = [(each.path, each.cause) for each in call.likely_refusals]
            raise invalid_request(faults, len(faults))
        self._note(method, call.notices + [each.notice for each in call.likely_refusals])
        if self._script and (prescribed := await self._next_step()):
            return prescribed
        if replaying and call.content:
            return await replaying.answer(call.content, call.body, partial(self._note, method))
        terms = clocks, self._is_strict, self.admission.settings.roads
        answer = await self.admission.pool.run(optimize_tours, call.request, *terms)
        self._note(method, answer.notices)
        for aside in answer.asides:
            log(logging.INFO, "note", method=method, message=aside)
        return Reply(answer.response)

    async def _next_step(self) -> Reply | None:
        step = self._script[0]
        step.times -= 1
        if not step.times:
            self._script.popleft()
        await asyncio.sleep(step.delay)
        if isinstance(step.outcome, bytes):
            return Reply(step.outcome)
        if step.outcome[0] != "OK":
            raise RpcError(*step.outcome)
        return None

    def keep_operation(self, parent: str, response: Reply) -> Operation:
        # Over REST, Google's clients cannot poll a name that has no location.
        place = parent or "projects/-"
        place += "" if "/locations/" in place else "/locations/global"
        operation = Operation(f"{place}/operations/{uuid.uuid4()}", response)
        self._operations.add(operation, len(response.binary))
        return operation

    def operation(self, name: str) -> Operation:
        for operation in self._operations.items():
            if operation.name == name:
                return operation
        cause = (
            f"there is no operation {quote(name)}; the emulator keeps the last {MOST_OPERATIONS}"
        )
        raise RpcError("NOT_FOUND", shortened(cause))
