"""`shiproute report`."""

import json
from pathlib import Path
from typing import Literal

import click

import shiproute
from shiproute.cli import options
from shiproute.cli.files import Files
from shiproute.cli.terminal import notify, notify_of_the_work
from shiproute.report.clock import Clock

_REPORT_FORMATS: dict[str, Literal["html", "geojson", "csv"]] = {
    ".html": "html",
    ".htm": "html",
    ".geojson": "geojson",
    ".csv": "csv",
}


@click.command()
@click.argument("file")
@options.request_option
@click.option(
    "-o", "--output", metavar="FILE", required=True, help="Ends in .html, .geojson or .csv."
)
@options.timezone_option
@options.reads_files()
def report(file: str, request: str | None, output: str, clock: Clock, files: Files) -> None:
    """Write a plan as a web page, GeoJSON or CSV."""
    if not (form := _REPORT_FORMATS.get(Path(output).suffix.lower())):
        raise click.UsageError("the name after -o must end in .html, .geojson or .csv")
    plan = files.plan(file, files.request(request))
    text = shiproute.render_report(
        *plan,
        format=form,
        timezone=clock.name,
        max_items=files.max_items,
        on_notice=notify_of_the_work,
    )
    files.write_report(output, text.encode())
    for warning in json.loads(text).get("warnings", ()) if form == "geojson" else ():
        notify(f"not drawn: {warning}")
