"""`shiproute emulate`."""

import os
import shlex
import signal
import stat
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from shiproute.cli import server_options
from shiproute.cli.road_options import takes_roads

if TYPE_CHECKING:
    from shiproute.emulator.recorder import Recorder

_PREFIX = "SHIPROUTE_EMULATE_"


@click.command()
@server_options.server_settings(_PREFIX, port=50052, grace=5, upload=10)
@server_options.port_setting(_PREFIX, "--http-port", 8080, "The REST port; 0 picks a free one.")
@server_options.origin_setting(_PREFIX)
@server_options.solve_seconds_setting(_PREFIX, 3, "Most CPU time for solving one request.")
@server_options.setting(
    _PREFIX, "--replay", metavar="DIR", help="Answer only with what `record` stored in this folder."
)
@server_options.setting(
    _PREFIX, "--exact", is_flag=True, help="Replay only for the same labels, order and dates."
)
@server_options.setting(
    _PREFIX, "--record", is_flag=True, help="Send a call with no recording to Google, and store it."
)
@server_options.setting(_PREFIX, "--project", metavar="ID", help="The project that --record bills.")
@server_options.setting(
    _PREFIX, "--endpoint", metavar="URL", help="Where --record calls.  [default: Google's API]"
)
@server_options.setting(
    _PREFIX,
    "--max-billed-calls",
    type=click.IntRange(0),
    metavar="N",
    default=20,
    help="Most calls that --record makes.",
)
@server_options.setting(
    _PREFIX, "--strict", is_flag=True, help="Refuse whatever Google is known or likely to refuse."
)
@server_options.setting(
    _PREFIX,
    "--credentials",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write throwaway credentials to FILE, and print the variables to set.",
)
@server_options.setting(
    _PREFIX,
    "--service-account",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Like --credentials, with the type service_account, which Java needs.",
)
@server_options.setting(
    _PREFIX,
    "--tls",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Serve TLS with a throwaway certificate in FOLDER, and print the variables to set.",
)
@server_options.setting(
    _PREFIX, "--tls-cert", metavar="FILE", help="Serve TLS with this PEM certificate."
)
@server_options.setting(_PREFIX, "--tls-key", metavar="FILE", help="PEM private key of --tls-cert.")
@click.option("--stop-with-stdin", is_flag=True, help="Stop when standard input closes.")
@takes_roads(_PREFIX)
def emulate(
    http_port: int,
    cors_origin: tuple[str, ...],
    max_solve_seconds: float,
    replay: str | None,
    exact: bool,
    record: bool,
    project: str | None,
    endpoint: str | None,
    max_billed_calls: int,
    strict: bool,
    credentials: Path | None,
    service_account: Path | None,
    tls: Path | None,
    tls_cert: str | None,
    tls_key: str | None,
    stop_with_stdin: bool,
    **values: Any,
) -> None:
    """Stand in for Google's API in tests, over gRPC and REST.

    Its plans are valid, but neither optimal nor Google's.
    """
    from shiproute.emulator.certificates import throwaway_tls, trust_variables
    from shiproute.emulator.credentials import environment, require_replaceable, write_credentials
    from shiproute.emulator.replaying import ReplayOptions
    from shiproute.emulator.service import emulator_service
    from shiproute.server.launch import launch
    from shiproute.server.settings import Settings, load_tls

    def on_ready(announcement: str) -> None:
        variables = trust_variables(tls) if tls else {}
        for file, is_service_account in ((service_account, True), (credentials, False)):
            if file:
                write_credentials(file, announcement.split()[-1], is_service_account)
                variables |= environment(file)
        click.echo("\n".join([announcement, *_assignments(variables)]))
        if stop_with_stdin:
            threading.Thread(target=_stop_at_end_of_input, daemon=True).start()

    if tls and (tls_cert or tls_key):
        raise click.UsageError("give either --tls, or --tls-cert with --tls-key")
    if (exact or record) and not replay:
        raise click.UsageError("--exact and --record go with --replay")
    if record and (exact or not project):
        raise click.UsageError("--record needs --project, and does not go with --exact")
    recorder = None
    if replay and record and project:
        recorder = _recorder(replay, project, endpoint, max_billed_calls, values["max_bytes"])
    for file in filter(None, (credentials, service_account)):
        require_replaceable(file)
    grpc_tls, http_tls = throwaway_tls(tls) if tls else (load_tls(tls_cert, tls_key, None),) * 2
    server_options.outlive_the_reader_of_the_log()
    service = partial(
        emulator_service,
        http_port=http_port,
        http_tls=http_tls,
        max_solve_seconds=max_solve_seconds,
        is_strict=strict,
        replay=ReplayOptions(replay, exact, recorder) if replay else None,
        cors_origins=cors_origin,
    )
    launch(Settings(tls=grpc_tls, **values), service, on_ready)


def _recorder(
    folder: str, project: str, endpoint: str | None, most_calls: int, max_bytes: int
) -> "Recorder":
    from shiproute.emulator.recorder import Recorder
    from shiproute.emulator.recording.client import GOOGLE, TOKEN_VARIABLE, Client

    # No program that the emulator starts needs the token.
    client = Client(endpoint or GOOGLE, project, os.environ.pop(TOKEN_VARIABLE, ""), max_bytes)
    client.require_token()
    with suppress(OSError):
        os.makedirs(folder, exist_ok=True)
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise click.UsageError("with --record, --replay must be a folder that can be written")
    return Recorder(client, Path(folder), most_calls)


def _assignments(variables: dict[str, str]) -> list[str]:
    """The lines that set them in a shell. On Windows, nothing tells which shell that is."""
    if sys.platform != "win32" or not variables:
        return [f"export {name}={shlex.quote(value)}" for name, value in variables.items()]
    quoted = {name: value.replace("'", "''") for name, value in variables.items()}
    return [
        "rem For cmd:",
        *(f'set "{name}={value}"' for name, value in variables.items()),
        "# For PowerShell:",
        *(f"$env:{name} = '{value}'" for name, value in quoted.items()),
    ]


def _stop_at_end_of_input() -> None:
    with suppress(OSError):
        while os.read(0, _wait_for_input()):
            pass
    # On Windows, `os.kill` would end the process at once, with no grace.
    signal.raise_signal(signal.SIGTERM)


def _wait_for_input() -> int:
    """Gives how many bytes to read.

    On Windows, a read that waits on a pipe holds up all else that touches it, such as starting a
    worker. So it polls there, which raises an error once the pipe is closed.
    """
    if sys.platform == "win32" and stat.S_ISFIFO(os.fstat(0).st_mode):
        import _winapi
        import msvcrt

        while not (size := _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))[0]):
            time.sleep(0.1)
        return size
    return 4096
