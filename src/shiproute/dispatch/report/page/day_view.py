"""The day so far, as the pages show it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from shiproute._support.bulk import grouped
from shiproute.core.request.injected import resume_time
from shiproute.core.request.load_types import load_in_words
from shiproute.core.request.resumed import resumed_at
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route
from shiproute.dispatch.day.forecast import forecast
from shiproute.dispatch.day.parcels import Parcel, goods_of
from shiproute.dispatch.day.planned import is_a_handover
from shiproute.dispatch.day.progress import BREAK, DEPARTED, DONE, ENDED, FAILED
from shiproute.dispatch.day.sites import site_name
from shiproute.dispatch.day.state import Day, VehicleState
from shiproute.dispatch.day.tracking import (
    EXPECTED,
    VisitRow,
    day_totals,
    delay_of,
    end_of,
    problems,
    visit_rows,
)
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.tracking_text import delay_words, headline

_MOST_NAMES = 12


def title_of(parcel: Parcel) -> str:
    return parcel.label or f"Shipment {parcel.shipment.index if parcel.shipment else ''}"


def time_of_resuming(plan: Plan) -> int | None:
    if not (model := plan.model):
        return resumed_at(plan.response.request_label) if plan.response else None
    return model.resumed.time if model.resumed else resume_time(model)


class VehicleDay:
    def __init__(self, day: Day, state: VehicleState, clock: Clock) -> None:
        self.state, self.ahead = state, forecast(day, state)
        self.rows = visit_rows(state, self.ahead)
        self.by_visit = {row.planned.visit: row for row in self.rows if row.planned}
        self.problems = list(problems(state, self.ahead, day.at, clock.zone))
        self.counts = Counter(row.status for row in self.rows if not row.is_handling)
        self.end = end_of(state, self.ahead)
        # Sentences on the goods that it gives or takes.
        self.handovers: list[str] = []

    @property
    def delay(self) -> str:
        seconds = None if self.state.is_out else delay_of(self.rows)
        return "" if seconds is None else delay_words(seconds)

    @property
    def off_the_route(self) -> list[VisitRow]:
        """The visits to customers that it has made, and that the plan does not list."""
        return [row for row in self.rows if not (row.planned or row.is_handling)]

    @cached_property
    def was_under_way(self) -> bool:
        """When the day was resumed."""
        turns = [f for f in self.state.facts if f.is_recorded and f.status in (DEPARTED, ENDED)]
        return bool(turns) and turns[-1].status == DEPARTED

    @cached_property
    def had_on_board(self) -> set[Parcel]:
        facts = self.state.facts if self.was_under_way else ()
        return {fact.parcel for fact in facts if fact.parcel and fact.is_recorded}

    @cached_property
    def departure(self) -> int | None:
        """On its route, if an event states it."""
        stated = (f for f in self.state.facts if f.origin and not f.is_recorded)
        return next((fact.time for fact in stated if fact.status == DEPARTED), None)

    @cached_property
    def breaks(self) -> list[tuple[str, int, int]]:
        """Those of its route, each with its status, its start and its length."""
        taken = [f for f in self.state.facts if f.status == BREAK and not f.is_recorded]
        done = [(DONE, fact.time, fact.seconds or 0) for fact in taken]
        return done + [(EXPECTED, *each) for each in self.ahead.breaks]


class Undelivered(NamedTuple):
    title: str
    why: str
    where: str


@dataclass
class _Handover:
    giver: VehicleDay
    taker: VehicleDay
    first: VisitRow
    parcels: list[Parcel] = field(default_factory=list)


class DayView:
    def __init__(self, day: Day, clock: Clock, has_progress: bool) -> None:
        self._day, self._clock, self.at, self.has_progress = day, clock, day.at, has_progress
        self.vehicles = [VehicleDay(day, state, clock) for state in day.vehicles]
        self._rows = [row for each in self.vehicles for row in each.rows]
        self.totals = day_totals(day, self._rows)
        self.headline = headline(self.totals)
        self.handovers: list[str] = []
        for handover in self._handovers():
            self.handovers.append(sentence := self._sentence(handover))
            handover.giver.handovers.append(sentence)
            handover.taker.handovers.append(sentence)

    def of(self, route: Route) -> VehicleDay | None:
        return self.vehicles[route.vehicle.index] if route.vehicle else None

    def when(self, time: int | None) -> str:
        return self._clock.time_of_day(time, self.at)

    @property
    def active(self) -> list[VehicleDay]:
        return [each for each in self.vehicles if each.state.route or each.state.facts]

    @cached_property
    def late(self) -> list[tuple[VehicleDay, VisitRow]]:
        """Those that can still be helped come first."""
        rows = ((own, row) for own in self.vehicles for row in own.rows if row.miss > 0)
        return sorted(rows, key=lambda pair: (pair[1].status != EXPECTED, -pair[1].miss))

    @cached_property
    def will_be_served(self) -> set[Parcel]:
        return {row.parcel for row in self._rows if row.status == EXPECTED}

    @cached_property
    def undelivered(self) -> list[Undelivered]:
        """What has failed, and what has set out but will not arrive."""
        planned = self._day.planned
        return [
            Undelivered(title_of(each), self.fate(each), self._whereabouts(each))
            for each in (*planned.parcels, *planned.gone.values())
            if not (each.is_finished or each in self.will_be_served)
            if each.failure or each.vehicle is not None or each.left_at
        ]

    def fate(self, parcel: Parcel) -> str:
        if parcel.is_finished or parcel in self.will_be_served:
            return parcel.state
        if parcel.is_cancelled:
            return "cancelled"
        return FAILED if parcel.failure else "not in the plan"

    def _whereabouts(self, parcel: Parcel) -> str:
        if parcel.vehicle is None:
            return f"at {site_name(parcel.left_at)}" if parcel.left_at else "not picked up"
        state = self._day.vehicles[parcel.vehicle]
        place = "" if state.holds_its_goods else f", at {site_name(state.site)}"
        return f"on {state.title}{place}"

    def _handovers(self) -> Iterator[_Handover]:
        facts = grouped((f for f in self._day.facts if f.parcel), lambda fact: fact.parcel)
        for taker in self.vehicles:
            current = None
            for row in taker.rows:
                is_handover = row.site and is_a_handover(row.site) and row.time is not None
                earlier = (
                    fact.vehicle
                    for fact in reversed(facts.get(row.parcel, []) if is_handover else [])
                    if fact.time <= (row.time or 0) and fact.vehicle is not taker.state.vehicle
                )
                giver = self.vehicles[holder.index] if (holder := next(earlier, None)) else None
                if current and current.giver is not giver:
                    yield current
                    current = None
                if giver:
                    current = current or _Handover(giver, taker, row)
                    current.parcels.append(row.parcel)
            if current:
                yield current

    def _sentence(self, handover: _Handover) -> str:
        names, loads = [title_of(each) for each in handover.parcels], Counter[str]()
        for parcel in handover.parcels:
            stop = parcel.own_stop(False, 0)
            loads.update(goods_of(stop.demands) if stop else parcel.loads)
        what = ", ".join(names[:_MOST_NAMES])
        what += f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
        if loads:
            what += f" ({', '.join(load_in_words(*each) for each in sorted(loads.items()))})"
        giver, verb = handover.giver.state, "took" if handover.first.status == DONE else "takes"
        return (
            f"At {self.when(handover.first.time)}, {handover.taker.state.title} {verb} over {what} "
            f"from {giver.title}, at {site_name(giver.site)}."
        )
