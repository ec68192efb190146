"""A server's life: its port, its workers, and the stop. gRPC loads only after the first fork."""

import asyncio
import errno
import ipaddress
import logging
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, closing
from dataclasses import replace

from shiproute import __version__
from shiproute._support.errors import ShiprouteError
from shiproute.server.admission import Admission
from shiproute.server.log import log, logging_to_stderr
from shiproute.server.pool import Pool
from shiproute.server.settings import Settings, connections_that_fit
from shiproute.server.worker_launcher import STOP_SIGNALS, WorkerLauncher, open_launcher
from shiproute.solver.roads.sources import Roads

# Listens while it is entered, and gives the line to announce.
Service = Callable[[Admission], AbstractAsyncContextManager[str]]


def launch(settings: Settings, service: Service, on_ready: Callable[[str], object]) -> None:
    """Returns after SIGTERM or Ctrl-C, once the calls in flight are done or out of grace."""
    settings = replace(settings, max_connections=connections_that_fit(settings.max_connections))
    with logging_to_stderr():
        log(logging.INFO, "starting", version=__version__)
        if roads := settings.roads:
            roads.on_step = lambda step: log(logging.INFO, "roads", message=step)
            settings = replace(settings, roads=roads.started())
    with closing(open_launcher()) as launcher, logging_to_stderr():
        if settings.tls and settings.tls.doubt:
            log(logging.WARNING, "tls_key_unsupported", message=settings.tls.doubt)
        asyncio.run(_serve(settings, service, launcher, on_ready, roads))


async def _serve(
    settings: Settings,
    service: Service,
    launcher: WorkerLauncher,
    on_ready: Callable[[str], object],
    roads: Roads | None,
) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    loop.set_exception_handler(_log_loop_error)
    for number in STOP_SIGNALS:
        if sys.platform == "win32":
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        else:
            loop.add_signal_handler(number, stop.set)
    breakdowns: list[bool] = []

    def break_down() -> None:
        breakdowns.append(True)
        stop.set()

    pool = Pool(launcher, settings.workers, break_down)
    await pool.fill()
    async with service(admission := Admission(settings, pool)) as announcement:
        admission.roads.start(roads.running if roads else [])
        try:
            on_ready(announcement)
            await stop.wait()
        finally:
            admission.roads.stop()
    if breakdowns:
        raise ShiprouteError("stopped, because the process that starts workers has died")


def _log_loop_error(_: object, context: dict[str, object]) -> None:
    """asyncio would print a traceback, which is no line of JSON."""
    kind = type(context.get("exception")).__name__
    log(logging.ERROR, "loop_error", message=str(context.get("message"))[:200], exception=kind)


def checked_host(settings: Settings, *ports: int) -> str:
    """The host in numbers. Binds each port once, since gRPC would not say why it cannot."""
    host, *_ = [_bound_host(settings, port) for port in ports]
    if not settings.tls and not ipaddress.ip_address(host).is_loopback:
        message = f"{host} can be reached from other machines, with no TLS and no login"
        log(logging.WARNING, "no_tls", message=message)
    return host


def _bound_host(settings: Settings, port: int) -> str:
    try:
        found = socket.getaddrinfo(settings.host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        with socket.socket(family) as trial:
            if sys.platform != "win32":
                # Lets a restart through while the last run's connections linger.
                trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            trial.bind(address)
            host: str = trial.getsockname()[0]
    except (OSError, UnicodeError) as error:
        is_taken = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "the port is already in use" if is_taken else getattr(error, "strerror", error)
        raise ShiprouteError(f"cannot listen on {settings.host}:{port}: {cause}") from None
    return host


def address_text(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
