"""Calls optimizeTours over REST.

It follows no redirect and uses no proxy, so that the token goes only to the endpoint.
"""

import http.client
import ipaddress
import random
import re
import time
from collections import deque
from contextlib import closing
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import Info, OnNotice, ShiprouteError, ShiprouteWarning, Unavailable
from shiproute._support.retry_after import seconds_to_wait
from shiproute._support.words import count, duration, inert, quote
from shiproute.core.codec.storage.unpacking import require_size
from shiproute.core.rules.request.options import longest_deadline
from shiproute.emulator.recording.service_error import ServiceError, read_error

TOKEN_VARIABLE = "SHIPROUTE_ACCESS_TOKEN"
GOOGLE = "https://routeoptimization.googleapis.com"
CALLS_A_MINUTE = 60
# As in Google's clients.
_FIRST_PAUSE_SECONDS, _PAUSE_GROWTH, _LONGEST_PAUSE_SECONDS = 1.0, 1.3, 10
# What may pass, and for how many seconds it is tried again. The quota is for a minute.
_PASSING = {503: ("unavailable", 3600), 429: ("over its quota", 90)}
# Google ends a REST call after this long, unless a header asks for more.
_USUAL_SECONDS = 60
_PROJECT = re.compile(r"(?:projects/)?([\w-][\w.:-]*)(/locations/[\w-]+)?", re.ASCII)
# These say that the request is at fault. Any other says nothing about it, and is no answer.
_REFUSALS = http.HTTPStatus.BAD_REQUEST, http.HTTPStatus.REQUEST_ENTITY_TOO_LARGE
_CALLER_AT_FAULT = {
    401: f"Set {TOKEN_VARIABLE} to a fresh token, from `gcloud auth print-access-token`",
    403: "Check --project, that the API is enabled there, and that the account may call it",
}


class ServiceAnswer(NamedTuple):
    body: bytes
    # None for a response.
    error: ServiceError | None


class Client:
    def __init__(
        self, endpoint: str, project: str, token: str, max_bytes: int, quota: int = CALLS_A_MINUTE
    ) -> None:
        self._token, self._max_bytes = token.strip(), max_bytes
        # When each of the last calls ended.
        self._ends = deque[float](maxlen=quota)
        if not (match := _PROJECT.fullmatch(project)):
            raise ShiprouteError(f"{quote(project)} is not a project's ID", source="--project")
        try:
            self._url = url = urlsplit(endpoint)
            is_plain = endpoint.isascii() and endpoint.isprintable() and " " not in endpoint
            if not (is_plain and url.scheme in ("http", "https") and url.hostname):
                raise ValueError
            if url.port == 0 or url.query or url.fragment or "@" in url.netloc:
                raise ValueError
        except ValueError:
            cause = "must be a URL such as https://HOST or http://127.0.0.1:8080, with no login"
            raise ShiprouteError(cause, source="--endpoint") from None
        self.name, self.is_loopback = f"{url.scheme}://{url.netloc}", _is_loopback(url.hostname)
        if url.scheme == "http" and not self.is_loopback:
            cause = "must be https, since the token may leave this machine only over TLS"
            raise ShiprouteError(cause, source="--endpoint")
        if not re.fullmatch(r"[!-~]*", self._token):
            raise ShiprouteError("must be the token alone, on one line", source=TOKEN_VARIABLE)
        parent = f"projects/{match[1]}{match[2] or ''}"
        self._path = f"{url.path.rstrip('/')}/v1/{parent}:optimizeTours"
        self._headers = {"Content-Type": "application/json", "X-Goog-User-Project": match[1]}
        if self._token:
            self._headers["Authorization"] = f"Bearer {self._token}"

    def require_token(self) -> None:
        if not (self._token or self.is_loopback):
            raise ShiprouteError("is not set", source=TOKEN_VARIABLE, fix=_CALLER_AT_FAULT[401])

    def optimize(
        self, body: bytes, request: OptimizeToursRequest, notify: OnNotice, patience: int = 3600
    ) -> ServiceAnswer:
        """`Unavailable` means that other calls would fail alike."""
        seconds = min(max(request.timeout.seconds, 0) + _USUAL_SECONDS, longest_deadline(request))
        longest_pause, began = _FIRST_PAUSE_SECONDS, time.monotonic()
        while True:
            self._keep_to_the_quota(notify)
            try:
                status, reply, retry_after = self._post(body, seconds)
            finally:
                self._ends.append(time.monotonic())
            if status not in _PASSING:
                return self._answer(status, reply)
            what, most = _PASSING[status][0], min(_PASSING[status][1], patience)
            pause = seconds_to_wait(retry_after) or random.uniform(0, longest_pause)
            if time.monotonic() + pause > began + most:
                raise Unavailable(f"{self.name} stays {what} for longer than {duration(most)}")
            notify(ShiprouteWarning(f"{self.name} is {what}; trying again in {pause:.1f} s"))
            time.sleep(pause)
            longest_pause = min(longest_pause * _PAUSE_GROWTH, _LONGEST_PAUSE_SECONDS)

    def _keep_to_the_quota(self, notify: OnNotice) -> None:
        ends = self._ends
        if len(ends) == ends.maxlen and (pause := ends[0] + 60 - time.monotonic()) > 0:
            if pause > _LONGEST_PAUSE_SECONDS:
                notify(
                    Info(f"waiting {pause:.0f} s, to keep to {count(len(ends), 'call')} a minute")
                )
            time.sleep(pause)

    def _post(self, body: bytes, seconds: int) -> tuple[int, bytes, str]:
        is_tls = self._url.scheme == "https"
        connect = http.client.HTTPSConnection if is_tls else http.client.HTTPConnection
        headers = self._headers | {"X-Server-Timeout": str(seconds)}
        try:
            with closing(connect(self._url.netloc, timeout=seconds + _USUAL_SECONDS)) as line:
                line.request("POST", self._path, body, headers)
                with line.getresponse() as reply:
                    require_size(len(data := reply.read(self._max_bytes + 1)), self._max_bytes)
                    if reply.length:
                        raise ConnectionError("its reply was cut short")
                    return reply.status, data, reply.getheader("Retry-After", "").strip()
        except http.client.HTTPException:
            raise Unavailable(f"{self.name} gave no whole HTTP reply") from None
        except (OSError, UnicodeError) as error:
            why = inert(getattr(error, "strerror", None) or str(error))
            raise Unavailable(f"the call to {self.name} failed: {why}") from None

    def _answer(self, status: int, body: bytes) -> ServiceAnswer:
        # A short stand-in for a token may occur in any text by chance.
        secret = self._token if len(self._token) > 9 else f"Bearer {self._token}"
        if self._token and secret in _unescaped(body):
            raise ShiprouteError(f"the reply (HTTP {status}) holds the token, so it is not used")
        if status == http.HTTPStatus.OK:
            return ServiceAnswer(body, None)
        try:
            error = read_error(body)
        except ShiprouteError:
            raise ShiprouteError(
                f"{self.name} answers HTTP {status}, not as the API does"
            ) from None
        if status in _CALLER_AT_FAULT:
            raise Unavailable(f"{self.name} answers {error}", fix=_CALLER_AT_FAULT[status])
        if status not in _REFUSALS:
            raise ShiprouteError(f"the call failed with {error}, which is no answer to the request")
        return ServiceAnswer(body, error)


def _unescaped(body: bytes) -> str:
    """With the escapes of JSON undone, also of JSON inside a string, and those of a URL."""
    text = body.replace(b"\0", b"").decode("latin-1")
    text = re.sub(r"\\+u([0-9a-fA-F]{4})", lambda found: chr(int(found[1], 16)), text)
    return "\n".join([body.decode("latin-1"), unquote(re.sub(r"\\+(?=[/\"])", "", text)), text])


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
