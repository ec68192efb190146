"""What every call passes through, on any transport: the bound on calls, and the log."""

import asyncio
import hashlib
import hmac
import logging
import re
import time
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from shiproute import __version__
from shiproute.server.log import log
from shiproute.server.pool import Pool
from shiproute.server.road_watch import RoadWatch
from shiproute.server.rpc_error import RpcError, as_rpc_error, too_large
from shiproute.server.settings import Settings

_Message = TypeVar("_Message")

# A client's own timer ends the call, and it runs a little ahead of ours.
_DEADLINE_SLACK_SECONDS = 0.1
# Between turning unhealthy and closing the port, for the clients that watch health to turn away.
WARNING_SECONDS = 0.25
# For the last replies to leave. Health watchers never hang up on their own.
FAREWELL_SECONDS = 1
_LONGEST_ID = 128


class Tracing(NamedTuple):
    """The headers by which a caller follows its call. They are cut to printable ASCII."""

    request_id: str = ""
    traceparent: str = ""

    @classmethod
    def of(cls, headers: Mapping[str, str]) -> "Tracing":
        given = (headers.get(name, "")[:_LONGEST_ID] for name in ("x-request-id", "traceparent"))
        return cls(*(text and re.sub(r"[^ -~]", "?", text).strip() for text in given))

    def reply_headers(self) -> list[tuple[str, str]]:
        echo = [("x-request-id", self.request_id)] if self.request_id else []
        return [("shiproute-version", __version__), *echo]


@dataclass
class CallRecord:
    method: str
    status: str = "OK"
    request_bytes: int = 0
    response_bytes: int = 0
    seconds: float = 0
    # The limit that turned the call away, if any.
    limit: str = ""


class Admission:
    def __init__(self, settings: Settings, pool: Pool) -> None:
        self.settings, self.pool, self.roads = settings, pool, RoadWatch()
        self.open_calls = 0
        # Each is told of every call that ends.
        self.on_end: list[Callable[[CallRecord], object]] = []
        self.is_idle = asyncio.Event()
        self.is_idle.set()

    @contextmanager
    def call(
        self, method: str, tracing: Tracing, time_left: Callable[[], float | None] = lambda: None
    ) -> Iterator[CallRecord]:
        """Admits a call and logs it. Whatever goes wrong inside leaves as an RpcError."""
        record, began, failure = CallRecord(method), time.perf_counter(), {}
        try:
            with self._admission():
                yield record
        except asyncio.CancelledError:
            is_late = (left := time_left()) is not None and left < _DEADLINE_SLACK_SECONDS
            record.status = "DEADLINE_EXCEEDED" if is_late else "CANCELLED"
            raise
        except Exception as error:
            refusal = as_rpc_error(error)
            record.status, record.limit = refusal.code, refusal.limit
            failure = {"exception": refusal.trace} if refusal.trace else {}
            raise refusal from None
        finally:
            record.seconds = time.perf_counter() - began
            log(
                logging.ERROR if failure else logging.INFO,
                "call",
                method=method,
                status=record.status,
                request_bytes=record.request_bytes,
                response_bytes=record.response_bytes,
                duration_ms=round(record.seconds * 1000, 1),
                **{name: text for name, text in zip(tracing._fields, tracing, strict=True) if text},
                **failure,
            )
            for listener in self.on_end:
                listener(record)

    def require_token(self, authorization: str) -> None:
        """`authorization` is the header's value."""
        if not self.settings.token:
            return
        scheme, _, given = authorization.partition(" ")
        # Digests, so that not even the token's length shows in the time.
        ours, theirs = (
            hashlib.sha256(each.strip().encode(errors="replace")).digest()
            for each in (self.settings.token, given)
        )
        if not (hmac.compare_digest(ours, theirs) and scheme.lower() == "bearer"):
            cause = "send the server's token, as `Authorization: Bearer TOKEN`"
            raise RpcError("UNAUTHENTICATED", cause, limit="token")

    async def upload(self, reading: Awaitable[_Message]) -> _Message:
        """A message that stops halfway would otherwise hold its place for good."""
        seconds = self.settings.max_upload_seconds
        try:
            async with asyncio.timeout(seconds):
                return await reading
        except TimeoutError:
            cause = f"the message had not all arrived after {seconds} s"
            raise RpcError("DEADLINE_EXCEEDED", cause, limit="upload") from None

    def require_size(self, what: str, data: bytes) -> None:
        if len(data) > self.settings.max_bytes:
            raise too_large(what, len(data), self.settings.max_bytes)

    @contextmanager
    def _admission(self) -> Iterator[None]:
        if self.open_calls >= self.settings.max_calls * self.settings.workers:
            cause = "the server is at its limit of calls; retry with backoff"
            raise RpcError("RESOURCE_EXHAUSTED", cause, limit="calls")
        self.open_calls += 1
        self.is_idle.clear()
        try:
            yield
        finally:
            self.open_calls -= 1
            if not self.open_calls:
                self.is_idle.set()
