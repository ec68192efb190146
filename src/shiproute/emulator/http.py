"""What all HTTP calls share: admission, the body, and errors in the shape of Google's."""

from collections.abc import Awaitable, Callable
from http import HTTPStatus

from aiohttp import web

from shiproute.emulator.recording.service_error import ServiceError, error_json
from shiproute.emulator.replay import RecordedRefusal
from shiproute.server.admission import Admission, Tracing
from shiproute.server.connections import Handler
from shiproute.server.http import HTTP_STATUSES, read_body, send
from shiproute.server.rpc_error import RpcError

# A call and its body, to the JSON of its reply.
Answer = Callable[[web.Request, bytes], Awaitable[bytes]]


def gated(admission: Admission, method: str, answer: Answer, reads_body: bool = True) -> Handler:
    async def handle(call: web.Request) -> web.StreamResponse:
        try:
            with admission.call(method, Tracing.of(call.headers)) as record:
                body = await read_body(call, admission) if reads_body else b""
                record.request_bytes = len(body)
                reply = await answer(call, body)
                record.response_bytes = len(reply)
                admission.require_size("reply", reply)
                head = web.StreamResponse(headers=json_reply(b"").headers)
                await send(reply, head, call, admission.settings)
                return head
        except RpcError as refusal:
            failure = error_reply(refusal)
            if not call.content.is_eof():
                # The rest of the body would be taken for the next call.
                failure.force_close()
            return failure

    return handle


def json_reply(body: bytes, status: int = HTTPStatus.OK) -> web.Response:
    return web.Response(body=body, status=status, content_type="application/json", charset="UTF-8")


def error_reply(refusal: RpcError) -> web.Response:
    if isinstance(refusal, RecordedRefusal):
        return json_reply(refusal.body, refusal.http_status)
    code = HTTP_STATUSES[refusal.code]
    return json_reply(
        error_json(ServiceError(code, refusal.code, refusal.message, refusal.violations)), code
    )
