"""What all HTTP calls share: the gate, the body, and errors in the shape of Google's."""

from collections.abc import Awaitable, Callable
from http import HTTPStatus

import orjson
from aiohttp import web

from shiproute.emulator.replay import RecordedRefusal
from shiproute.server.gate import Gate
from shiproute.server.refusal import Refusal, bad_field

# A call and its body, to the JSON of its reply.
Answer = Callable[[web.Request, bytes], Awaitable[bytes]]
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

HTTP_STATUSES = {
    "CANCELLED": 499,
    "UNKNOWN": HTTPStatus.INTERNAL_SERVER_ERROR,
    "INVALID_ARGUMENT": HTTPStatus.BAD_REQUEST,
    "DEADLINE_EXCEEDED": HTTPStatus.GATEWAY_TIMEOUT,
    "NOT_FOUND": HTTPStatus.NOT_FOUND,
    "ALREADY_EXISTS": HTTPStatus.CONFLICT,
    "PERMISSION_DENIED": HTTPStatus.FORBIDDEN,
    "RESOURCE_EXHAUSTED": HTTPStatus.TOO_MANY_REQUESTS,
    "FAILED_PRECONDITION": HTTPStatus.BAD_REQUEST,
    "ABORTED": HTTPStatus.CONFLICT,
    "OUT_OF_RANGE": HTTPStatus.BAD_REQUEST,
    "UNIMPLEMENTED": HTTPStatus.NOT_IMPLEMENTED,
    "INTERNAL": HTTPStatus.INTERNAL_SERVER_ERROR,
    "UNAVAILABLE": HTTPStatus.SERVICE_UNAVAILABLE,
    "DATA_LOSS": HTTPStatus.INTERNAL_SERVER_ERROR,
    "UNAUTHENTICATED": HTTPStatus.UNAUTHORIZED,
}


def gated(gate: Gate, method: str, answer: Answer, reads_body: bool = True) -> Handler:
    async def handle(call: web.Request) -> web.Response:
        try:
            with gate.call(method) as record:
                body = (
                    await gate.upload(_body(call, gate.settings.max_bytes)) if reads_body else b""
                )
                record.request_bytes = len(body)
                reply = await answer(call, body)
                record.response_bytes = len(reply)
                gate.require_size("reply", reply)
                return json_reply(reply)
        except Refusal as refusal:
            failure = error_reply(refusal)
            if not call.content.is_eof():
                # The rest of the body would be taken for the next call.
                failure.force_close()
            return failure

    return handle


async def _body(call: web.Request, max_bytes: int) -> bytes:
    try:
        return await call.read()
    except web.HTTPRequestEntityTooLarge:
        cause = f"the body is over the limit of {max_bytes:,} bytes"
        raise Refusal("RESOURCE_EXHAUSTED", cause) from None
    except (web.RequestPayloadError, ConnectionError):
        raise bad_field("", "the body is cut short, or not encoded as its headers say") from None


def json_reply(body: bytes, status: int = HTTPStatus.OK) -> web.Response:
    return web.Response(body=body, status=status, content_type="application/json", charset="UTF-8")


def error_reply(refusal: Refusal) -> web.Response:
    if isinstance(refusal, RecordedRefusal):
        return json_reply(refusal.body, refusal.http_status)
    code = HTTP_STATUSES[refusal.code]
    error: dict[str, object] = {"code": code, "message": refusal.message, "status": refusal.code}
    if refusal.violations:
        listed = [{"field": name, "description": cause} for name, cause in refusal.violations]
        error["details"] = [
            {"@type": "type.googleapis.com/google.rpc.BadRequest", "fieldViolations": listed}
        ]
    return json_reply(orjson.dumps({"error": error}, option=orjson.OPT_INDENT_2), code)
