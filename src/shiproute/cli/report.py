"""`shiproute report`."""

import json
from pathlib import Path
from typing import Literal

import click

import shiproute
from shiproute._api.reporting import driver_pages
from shiproute.cli import options
from shiproute.cli.compare import compared
from shiproute.cli.explain_skips import explained
from shiproute.cli.files import Files
from shiproute.cli.new_plan import naming_files
from shiproute.cli.page_folder import write_pages
from shiproute.cli.progress_option import read_progress
from shiproute.cli.road_options import takes_roads
from shiproute.cli.terminal import notify, notify_of_the_work
from shiproute.core.codec.storage.files import name_of
from shiproute.dispatch.report.clock import Clock
from shiproute.solver.roads.sources import Roads

_REPORT_FORMATS: dict[str, Literal["html", "geojson", "csv", "xlsx"]] = {
    ".html": "html",
    ".htm": "html",
    ".geojson": "geojson",
    ".csv": "csv",
    ".xlsx": "xlsx",
}


@click.command()
@click.argument("file")
@options.request_option
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    required=True,
    help="A name that ends in .html, .geojson, .csv or .xlsx; with --all-vehicles, a folder.",
)
@click.option(
    "--vehicle",
    "vehicles",
    metavar="LABEL",
    multiple=True,
    help="Report only that vehicle's route. As a page, it is for the driver.",
)
@click.option("--all-vehicles", is_flag=True, help="Write every driver's page into a folder.")
@click.option("--against", metavar="BEFORE", help="An earlier plan: the page shows what changed.")
@click.option("--against-request", metavar="FILE", help="The request of BEFORE, if it differs.")
@click.option("--explain-skips", is_flag=True, help="Work out why each shipment is skipped.")
@click.option("--progress", metavar="FILE", help="The events so far: the page shows who is late.")
@click.option("--at", metavar="TIME", help="The time to show.  [default: that of the last event]")
@options.legs_option
@options.timezone_option
@options.encoding_option
@options.reads_files()
@takes_roads()
def report(
    file: str,
    request: str | None,
    output: str,
    vehicles: tuple[str, ...],
    all_vehicles: bool,
    against: str | None,
    against_request: str | None,
    explain_skips: bool,
    progress: str | None,
    at: str | None,
    legs: tuple[str, ...],
    clock: Clock,
    files: Files,
    roads: Roads | None,
) -> None:
    """Write a plan as a web page, a driver's page, GeoJSON or a spreadsheet."""
    if len(set(vehicles)) + all_vehicles > 1:
        raise click.UsageError("give --vehicle once, or --all-vehicles for every driver's page")
    vehicle, form = next(iter(vehicles), None), _REPORT_FORMATS.get(Path(output).suffix.lower())
    if all_vehicles and (form or output == "-"):
        raise click.UsageError("with --all-vehicles, -o names a folder for the pages")
    if not (form := "html" if all_vehicles else form):
        raise click.UsageError("the name after -o must end in .html, .geojson, .csv or .xlsx")
    if form != "html" and (against or explain_skips):
        raise click.UsageError("--against and --explain-skips are for a page, which ends in .html")
    if form != "html" and (progress or at):
        raise click.UsageError("--progress and --at are for a page, which ends in .html")
    if (vehicles or all_vehicles) and (against or explain_skips):
        flag = "--all-vehicles" if all_vehicles else "--vehicle"
        raise click.UsageError(f"--against and --explain-skips do not go with {flag}")
    if (against_request and not against) or ((legs or roads) and not explain_skips):
        raise click.UsageError(
            "--against-request goes with --against, and --legs and --roads with --explain-skips"
        )
    plan, comparison = files.plan(file, files.request(request)), None
    zone, events = clock.name if clock.is_named else None, read_progress(progress, files)
    if all_vehicles:
        with naming_files(file, request or file, legs, progress=progress):
            pages = driver_pages(*plan, events, at, zone, files.max_items, notify_of_the_work)
        write_pages(pages, output, files)
        if all(page.is_idle for page in pages):
            notify("no vehicle is used in this plan, so no driver has a page")
        return
    if against:
        before = files.plan(against, files.request(against_request))
        comparison = compared(before._replace(request=before.request or plan.request), plan)
        if comparison.before_needs_own_request:
            notify(f"{name_of(against)} answers another request; give it with --against-request")
    explanations = explained(plan, file, request, legs, files, roads) if explain_skips else None
    with naming_files(file, request or file, legs, progress=progress):
        text = shiproute.render_report(
            *plan,
            format=form,
            timezone=zone,
            vehicle=vehicle,
            comparison=comparison,
            explanations=explanations,
            progress=events,
            at=at,
            max_items=files.max_items,
            on_notice=notify_of_the_work,
        )
    files.write_report(output, text if isinstance(text, bytes) else text.encode())
    for warning in json.loads(text).get("warnings", ()) if form == "geojson" else ():
        notify(f"not drawn: {warning}")
