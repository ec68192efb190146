"""From a plan, its requests and the progress to the state of the day."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, tzinfo

from shipmentroute.v1.service_pb2 import Progress
from shiproute._support import words
from shiproute._support.bulk import grouped
from shiproute._support.errors import Info, OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.wording import option
from shiproute._support.words import count
from shiproute._support.zones import find_zone
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.request.injected import resume_time
from shiproute.core.request.local_zone import local_zone
from shiproute.core.request.model import Model, read_model
from shiproute.core.request.resumed import Resumed, resumed_at
from shiproute.core.request.zone_label import zone_in
from shiproute.core.response.plan import Plan
from shiproute.dispatch.day.facts import LOADED, VISITS, Fact, lacking_vehicle, read_facts
from shiproute.dispatch.day.implied import Implications
from shiproute.dispatch.day.planned import Planned
from shiproute.dispatch.day.progress import (
    DEPARTED,
    ON_PLAN,
    OUT_OF_SERVICE,
    POSITION,
    Event,
    message_events,
    sheet_events,
)
from shiproute.dispatch.day.restoring import restore_old_assignments, restored
from shiproute.dispatch.day.state import Day
from shiproute.dispatch.day.stated import StatedFacts, vehicle_names
from shiproute.dispatch.day.times import DayTimes, Moment, is_local
from shiproute.dispatch.spreadsheets.cells.label_lookup import Name
from shiproute.dispatch.spreadsheets.cells.tables import Sheet

_DAY = 86400


@dataclass
class DayInput:
    # It need not be joined with any request.
    plan: Plan
    # The request as it now stands, and the plan's own if that is another.
    request: Model
    plan_request: Model | None = None
    progress: Progress | Sheet | None = None
    at: Moment | int | None = None
    # The name of the zone of local times. `read_day` sets it, if it has to find one.
    zone: str | None = None
    out_of_service: Iterable[str | int] = ()
    # Whether events after `at` are left out. Otherwise they are errors.
    looks_back: bool = False


def read_day(given: DayInput, notify: OnNotice) -> Day:
    whole, own, resumed, is_its_plan = _requests(given)
    old_aboard: dict[int, int] = {}
    if not resumed and resume_time(whole) is not None:
        old_aboard = restore_old_assignments((message := copy.deepcopy(whole.message)).model)
        whole = read_model(Columns.of([message]))
    planned = Planned(given.plan, own, whole)
    _refuse_old_handovers(planned)
    recorded = read_facts(resumed.record, planned) if resumed else []
    since = resumed.time if resumed else None
    events, at = _events_and_time(given, planned, recorded, since, notify)
    for route in planned.orphans:
        if (route.start or 0) < at:
            raise lacking_vehicle(route.name)
    if not is_its_plan:
        _mark_the_past(planned, recorded)
    stated = StatedFacts(planned, recorded, since)
    stated.read(events or ())
    _add_breakdowns(stated, given.out_of_service, planned, at)
    if events is None:
        stated.on_plan = dict.fromkeys(whole.vehicles, at - 1)
    else:
        _require_events(stated, planned, at, find_zone(given.zone or "UTC"))
    facts = _all_facts(stated, planned, since or 0)
    return Day(planned, facts + _skipped_on_board(old_aboard, planned, facts), at)


def _requests(given: DayInput) -> tuple[Model, Model, Resumed | None, bool]:
    """The whole day's request, the plan's own, the latest record, and if the plan follows it."""
    current, response = given.request, given.plan.response
    whole = current
    if current.resumed:
        whole = read_model(Columns.of([restored(current.message, current.resumed)]))
    known = [each for each in (given.plan_request, current) if each]
    records = [each.resumed for each in known if each.resumed]
    latest = max(records, key=lambda each: each.time, default=None)
    if response is None:
        if whole.vehicles[1:] and not given.looks_back:
            cause = "one route does not tell what the other vehicles have done"
            raise ShiprouteError(cause, source="plan", fix="Give the whole response")
        return whole, known[0], latest, True
    if (mark := resumed_at(response.request_label)) is None:
        if resumed_at(current.message.label) is not None and not latest:
            cause = "it is resumed, but its first vehicle, which holds the day so far, is gone"
            raise ShiprouteError(cause, source="request", fix="Put it back, and set its `ignore`")
        own = given.plan_request
        return whole, own if own and not own.resumed else whole, latest, not latest
    if not (own := next((m for m in known if m.resumed and m.resumed.time == mark), None)):
        cause = f"it answers a request that was resumed at {words.time(mark)}"
        fix = f"Give that request with {option('plan_request')}, as it holds the day so far"
        raise ShiprouteError(cause, source="plan", fix=fix)
    return whole, own, latest, latest is not None and latest.time == mark


def _refuse_old_handovers(planned: Planned) -> None:
    """Release 1.0 marked no plan as resumed. Only its own request says where these goods lie."""
    endings = tuple(f" (on {vehicle.label})" for vehicle in planned.model.vehicles)
    if any(label.endswith(endings) for label in planned.gone):
        cause = "it hands goods over, and the request does not say where"
        raise ShiprouteError(cause, source="plan", fix="Give the resumed request, with any edits")


def _events_and_time(
    given: DayInput, planned: Planned, recorded: list[Fact], since: int | None, notify: OnNotice
) -> tuple[list[Event] | None, int]:
    model, routes, response = planned.model, given.plan.used_routes, given.plan.response
    times = [t for route in routes for t in (route.start, route.end) if t is not None]
    times += [fact.time for fact in recorded]
    span = (min(times), max(times)) if times else (model.start, model.end)
    label = response.request_label if response else ""
    given.zone = given.zone or zone_in(model.message.label) or zone_in(label)

    def zone_of(places_tell_it: bool = True) -> tzinfo:
        given.zone = given.zone or (
            local_zone(model.message.model, *span) if places_tell_it else None
        )
        if not given.zone:
            notify(
                ShiprouteWarning(
                    f"times of day are taken as UTC; give {option('timezone')} if they are local"
                )
            )
            given.zone = "UTC"
        return find_zone(given.zone)

    events = None
    if isinstance(given.progress, Sheet):
        events = sheet_events(given.progress, span, zone_of, notify)
    elif given.progress is not None:
        events = message_events(given.progress)
    if given.at is None and not events and since is None:
        raise ShiprouteError("it is needed, as no event tells the time", source="at")
    if given.at is None:
        at = max([since or 0, *(event.time for event in events or ())])
    else:
        at = _read_at(given.at, DayTimes(*span), zone_of(False) if is_local(given.at) else UTC)
    zone = find_zone(given.zone or "UTC")
    if since is not None and at < since:
        when, then = (words.time(each, zone) for each in (at, since))
        raise ShiprouteError(f"{when} is before {then}, when the day was resumed", source="at")
    return events and _until(events, at, model, given, notify), at


def _read_at(at: Moment | int, times: DayTimes, zone: tzinfo) -> int:
    try:
        return at if isinstance(at, int) else times.read_moment(at, zone)
    except ShiprouteError as error:
        error.source = "at"
        raise


def _until(
    events: list[Event], at: int, model: Model, given: DayInput, notify: OnNotice
) -> list[Event]:
    zone = find_zone(given.zone or "UTC")
    for event in events:
        is_far = not model.start - _DAY <= event.time <= model.end + _DAY
        if is_far or (event.time > at and not given.looks_back and event.status != ON_PLAN):
            bound = (
                "more than a day outside the request's span"
                if is_far
                else f"after {words.time(at, zone)}, from when the day is planned again"
            )
            raise ShiprouteError(
                f"{words.time(event.time, zone)} is {bound}", event.origin, "progress"
            )
    kept = [
        event if event.time <= at else event._replace(time=at)
        for event in events
        if event.time <= at or event.status == ON_PLAN
    ]
    if later := len(events) - len(kept):
        what = f"{count(later, 'event')} after {words.time(at, zone)}"
        notify(Info(f"{what} {'is' if later == 1 else 'are'} left out"))
    if model.matrices and any(event.point for event in kept):
        notify(
            ShiprouteWarning(
                "positions are not used, as the request's matrix has no legs from them"
            )
        )
    return kept


def _mark_the_past(planned: Planned, recorded: list[Fact]) -> None:
    """For a plan that is older than the record."""
    made = {(fact.parcel, fact.is_pickup): fact for fact in recorded if fact.status in VISITS}
    for route in planned.routes.values():
        for each in route.visits:
            if fact := made.get((each.parcel, each.visit.is_pickup)):
                each.is_past, fact.planned = True, each if fact.vehicle is route.vehicle else None


def _add_breakdowns(
    stated: StatedFacts, names: Iterable[str | int], planned: Planned, at: int
) -> None:
    """A vehicle that the request ignores is out of service too."""
    known = vehicle_names(planned)
    try:
        out = {known.find(Name(f"#{name}" if isinstance(name, int) else name)) for name in names}
    except ShiprouteError as error:
        error.source = "out_of_service"
        raise
    busy = {fact.vehicle for fact in stated.recorded} | stated.mentioned
    out |= {
        v for v in planned.model.vehicles if v.ignore and (v in busy or v.index in planned.routes)
    }
    turns = (f for f in (*stated.recorded, *stated.new) if f.status in (DEPARTED, OUT_OF_SERVICE))
    last = {fact.vehicle: fact.status for fact in sorted(turns, key=Fact.order)}
    for vehicle in sorted(out, key=lambda each: each.index):
        if last.get(vehicle) != OUT_OF_SERVICE:
            stated.new.append(Fact(OUT_OF_SERVICE, vehicle, at))
    stated.mentioned |= out


def _require_events(stated: StatedFacts, planned: Planned, at: int, zone: tzinfo) -> None:
    known = stated.mentioned | {fact.vehicle for fact in stated.recorded if not fact.is_assumed}
    silent = [
        r for r in planned.routes.values() if r.start < at and r.visits and r.vehicle not in known
    ]
    if silent:
        first, *others = silent
        due = words.time(first.start, zone)
        cause = f"{first.vehicle.name} was due to leave at {due}, and has no event"
        cause += "".join(f"; likewise {each.vehicle.name}" for each in others[:9])
        fix = 'Add its events, or one that says "on plan". If it has not left, give its position'
        raise ShiprouteError(cause, source="progress", fix=fix)


def _all_facts(stated: StatedFacts, planned: Planned, since: int) -> list[Fact]:
    recorded, new = (grouped(each, lambda f: f.vehicle) for each in (stated.recorded, stated.new))
    facts: list[Fact] = []
    for vehicle in planned.model.vehicles:
        own = new.get(vehicle, [])
        past = _still_true(recorded.get(vehicle, []), own)
        if own or vehicle in stated.on_plan:
            implications = Implications(planned, vehicle, past, own)
            implications.add_all(since, stated.on_plan.get(vehicle))
        facts += [*past, *own]
    return facts


def _still_true(recorded: list[Fact], new: list[Fact]) -> list[Fact]:
    """A vehicle did not get to where it was heading, if something else came first."""
    first = min((fact.time for fact in new), default=None)
    return [
        fact
        for fact in recorded
        if not (
            fact.status == POSITION and fact.is_assumed and first is not None and first < fact.time
        )
    ]


def _skipped_on_board(aboard: dict[int, int], planned: Planned, facts: list[Fact]) -> list[Fact]:
    """What release 1.0 had on a vehicle, although its plan does not deliver it."""
    known, left = (
        {fact.parcel for fact in facts},
        {f.vehicle.index: f for f in facts if f.status == DEPARTED},
    )
    loaded = []
    for index, vehicle in aboard.items():
        if (parcel := planned.parcels[index]) not in known and (departure := left.get(vehicle)):
            loaded.append(Fact(LOADED, departure.vehicle, departure.time, "", True, parcel=parcel))
            if stop := parcel.own_stop(False, 0):
                for name in departure.loads.keys() & stop.demands.keys():
                    departure.loads[name] = max(departure.loads[name] + stop.demands[name], 0)
    return loaded
