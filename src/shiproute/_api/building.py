"""The public function that builds a request. It imports its work when first called."""

import datetime
from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.service_pb2 import CheckScenarioResponse
from shiproute._api.checking import read_request
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import OnNotice, ShiprouteError, ShiprouteWarning, already_said, warn
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import MAX_BYTES, Input
from shiproute.core.codec.item_limit import MAX_ITEMS, require_few_items
from shiproute.core.request.local_zone import model_points, shared_zone, zones_at
from shiproute.core.request.model import Model
from shiproute.core.request.resumed import read_resumed
from shiproute.core.request.zone_label import with_zone, zone_in
from shiproute.core.rules.engine import DEFAULT_CAP, run_request_rules
from shiproute.dispatch.report.clock import Clock

if TYPE_CHECKING:
    from shiproute.dispatch.spreadsheets.to_request.request import Builder, BuildOptions


def build_request(
    shipments: str | bytes,
    vehicles: str | bytes,
    *,
    template: Input | None = None,
    date: str | datetime.date | None = None,
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    depot: str | None = None,
    reload_minutes: float | None = None,
    balance: str | None = None,
    encoding: str | None = None,
    strict: bool = False,
    ignore_unknown: bool = False,
    max_bytes: int = MAX_BYTES,
    max_items: int = MAX_ITEMS,
    on_notice: OnNotice = warn,
) -> OptimizeToursRequest:
    """A request from two sheets, each the text of a CSV or the bytes of a CSV or a workbook.

    `date` and `timezone` go with times such as 8:30, and the label records the zone. With no
    `timezone`, it is that of the places. `columns`
    gives a known header for any other, and `template` is a request with all that the sheets cannot
    say. One error lists every cell that is faulty or ambiguous. Each finding of `check_request` is
    a notice that names its cells.

    `depot` is "LAT,LNG", or the label of a row among the shipments. `reload_minutes` lets vehicles
    load again at their depot. `balance` shares out "stops" or "hours". `encoding` is that of a CSV
    that is not UTF-8.
    """
    reading = Reading(
        ("request",),
        "template",
        strict,
        max_bytes,
        max_items,
        on_notice,
        ignore_unknown=ignore_unknown,
    )
    sheets = [("shipments", shipments), ("vehicles", vehicles)]
    with collector_paused():
        options = Options(date, timezone, columns or {}, depot, reload_minutes, balance, encoding)
        builder, model = built(sheets, template, options, reading)
        clock = Clock().or_that_of(model.message)
        for finding in verdict_on(model, builder, on_notice).findings:
            source, place = builder.origin(finding, model.message)
            on_notice(
                ShiprouteWarning(
                    clock.localize(finding.message), place, source, fix=finding.help.rstrip(".")
                )
            )
    return model.message


class Options(NamedTuple):
    date: str | datetime.date | None
    timezone: str | None
    columns: Mapping[str, str]
    depot: str | None
    reload_minutes: float | None
    balance: str | None
    encoding: str | None


def built(
    sheets: list[tuple[str, str | bytes]], template: object, options: Options, reading: Reading
) -> tuple["Builder", Model]:
    """Each sheet comes with its name. `reading` is that of the template, and has the limits."""
    from shiproute.dispatch.day.restoring import restored
    from shiproute.dispatch.spreadsheets.cells.tables import open_sheet
    from shiproute.dispatch.spreadsheets.to_request.request import Builder

    opened = []
    for name, sheet in sheets:
        try:
            if not isinstance(sheet, str | bytes):
                raise ShiprouteError("must be text or bytes; to read a file, use Path.read_bytes")
            data = sheet.encode(errors="replace") if isinstance(sheet, str) else sheet
            opened.append(
                (name, open_sheet(data, reading.max_bytes, reading.max_items, options.encoding))
            )
        except ShiprouteError as error:
            error.source = error.source or name
            raise
    base = OptimizeToursRequest() if template is None else reading.read(template)
    assert isinstance(base, OptimizeToursRequest)
    if record := read_resumed(base):
        base = restored(base, record)
    clock = Clock(options.timezone).or_that_of(base)
    builder = Builder(opened, _terms(base, options, clock, reading))
    request = builder.build()
    if _is_worth_noting(builder.zone_name, request):
        request.label = with_zone(request.label, builder.zone_name or "UTC")
    require_few_items(request.SerializeToString(), request.DESCRIPTOR, reading.max_items)
    return builder, read_request(request, already_said)


def _is_worth_noting(zone_name: str | None, request: OptimizeToursRequest) -> bool:
    """UTC goes without saying, unless the places would later suggest another zone."""
    if zone_name != "UTC" or zone_in(request.label):
        return zone_name is not None
    start, end = request.model.global_start_time.seconds, request.model.global_end_time.seconds
    try:
        shared_zone(["UTC", *zones_at(islice(model_points(request.model), 1))], start, end)
    except ShiprouteError:
        return True
    return False


def _terms(
    template: OptimizeToursRequest, options: Options, clock: Clock, reading: Reading
) -> "BuildOptions":
    from shiproute.dispatch.spreadsheets.to_request.request import BuildOptions

    date, _, columns, depot, minutes, balance, _ = options
    if minutes is not None and not (isinstance(minutes, int | float) and 0 <= minutes <= 1440):
        raise ShiprouteError("must be from 0 to 1440 minutes", source="reload_minutes")
    if balance not in (None, "stops", "hours"):
        raise ShiprouteError('must be "stops" or "hours"', source="balance")
    if not isinstance(depot, str | None):
        raise ShiprouteError('must be text: "LAT,LNG", or a label', source="depot")
    seconds, zone = (
        None if minutes is None else round(minutes * 60),
        clock.name if clock.is_named else None,
    )
    choices = reading.strict, depot, seconds, balance, reading.max_items
    return BuildOptions(template, _day(date), zone, columns, *choices)


def _day(date: str | datetime.date | None) -> datetime.date | None:
    from shiproute.dispatch.spreadsheets.cells.dates import read_date

    try:
        return None if date is None else read_date(str(date).partition(" 00:00")[0])
    except ShiprouteError as error:
        error.source = "date"
        raise


def verdict_on(
    model: Model, builder: "Builder", on_notice: OnNotice, cap: int = DEFAULT_CAP
) -> CheckScenarioResponse:
    """Checks the request as `check_request` does, after giving the builder's own notices."""
    verdict, notices = run_request_rules(model, cap), builder.notices[:]
    prices = ("fixed_cost", "cost_per_hour", "cost_per_traveled_hour", "cost_per_kilometer")
    is_priced = any(getattr(vehicle, name) for vehicle in model.vehicles for name in prices)
    if not (is_priced or model.has_objectives or "request-no-cost" in verdict.counts_by_rule):
        cause = "no vehicle has a price for its time or distance, so routes may be needlessly long"
        notices.append(ShiprouteWarning(cause, fix='Add a column "cost per hour" or "cost per km"'))
    for notice in notices:
        on_notice(notice)
    return verdict
