"""What every call passes through: the bound on work, its deadline, errors and the log."""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import grpc
from google.protobuf.message import DecodeError, Message
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from shiproute._errors import ShiprouteError
from shiproute.server.log import log

# Python runs one thread at a time, so more would add no speed: only memory, and a longer wait
# for health checks. A few, so that one large plan does not hold up the small ones.
_AT_WORK = 4
# Clients refuse trailers of more than about 8 KiB, and the text travels in them three times.
_LONGEST_ERROR_BYTES = 900


class _Refusal(Exception):
    def __init__(self, code: grpc.StatusCode, message: str, field: str | None = None) -> None:
        self.code = code
        self.message = message.encode()[:_LONGEST_ERROR_BYTES].decode(errors="ignore")
        self.field = field

    def status(self) -> grpc.Status:
        summary = f"{self.field}: {self.message}" if self.field else self.message
        status = status_pb2.Status(code=self.code.value[0], message=summary)
        if self.field is not None:
            details = error_details_pb2.BadRequest()
            details.field_violations.add(field=self.field, description=self.message)
            status.details.add().Pack(details)
        return rpc_status.to_status(status)


@dataclass
class _Record:
    method: str
    status: str = "OK"
    request_bytes: int = 0
    response_bytes: int = 0


class Gate:
    def __init__(self, max_calls: int, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._admitted = threading.Semaphore(max_calls)
        self._at_work = threading.Semaphore(_AT_WORK)
        self._change = threading.Condition()
        self._open_calls = 0
        self._is_closed = False

    def handler(
        self, method: str, call_type: type[Message], answer: Callable[[Message], Message]
    ) -> "grpc.RpcMethodHandler[bytes, bytes]":
        """On the wire a unary call is a stream of one. Taking it as a stream lets a call be
        turned away before its message is read into memory."""

        def handle(messages: Iterator[bytes], context: grpc.ServicerContext) -> bytes:
            record, began = _Record(method), time.perf_counter()
            failure = {}
            try:
                with self._admission(context):
                    reply = self._work(messages, context, call_type, answer, record)
                refusal = None
            except _Refusal as error:
                refusal = error.status()
            except ShiprouteError as error:
                code = grpc.StatusCode.INVALID_ARGUMENT
                refusal = _Refusal(code, error.cause, error.source).status()
            except Exception:
                refusal = _Refusal(grpc.StatusCode.INTERNAL, "internal error").status()
                failure = {"exception": traceback.format_exc()}
            record.status = refusal.code.name if refusal else "OK"
            elapsed = round((time.perf_counter() - began) * 1000, 1)
            level = logging.ERROR if failure else logging.INFO
            log(level, "call", **vars(record), duration_ms=elapsed, **failure)
            if refusal:
                context.abort_with_status(refusal)
            return reply

        return grpc.stream_unary_rpc_method_handler(handle)

    def close(self, grace: float) -> None:
        """Turns new calls away, and waits for the others until their replies are sent."""
        with self._change:
            self._is_closed = True
            self._change.wait_for(lambda: not self._open_calls, grace)

    @contextmanager
    def _admission(self, context: grpc.ServicerContext) -> Iterator[None]:
        with self._change:
            if self._is_closed:
                raise _Refusal(grpc.StatusCode.UNAVAILABLE, "the server is shutting down")
            if not self._admitted.acquire(blocking=False):
                code = grpc.StatusCode.RESOURCE_EXHAUSTED
                raise _Refusal(code, "the server is at its limit of calls; retry with backoff")
            self._open_calls += 1
        if not context.add_callback(self._on_call_over):
            self._on_call_over()
        try:
            yield
        finally:
            self._admitted.release()

    def _on_call_over(self) -> None:
        with self._change:
            self._open_calls -= 1
            self._change.notify_all()

    def _work(
        self,
        messages: Iterator[bytes],
        context: grpc.ServicerContext,
        call_type: type[Message],
        answer: Callable[[Message], Message],
        record: _Record,
    ) -> bytes:
        try:
            data = next(messages, None)
        except grpc.RpcError:
            data = None
        if data is None:
            _require_wanted(context)
            cause = f"the call has no message, or one over the limit of {self._max_bytes:,} bytes"
            raise _Refusal(grpc.StatusCode.INVALID_ARGUMENT, cause, "")
        record.request_bytes = len(data)
        with self._at_work:
            _require_wanted(context)
            try:
                call = call_type.FromString(data)
            except (DecodeError, UnicodeDecodeError):
                cause = f"the message is not a valid {call_type.DESCRIPTOR.name}"
                raise _Refusal(grpc.StatusCode.INVALID_ARGUMENT, cause, "") from None
            reply = answer(call).SerializeToString()
        record.response_bytes = len(reply)
        _require_wanted(context)
        if len(reply) > self._max_bytes:
            cause = f"the reply of {len(reply):,} bytes is over the limit of {self._max_bytes:,}"
            raise _Refusal(grpc.StatusCode.RESOURCE_EXHAUSTED, cause)
        return reply


def _require_wanted(context: grpc.ServicerContext) -> None:
    if context.time_remaining() == 0:
        raise _Refusal(grpc.StatusCode.DEADLINE_EXCEEDED, "the deadline has passed")
    if not context.is_active():
        raise _Refusal(grpc.StatusCode.CANCELLED, "the call was cancelled")
