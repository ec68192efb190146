"""`shiproute build-request`."""

import click

from shiproute._api.building import Options, built, verdict_on
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import ShiprouteError, ShiprouteWarning, already_said
from shiproute._support.words import count, quote
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.cli.new_plan import Showing
from shiproute.cli.verdicts import status_of
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.storage.files import name_of
from shiproute.dispatch.report.clock import Clock

_OPTIONS = {name: f"--{name}" for name in ("date", "depot", "balance", "encoding")}
_OPTIONS |= {"columns": "--map", "reload_minutes": "--reload"}


@click.command("build-request")
@click.argument("shipments")
@click.argument("vehicles")
@click.option("--template", metavar="FILE", help="A request to take other settings from.")
@click.option("--date", metavar="DAY", help="The date for times of day, such as 2027-03-25.")
@click.option(
    "--timezone",
    metavar="ZONE",
    help="IANA time zone of the sheets' times, such as Europe/Paris.  [default: the places']",
)
@click.option(
    "--map",
    "mapped",
    metavar="COLUMN=FIELD",
    multiple=True,
    help='Read a column as a known header, as "load TYPE", or "ignore" it. May be repeated.',
)
@click.option(
    "--depot",
    metavar="PLACE",
    help="The depot of vehicles that have none: LAT,LNG, or the label of a shipment's row.",
)
@click.option(
    "--reload",
    type=float,
    metavar="MINUTES",
    help="Allow several trips, with a stop of this length at the depot to reload.",
)
@click.option(
    "--balance",
    type=click.Choice(["stops", "hours"]),
    help="Share the stops or the hours evenly among the vehicles.",
)
@options.encoding_option
@options.output_option
@options.format_option("text", "json", what="the findings")
@options.max_findings_option
@options.reads_files(
    "Fail on warnings too, and refuse unused columns and unknown fields.",
    "keep",
    options.DROP_UNKNOWN,
)
def build_request(
    shipments: str,
    vehicles: str,
    template: str | None,
    date: str | None,
    timezone: str | None,
    mapped: tuple[str, ...],
    depot: str | None,
    reload: float | None,
    balance: str | None,
    output: str,
    form: str,
    max_findings: int | None,
    files: Files,
) -> int:
    """Make a request from two spreadsheets.

    Each is a CSV or a workbook, with a row for each shipment or vehicle. Shipments have columns
    such as label, latitude, longitude, address, minutes, from, to and "load kg". Vehicles have
    label, latitude, longitude, from, to, "capacity kg", "cost per hour" and "cost per km".
    """
    from shiproute.dispatch.report.request_text import request_summary
    from shiproute.dispatch.spreadsheets.to_request.faults import BadCells

    clock, columns = Clock(timezone), dict(map(_column_and_field, mapped))
    streams = [files.open(name, "sheet") for name in (shipments, vehicles)]
    sheets: list[tuple[str, str | bytes]] = [(name_of(each), each.getvalue()) for each in streams]
    base = files.request(template, "template")
    files.require_writable(output, "request")
    showing = Showing(output, form, clock, max_findings)
    reading = Reading(
        ("request",), "", files.strict, files.max_bytes, files.max_items, already_said
    )

    def notify(notice: ShiprouteWarning) -> None:
        notice.source = (
            name_of(template) if template and notice.source == "template" else notice.source
        )
        terminal.notify(notice)

    with collector_paused():
        try:
            given = Options(date, timezone, columns, depot, reload, balance, files.encoding)
            builder, model = built(sheets, base, given, reading)
        except BadCells as error:
            for fault in error.faults:
                terminal.complain(fault)
            click.echo(f"No request is written: {count(len(error.faults), 'fault')}.", err=True)
            return terminal.UNUSABLE
        except ShiprouteError as error:
            error.source = _OPTIONS.get(error.source, error.source)
            raise
        verdict = verdict_on(model, builder, notify, showing.cap)
    showing = showing._replace(clock=(clock := clock.or_that_of(model.message)))
    files.write(model.message, output)
    for finding in verdict.findings:
        finding.message = ": ".join(
            filter(None, [*builder.origin(finding, model.message), finding.message])
        )
    subject = "The request" if output == "-" else name_of(output)
    showing.show(verdict, subject, request_summary(model, clock), is_always_shown=True)
    return status_of(verdict, files.strict)


def _column_and_field(text: str) -> tuple[str, str]:
    column, _, field = text.rpartition("=")
    if not (column and field):
        raise click.BadParameter(f"{quote(text)} is not COLUMN=FIELD", param_hint="--map")
    return column, field
