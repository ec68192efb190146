"""What every call passes through, on any transport: the bound on calls, and the log."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from shiproute.server.log import log
from shiproute.server.pool import Pool
from shiproute.server.refusal import Refusal, as_refusal, too_large
from shiproute.server.road_watch import RoadWatch
from shiproute.server.settings import Settings

_Message = TypeVar("_Message")

# A client's own timer ends the call, and it runs a little ahead of ours.
_DEADLINE_SLACK_SECONDS = 0.1


@dataclass
class Record:
    method: str
    status: str = "OK"
    request_bytes: int = 0
    response_bytes: int = 0


class Gate:
    def __init__(self, settings: Settings, pool: Pool) -> None:
        self.settings, self.pool, self.roads = settings, pool, RoadWatch()
        self._open_calls = 0
        self.is_idle = asyncio.Event()
        self.is_idle.set()

    @contextmanager
    def call(
        self, method: str, time_left: Callable[[], float | None] = lambda: None
    ) -> Iterator[Record]:
        """Admits a call and logs it. Whatever goes wrong inside leaves as a Refusal."""
        record, began, failure = Record(method), time.perf_counter(), {}
        try:
            with self._admission():
                yield record
        except asyncio.CancelledError:
            is_late = (left := time_left()) is not None and left < _DEADLINE_SLACK_SECONDS
            record.status = "DEADLINE_EXCEEDED" if is_late else "CANCELLED"
            raise
        except Exception as error:
            refusal = as_refusal(error)
            record.status = refusal.code
            failure = {"exception": refusal.trace} if refusal.trace else {}
            raise refusal from None
        finally:
            elapsed = round((time.perf_counter() - began) * 1000, 1)
            level = logging.ERROR if failure else logging.INFO
            log(level, "call", **vars(record), duration_ms=elapsed, **failure)

    async def upload(self, reading: Awaitable[_Message]) -> _Message:
        """A message that stops halfway would otherwise hold its place for good."""
        seconds = self.settings.max_upload_seconds
        try:
            return await asyncio.wait_for(reading, seconds)
        except TimeoutError:
            cause = f"the message had not all arrived after {seconds} s"
            raise Refusal("DEADLINE_EXCEEDED", cause) from None

    def require_size(self, what: str, data: bytes) -> None:
        if len(data) > self.settings.max_bytes:
            raise too_large(what, len(data), self.settings.max_bytes)

    @contextmanager
    def _admission(self) -> Iterator[None]:
        if self._open_calls >= self.settings.max_calls * self.settings.workers:
            cause = "the server is at its limit of calls; retry with backoff"
            raise Refusal("RESOURCE_EXHAUSTED", cause)
        self._open_calls += 1
        self.is_idle.clear()
        try:
            yield
        finally:
            self._open_calls -= 1
            if not self._open_calls:
                self.is_idle.set()
