"""Which web pages may call an HTTP port."""

import re
from http import HTTPStatus

from aiohttp import web

from shiproute._support.words import quote
from shiproute.server.rpc_error import RpcError

_EXPOSED_HEADERS = "x-request-id, shiproute-version"


def is_foreign(call: web.Request, origins: tuple[str, ...]) -> bool:
    # A browser names the page's origin on every POST, even one to what it takes for the page's
    # own host. So this also stops a page whose name was made to resolve to this server.
    return call.headers.get("Origin") not in (None, *origins)


def foreign_page(call: web.Request) -> RpcError:
    cause = f"the server takes no calls from pages of {quote(call.headers['Origin'])}"
    return RpcError("PERMISSION_DENIED", cause, limit="origin")


def preflight(call: web.Request, origins: tuple[str, ...], methods: str) -> web.Response | None:
    """The reply, if the call is a browser's question for a page that may call."""
    if call.method != "OPTIONS" or call.headers.get("Origin") not in origins:
        return None
    asked = re.findall(r"[\w-]+", call.headers.get("Access-Control-Request-Headers", ""), re.ASCII)
    headers = {
        "Access-Control-Allow-Methods": methods,
        "Access-Control-Allow-Headers": ", ".join(asked),
        "Access-Control-Allow-Private-Network": "true",
        "Access-Control-Max-Age": "7200",
    }
    return web.Response(status=HTTPStatus.NO_CONTENT, headers=headers)


def let_the_page_read(
    reply: web.StreamResponse, call: web.Request, origins: tuple[str, ...]
) -> None:
    if (origin := call.headers.get("Origin")) in origins:
        reply.headers["Access-Control-Allow-Origin"] = origin
        reply.headers["Access-Control-Expose-Headers"] = _EXPOSED_HEADERS
