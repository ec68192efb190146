"""`shiproute serve`."""

import signal
from collections.abc import Callable
from typing import Any

import click

from shiproute.cli import options

# gRPC holds its message limit in a signed 32-bit integer.
_LARGEST_MESSAGE = 2**31 - 1


def _setting(flag: str, **details: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    variable = "SHIPROUTE_" + flag.removeprefix("--").replace("-", "_").upper()
    return click.option(flag, envvar=variable, show_default=True, **details)


@click.command()
@_setting("--host", default="127.0.0.1", metavar="ADDRESS", help="Address to listen on.")
@_setting(
    "--port", default=50051, type=click.IntRange(0, 65535), metavar="N", help="0 picks a free one."
)
@_setting(
    "--workers",
    default=1,
    type=click.IntRange(1, 256),
    metavar="N",
    help="Processes that work on calls: one for each core.",
)
@_setting(
    "--max-calls",
    default=32,
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Calls to hold at once, for each worker; more get RESOURCE_EXHAUSTED.",
)
@options.max_bytes_option(
    "Largest message each way, and largest unpacked document.", _LARGEST_MESSAGE
)
@options.max_items_option
@_setting(
    "--grace",
    default=30,
    type=click.IntRange(0, 3600),
    metavar="SECONDS",
    help="How long calls in flight get after SIGTERM.",
)
@_setting("--tls-cert", metavar="FILE", help="PEM certificate chain; turns on TLS.")
@_setting("--tls-key", metavar="FILE", help="Its PEM private key.")
@_setting(
    "--tls-client-ca",
    metavar="FILE",
    help="PEM roots that must have signed each client's certificate.",
)
def serve(
    tls_cert: str | None, tls_key: str | None, tls_client_ca: str | None, **values: Any
) -> None:
    """Run the gRPC server.

    Each option can also come from the environment: SHIPROUTE_PORT for --port, and so on.
    """
    from shiproute.server.launch import launch
    from shiproute.server.route_service import route_service
    from shiproute.server.settings import Settings, load_tls

    if hasattr(signal, "SIGPIPE"):
        # A server outlives whoever was reading its log.
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    settings = Settings(tls=load_tls(tls_cert, tls_key, tls_client_ca), **values)
    launch(settings, route_service, on_ready=click.echo)
