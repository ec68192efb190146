"""Claims the port, and starts one worker or several. Imports no gRPC: it must not be forked."""

import errno
import ipaddress
import logging
import socket
import sys
from collections.abc import Callable

from shiproute._errors import ShiprouteError
from shiproute.server.log import log, log_to_stderr
from shiproute.server.settings import Settings
from shiproute.server.stop import Stop
from shiproute.server.supervisor import Supervisor


def launch(settings: Settings, on_ready: Callable[[str], object]) -> None:
    """Returns after SIGTERM or Ctrl-C, once the calls in flight are done."""
    if settings.workers > 1 and sys.platform != "linux":
        raise ShiprouteError("--workers needs Linux, which spreads connections over one port")
    log_to_stderr()
    with _claim(settings.host, settings.port) as claim:
        host, port = claim.getsockname()[:2]
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        if not settings.tls and not ipaddress.ip_address(host).is_loopback:
            message = f"{address} can be reached from other machines, with no TLS and no login"
            log(logging.WARNING, "no_tls", message=message)
        if settings.workers > 1:
            # The claim stays, so the port is ours even while no worker is alive. From here on
            # only a socket that asks to share may join, and another server's claim never asks.
            claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
            claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            supervisor = Supervisor(lambda ready, stop: _work(settings, address, ready, stop))
            supervisor.run(settings.workers, settings.grace, lambda: on_ready(address))
            return
    _work(settings, address, lambda: on_ready(address), Stop())


def _work(settings: Settings, address: str, on_ready: Callable[[], object], stop: Stop) -> None:
    from shiproute.server.worker import run_worker

    run_worker(settings, address, on_ready, stop)


def _claim(host: str, port: int) -> socket.socket:
    """Binds with no sharing, which fails plainly if anyone at all has the port."""
    claim = None
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        claim = socket.socket(family)
        if sys.platform != "win32":
            # Lets a restart through while the last run's connections linger.
            claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        claim.bind(address)
    except (OSError, UnicodeError) as error:
        if claim:
            claim.close()
        is_taken = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "the port is already in use" if is_taken else getattr(error, "strerror", error)
        raise ShiprouteError(f"cannot listen on {host}:{port}: {cause}") from None
    return claim
