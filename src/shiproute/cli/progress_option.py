"""The options that say what has happened in a day."""

from typing import TYPE_CHECKING

import click

from shiproute.cli.files import Files

if TYPE_CHECKING:
    from shipmentroute.v1.service_pb2 import Progress
    from shiproute.dispatch.spreadsheets.cells.tables import Sheet

progress_option = click.option(
    "--progress",
    metavar="FILE",
    help="A sheet with a row for each event so far.  [default: all has gone to plan]",
)
zone_option = click.option(
    "--timezone",
    metavar="ZONE",
    help="IANA name of the zone of the times.  [default: as build-request noted it]",
)


def read_progress(name: str | None, files: Files) -> "Progress | Sheet | None":
    if name is None:
        return None
    from shiproute.dispatch.day.progress import open_progress

    stream = files.open(name, "progress")
    return open_progress(stream.getvalue(), files.reading(stream, ()), files.encoding)
