"""`shiproute serve`."""

from functools import partial
from typing import Any

import click

from shiproute.cli.road_options import takes_roads
from shiproute.cli.server_options import outlive_the_reader_of_the_log, server_settings, setting

_setting = partial(setting, "SHIPROUTE_")


@click.command()
@server_settings("SHIPROUTE_", port=50051, grace=30, upload=300)
@_setting("--tls-cert", metavar="FILE", help="PEM certificate chain; turns on TLS.")
@_setting("--tls-key", metavar="FILE", help="Its PEM private key.")
@_setting(
    "--tls-client-ca",
    metavar="FILE",
    help="PEM roots that must have signed each client's certificate.",
)
@takes_roads("SHIPROUTE_")
def serve(
    tls_cert: str | None, tls_key: str | None, tls_client_ca: str | None, **values: Any
) -> None:
    """Run the gRPC server.

    Each option can also come from the environment: SHIPROUTE_PORT for --port, and so on.
    """
    from shiproute.server.launch import launch
    from shiproute.server.route_service import route_service
    from shiproute.server.settings import Settings, load_tls

    outlive_the_reader_of_the_log()
    settings = Settings(tls=load_tls(tls_cert, tls_key, tls_client_ca), **values)
    launch(settings, route_service, on_ready=click.echo)
