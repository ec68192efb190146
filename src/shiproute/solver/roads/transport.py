"""One HTTP call to a road server, with its time limit and its retries.

It follows no redirect and uses no proxy, so that places go only to the host that was named.
"""

import base64
import http.client
import math
import socket
import threading
import time
from collections import defaultdict
from contextlib import ExitStack, closing, suppress
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

import orjson

from shiproute._support.errors import ShiprouteError, Unavailable
from shiproute._support.retry_after import seconds_to_wait
from shiproute._support.words import inert

TIMEOUT_SECONDS = 15
_PAUSES = 0.25, 1, 0
# For one call, in all, where the server says how long to wait.
MOST_WAITING_SECONDS = 60
# Calls that were told to wait go one at a time, or they would take each other's turns.
_TURNS = defaultdict[str, threading.Lock](threading.Lock)
_MOST_BYTES = 2**27
_PASSING = {429: "is over its limit of calls", 502: "is down", 503: "is down", 504: "is too slow"}


class TooLate(Unavailable):
    """The caller's own time has run out."""


class _Setback(NamedTuple):
    """A fault that may pass."""

    what: str
    status: int | None = None
    # The seconds that the server asks us to wait.
    wait: float | None = None


class Server(NamedTuple):
    url: str
    # For messages, so with no password or key.
    name: str
    # A default server takes tables of 10,000 cells.
    table_side: int = 100
    seconds: float | None = None
    # By the clock of `time.time`.
    deadline: float = math.inf

    def fault(self, what: str, fix: str = "") -> Unavailable:
        return Unavailable(f"{self.name} {what}", fix=fix)

    def not_osrm(self, found: str) -> Unavailable:
        fix = "Give the address that /route/v1 and /table/v1 follow, such as http://127.0.0.1:5000"
        return self.fault(f"does not answer as OSRM does: {found}", fix)


def named_server(url: str) -> Server:
    try:
        parts = urlsplit(url)
        is_valid = url.isascii() and url.isprintable() and " " not in url
        if not (is_valid and parts.hostname and parts.port != 0):
            raise ValueError
    except ValueError:
        raise ShiprouteError("the URL needs a host, a valid port, and no spaces") from None
    shown = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
    return Server(url, f"the road server {shown.rstrip('/')}")


def get(server: Server, path: str, query: str) -> dict[str, Any]:
    """OSRM's reply, whatever its `code`."""
    pauses, waited, tries = list(_PAUSES), 0.0, 0
    with ExitStack() as turn:
        has_turn = False
        while pauses:
            if not isinstance(outcome := _try(server, path, query), _Setback):
                return outcome
            (what, status, wait), tries = outcome, tries + 1
            if wait is not None and (waited := waited + wait) > MOST_WAITING_SECONDS:
                longest = f"more than the {MOST_WAITING_SECONDS} s that a call may wait"
                raise server.fault(f"{what}, and asks for {waited:.0f} s, {longest}")
            pause = pauses.pop(0) if wait is None else wait
            if time.time() + pause >= server.deadline:
                raise TooLate(f"the time ran out, because {server.name} {what}")
            if status == 429 and not has_turn:
                has_turn = turn.enter_context(_TURNS[server.url])
            time.sleep(pause)
    raise server.fault(f"{what}, in {tries} tries")


def _try(server: Server, path: str, query: str) -> dict[str, Any] | _Setback:
    seconds = max(min(server.seconds or TIMEOUT_SECONDS, server.deadline - time.time()), 0.01)
    try:
        status, body, retry_after = _once(server, path, query, seconds)
        if what := _PASSING.get(status, "has failed" * (status >= 500)):
            return _Setback(f"{what} (HTTP {status})", status, seconds_to_wait(retry_after))
        return _reply(server, status, body)
    except TimeoutError:
        return _Setback(f"is too slow: it gave no answer in {seconds:.3g} s")
    except (OSError, UnicodeError, http.client.IncompleteRead) as error:
        why = inert(getattr(error, "strerror", None) or str(error))
        return _Setback(f"cannot be reached: {why}")
    except http.client.HTTPException:
        raise server.not_osrm("its reply is not HTTP") from None


def _once(server: Server, path: str, query: str, seconds: float) -> tuple[int, bytes, str]:
    url, headers = urlsplit(server.url), {"User-Agent": "shiproute"}
    if url.username:
        login = unquote(f"{url.username}:{url.password or ''}").encode()
        headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
    kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
    target = f"{url.path.rstrip('/')}/{path}?{'&'.join(filter(None, (query, url.query)))}"
    with closing(kind(url.netloc.rpartition("@")[2], timeout=seconds)) as line:
        line.connect()
        # The socket's own timeout starts again with each byte.
        watchdog = threading.Timer(seconds, _hang_up, [line.sock, is_late := threading.Event()])
        watchdog.daemon = True
        watchdog.start()
        try:
            line.request("GET", target, headers=headers)
            with line.getresponse() as reply:
                body = reply.read(_MOST_BYTES)
                if reply.length and len(body) < _MOST_BYTES:
                    raise ConnectionError("its reply was cut short")
                return reply.status, body, reply.getheader("Retry-After", "").strip()
        finally:
            watchdog.cancel()
            if is_late.is_set():
                raise TimeoutError


def _hang_up(line: socket.socket, is_late: threading.Event) -> None:
    is_late.set()
    with suppress(OSError):
        line.shutdown(socket.SHUT_RDWR)


def _reply(server: Server, status: int, body: bytes) -> dict[str, Any]:
    if status in (401, 403):
        raise server.fault(f"refuses the call (HTTP {status})", "Check the login or key in its URL")
    if status in (413, 414, 431):
        raise server.fault(f"is over its limit for the length of a URL (HTTP {status})")
    with suppress(orjson.JSONDecodeError):
        if isinstance(reply := orjson.loads(body), dict) and isinstance(reply.get("code"), str):
            return reply
    raise server.not_osrm(f"HTTP {status}, with no `code` in JSON")
