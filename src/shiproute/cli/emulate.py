"""`shiproute emulate`."""

import math
import os
import signal
import threading
from functools import partial
from typing import Any

import click

from shiproute.cli import server_options

_PREFIX = "SHIPROUTE_EMULATE_"


@click.command()
@server_options.server_settings(_PREFIX, port=50052, grace=5)
@server_options.port_setting(_PREFIX, "--http-port", 8080, "For REST; 0 picks a free one.")
@server_options.setting(
    _PREFIX,
    "--max-solve-seconds",
    default=3,
    type=click.FloatRange(0, 3600, min_open=True),
    metavar="SECONDS",
    help="Longest to solve for, whatever a request asks.",
)
@click.option("--stop-with-stdin", is_flag=True, help="Stop when standard input closes.")
def emulate(http_port: int, max_solve_seconds: float, stop_with_stdin: bool, **values: Any) -> None:
    """Stand in for Google's API in tests, over gRPC and REST.

    Its plans are valid, but neither optimal nor Google's.
    """
    from shiproute.emulator.service import emulator_service
    from shiproute.server.launch import launch
    from shiproute.server.settings import Settings

    def on_ready(announcement: str) -> None:
        click.echo(announcement)
        if stop_with_stdin:
            threading.Thread(target=_stop_at_end_of_input, daemon=True).start()

    if math.isnan(max_solve_seconds):
        raise click.BadParameter("must be a number", param_hint="--max-solve-seconds")
    server_options.outlive_the_reader_of_the_log()
    service = partial(emulator_service, http_port=http_port, max_solve_seconds=max_solve_seconds)
    launch(Settings(tls=None, **values), service, on_ready)


def _stop_at_end_of_input() -> None:
    while os.read(0, 4096):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
