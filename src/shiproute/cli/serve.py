"""`shiproute serve`."""

import os
import re
from functools import partial
from typing import Any

import click

from shiproute.cli import server_options
from shiproute.cli.road_options import takes_roads

_PREFIX = "SHIPROUTE_"
_setting = partial(server_options.setting, _PREFIX)


@click.command()
@server_options.server_settings(_PREFIX, port=50051, grace=30, upload=300)
@server_options.port_setting(
    _PREFIX, "--http-port", None, "Also serve HTTP and JSON, /health and /metrics on this port."
)
@server_options.origin_setting(_PREFIX)
@server_options.solve_seconds_setting(_PREFIX, 30, "Longest that one Solve call may search for.")
@_setting("--tls-cert", metavar="FILE", help="PEM certificate chain; turns on TLS for both ports.")
@_setting("--tls-key", metavar="FILE", help="PEM private key of --tls-cert.")
@_setting(
    "--tls-client-ca",
    metavar="FILE",
    help="PEM roots that must have signed each client's certificate.",
)
@takes_roads(_PREFIX)
def serve(
    http_port: int | None,
    cors_origin: tuple[str, ...],
    max_solve_seconds: float,
    tls_cert: str | None,
    tls_key: str | None,
    tls_client_ca: str | None,
    **values: Any,
) -> None:
    """Run the server, for gRPC and for HTTP with JSON.

    Each option can also come from the environment: SHIPROUTE_PORT for --port, and so on.
    With SHIPROUTE_TOKEN, every call but a health check needs that bearer token.
    """
    from shiproute.server.launch import launch
    from shiproute.server.route_service import route_service
    from shiproute.server.settings import Settings, load_tls

    if cors_origin and http_port is None:
        raise click.UsageError("--cors-origin goes with --http-port")
    server_options.outlive_the_reader_of_the_log()
    token = os.environ.pop("SHIPROUTE_TOKEN", None)
    # An empty one is most likely a secret that failed to load.
    if token is not None and not re.fullmatch(r"[!-~]+", token := token.strip()):
        raise click.UsageError("SHIPROUTE_TOKEN must be printable ASCII with no spaces, or not set")
    settings = Settings(tls=load_tls(tls_cert, tls_key, tls_client_ca), token=token or "", **values)
    service = partial(
        route_service,
        http_port=http_port,
        cors_origins=cors_origin,
        max_solve_seconds=max_solve_seconds,
    )
    launch(settings, service, on_ready=click.echo)
