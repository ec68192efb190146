"""Runs the emulator for a test, in a process of its own, and steers it over HTTP."""

import http.client
import json
import os
import ssl
import struct
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import ShiprouteError, ShiprouteWarning, warn
from shiproute._support.subprocesses import LENGTH, Guard, python_command
from shiproute.core.codec.document_kinds import Input
from shiproute.core.codec.documents import load, loads, to_bytes
from shiproute.emulator.certificates import ROOTS_FILE, trust_variables
from shiproute.emulator.credentials import environment, write_credentials

_PATIENCE_SECONDS = 60


class Emulator:
    """A running emulator. Give Google's clients `grpc_address` or `http_url`."""

    def __init__(self, grpc_address: str, http_url: str, log: Path) -> None:
        self.grpc_address = grpc_address
        self.http_url = http_url
        self._log, self._log_start = log, 0
        self._notices_taken = 0

    @property
    def credentials_file(self) -> Path:
        """Throwaway credentials, whose token comes from this emulator and grants nothing."""
        if not (file := self._log.with_name("credentials.json")).exists():
            write_credentials(file, self.http_url)
        return file

    @property
    def service_account_file(self) -> Path:
        """The same with the type `service_account`, which Java's library needs."""
        if not (file := self._log.with_name("service-account.json")).exists():
            write_credentials(file, self.http_url, is_service_account=True)
        return file

    @property
    def environment(self) -> dict[str, str]:
        """The variables with which clients use `credentials_file`, and trust its certificate."""
        trust = trust_variables(self._log.parent) if self._has_tls else {}
        return environment(self.credentials_file) | trust

    @property
    def _has_tls(self) -> bool:
        return self.http_url.startswith("https:")

    def _connection(self) -> http.client.HTTPConnection:
        # Not urllib, which would go through a proxy named in the environment.
        address = self.http_url.partition("://")[2]
        if not self._has_tls:
            return http.client.HTTPConnection(address, timeout=_PATIENCE_SECONDS)
        return http.client.HTTPSConnection(address, timeout=_PATIENCE_SECONDS, context=self._trust)

    @cached_property
    def _trust(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self._log.with_name(ROOTS_FILE))

    @property
    def requests(self) -> list[OptimizeToursRequest]:
        """The requests that it could read, oldest first, whether it answered or refused them."""
        return list(self.iter_requests())

    def iter_requests(self) -> Iterator[OptimizeToursRequest]:
        """The same one at a time, for when they are too large to hold together."""
        with self._reply("GET", "requests", Accept="application/octet-stream") as reply:

            def number() -> int:
                return int(LENGTH.unpack(reply.read(LENGTH.size))[0])

            if dropped := number():
                warn(ShiprouteWarning(f"the emulator no longer has its first {dropped:,}"))
            for _ in range(number()):
                yield OptimizeToursRequest.FromString(reply.read(number()))

    @property
    def notices(self) -> list[str]:
        """The notices about the calls since the last reset, oldest first."""
        return _texts(self._call("GET", "notices"))

    def _take_notices(self) -> list[str]:
        """Gives the notices that were not taken before, even across a reset."""
        listed = self._call("GET", f"notices?from={self._notices_taken}")
        self._notices_taken = listed["next"]
        return _texts(listed)

    @property
    def log(self) -> str:
        """What it has logged: a line of JSON for each call and each notice."""
        return self._log.read_bytes()[self._log_start :].decode(errors="replace")

    def fail_next(
        self, status: str, *, times: int = 1, message: str = "", delay: float = 0
    ) -> None:
        """Fails the next optimizing calls with a gRPC status, such as "UNAVAILABLE".

        Each first waits for `delay` seconds. With the status "OK", it is then answered as usual.
        """
        name = getattr(status, "name", status)
        query = urlencode({"status": name, "times": times, "message": message, "delay": delay})
        self._call("POST", f"fail-next?{query}")

    def answer_next(self, response: Input | Path, *, times: int = 1) -> None:
        """Answers the next optimizing calls with a response: a path, or what `loads` takes."""
        read = (
            load(response, "response")
            if isinstance(response, Path)
            else loads(response, "response")
        )
        self._call(
            "POST",
            f"answer-next?{urlencode({'times': times})}",
            to_bytes(read, "json", ignore_unknown=True),
        )

    def reset(self) -> None:
        """Forgets its requests, operations and log, and what it was told to answer."""
        self._call("POST", "reset")
        self._log_start = self._log.stat().st_size

    def _call(self, verb: str, path: str, body: bytes | None = None) -> Any:
        with self._reply(verb, path, body) as reply:
            return json.load(reply)

    @contextmanager
    def _reply(
        self, verb: str, path: str, body: bytes | None = None, **headers: str
    ) -> Iterator[http.client.HTTPResponse]:
        try:
            with closing(self._connection()) as line:
                line.request(verb, f"/emulator/{path}", body, headers)
                if (reply := line.getresponse()).status != http.HTTPStatus.OK:
                    raise ShiprouteError(json.load(reply)["error"]["message"])
                yield reply
        except (OSError, http.client.HTTPException, struct.error) as error:
            raise ShiprouteError(
                f"the emulator does not answer, and may have stopped: {error}"
            ) from None


def _texts(listed: Any) -> list[str]:
    lost = [f"{listed['dropped']:,} earlier notices are only in the log"] * bool(listed["dropped"])
    return [*lost, *listed["notices"]]


@contextmanager
def emulator(
    *,
    max_solve_seconds: float = 3,
    strict: bool = False,
    tls: bool = False,
    roads: str | os.PathLike[str] | None = None,
    walking_roads: str | os.PathLike[str] | None = None,
    road_time_factor: float | None = None,
    road_profile: str | os.PathLike[str] | None = None,
    replay: str | os.PathLike[str] | None = None,
    exact: bool = False,
) -> Iterator[Emulator]:
    """Starts a local Route Optimization API on free loopback ports, and stops it afterwards.

    With `strict`, it refuses whatever Google is known or likely to refuse. With `tls`, both ports
    take TLS, and `environment` has the variables that trust it. The roads are as for
    `shiproute.schedule`. With `replay`, it answers only from the recordings in that plan folder,
    and with `exact`, only for calls with the same labels, order and dates.
    """
    flags: dict[str, object] = {"host": "127.0.0.1", "port": 0, "http-port": 0, "grace": 0}
    flags |= {"roads": roads, "walking-roads": walking_roads, "road-time-factor": road_time_factor}
    flags |= {"road-profile": road_profile, "replay": replay}
    command = [*python_command("shiproute.cli"), "emulate"]
    command += [f"--{name}={value}" for name, value in flags.items() if value is not None]
    command += ["--strict"] * strict + ["--exact"] * exact
    with tempfile.TemporaryDirectory() as folder, Guard() as guard:
        log = Path(folder, "log")
        with log.open("ab") as errors:
            process = guard.start(
                [*command, f"--max-solve-seconds={max_solve_seconds}", *[f"--tls={folder}"] * tls],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
            )
        with process:
            try:
                # The graph of a large map may take long to build.
                patience = 86400 if roads or walking_roads else _PATIENCE_SECONDS
                words = _first_line(process, patience).split()
                if not words:
                    raise ShiprouteError(f"the emulator did not start: {log.read_text().strip()}")
                yield Emulator(words[2], words[-1], log)
            finally:
                _stop(process)


def _first_line(process: "subprocess.Popen[bytes]", seconds: float) -> str:
    assert process.stdout
    watchdog = threading.Timer(seconds, process.kill)
    watchdog.start()
    try:
        return process.stdout.readline().decode()
    finally:
        watchdog.cancel()


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()
