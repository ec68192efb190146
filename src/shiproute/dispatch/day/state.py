"""The state of a day: where each vehicle and each parcel is, after all the facts so far."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from shiproute._support.errors import ShiprouteError
from shiproute.core.request.load_types import load_in_words
from shiproute.core.request.vehicles import BreakRequest, Vehicle
from shiproute.dispatch.day.facts import LOADED, VISITS, Fact
from shiproute.dispatch.day.parcels import Parcel, goods_of
from shiproute.dispatch.day.planned import Planned, PlannedRoute, driving_time
from shiproute.dispatch.day.progress import (
    BREAK,
    DEPARTED,
    DONE,
    ENDED,
    FAILED,
    OUT_OF_SERVICE,
    POSITION,
)
from shiproute.dispatch.day.sites import Site, depot_site, is_near

NOT_STARTED, UNDER_WAY = "not started", "under way"


@dataclass(slots=True, eq=False, repr=False)
class VehicleState:
    vehicle: Vehicle
    route: PlannedRoute | None
    # Where and when it is free. The place is the last that is known.
    site: Site | None
    free_at: int
    owed_breaks: list[BreakRequest]
    status: str = NOT_STARTED
    facts: list[Fact] = field(default_factory=list)
    # The last that tells its place.
    last_move: Fact | None = None
    # The driving from `site` to stops whose places no request at hand has.
    unplaced_seconds: int = 0
    departed_at: int | None = None
    # Whether it has reached an end that has a place, where others can take its goods.
    is_unloaded: bool = False
    parcels: dict[Parcel, None] = field(default_factory=dict)
    loads: Counter[str] = field(default_factory=Counter)
    # By load type, the most that it has carried above its capacity.
    overloads: dict[str, int] = field(default_factory=dict)
    # The breaks that were too short to count.
    short_breaks: list[Fact] = field(default_factory=list)

    @property
    def is_out(self) -> bool:
        return self.status == OUT_OF_SERVICE

    @property
    def holds_its_goods(self) -> bool:
        """Whether only it can deliver what it carries."""
        return not (self.is_out or self.is_unloaded)

    @property
    def title(self) -> str:
        return self.vehicle.label or f"Vehicle {self.vehicle.index}"

    def overload_words(self) -> Iterator[str]:
        for name, amount in sorted(self.overloads.items()):
            capacity = load_in_words(name, self.vehicle.load_limits[name].hard or 0)
            yield f"{load_in_words(name, amount)}, against a capacity of {capacity}"


class Day:
    """It depends on nothing but its arguments."""

    def __init__(self, planned: Planned, facts: list[Fact], at: int) -> None:
        self.planned, self.model, self.at = planned, planned.model, at
        self.vehicles = [
            VehicleState(
                each,
                planned.routes.get(each.index),
                depot_site(self.model, each, "start"),
                self.model.start,
                each.break_requests[:],
            )
            for each in self.model.vehicles
        ]
        self.facts = sorted(facts, key=Fact.order)
        for fact in self.facts:
            self.vehicles[fact.vehicle.index].facts.append(fact)
        for state in self.vehicles:
            _take_breaks(state)
        for fact in self.facts:
            self._apply(fact, self.vehicles[fact.vehicle.index])

    def _apply(self, fact: Fact, state: VehicleState) -> None:
        status = fact.status
        if status == LOADED:
            assert fact.parcel
            if (
                fact.parcel.vehicle is None
                or not self.vehicles[fact.parcel.vehicle].holds_its_goods
            ):
                self._put_on(state, fact)
            return
        if status in VISITS:
            self._visit(fact, state)
        elif status == BREAK:
            state.free_at = max(state.free_at, fact.time + (fact.seconds or 0))
        elif status == DEPARTED:
            self._depart(fact, state)
        elif status == ENDED:
            self._end(fact, state)
        else:
            self._locate(fact, state)

    def _depart(self, fact: Fact, state: VehicleState) -> None:
        if state.status == UNDER_WAY:
            earlier = state.last_move
            if earlier and earlier.status == DEPARTED and not earlier.is_recorded:
                raise _contradiction(fact, f"{state.vehicle.name} has departed already", earlier)
            return
        if state.is_unloaded:
            for parcel in list(state.parcels):
                self._take_off(parcel)
                parcel.left_at = state.site
            state.loads.clear()
        if state.status == NOT_STARTED or state.is_unloaded:
            state.loads.update(fact.loads)
        state.departed_at = fact.time if state.departed_at is None else state.departed_at
        state.status, state.is_unloaded, state.last_move = UNDER_WAY, False, fact
        state.free_at, fact.site = max(state.free_at, fact.time), state.site

    def _end(self, fact: Fact, state: VehicleState) -> None:
        if (
            state.status == ENDED
            and state.last_move
            and not state.last_move.is_assumed
            and fact.origin
        ):
            raise _contradiction(fact, f"{state.vehicle.name} has ended already", state.last_move)
        state.status = OUT_OF_SERVICE if state.is_out else ENDED
        state.free_at, state.last_move = _after_any_break(state, fact), fact
        if fact.site:
            state.site, state.unplaced_seconds, state.is_unloaded = fact.site, 0, True
            for parcel in [each for each in state.parcels if each.state == "collected"]:
                self._take_off(parcel)
                parcel.is_finished = True

    def _locate(self, fact: Fact, state: VehicleState) -> None:
        if fact.status == OUT_OF_SERVICE:
            state.status = OUT_OF_SERVICE
        if not fact.site or state.status == NOT_STARTED or state.is_unloaded:
            return
        is_at_the_stop = not fact.is_assumed and is_near(fact.site, state.site)
        if is_at_the_stop and fact.time < state.free_at and fact.status == POSITION:
            return
        if not fact.is_assumed:
            # A visit that was taken to last longer is over.
            state.free_at = _after_any_break(state, fact)
            fact.site.label = state.site.label if is_at_the_stop and state.site else ""
        state.free_at = max(state.free_at, fact.time)
        state.site, state.unplaced_seconds, state.last_move = fact.site, 0, fact

    def _visit(self, fact: Fact, state: VehicleState) -> None:
        parcel, name = fact.parcel, state.vehicle.name
        assert parcel
        if state.status in (ENDED, OUT_OF_SERVICE) and not fact.is_handling:
            earlier = next(f for f in reversed(state.facts) if f.status == state.status)
            what = "has ended" if state.status == ENDED else "is out of service"
            raise _contradiction(fact, f"{name} makes this visit after it {what}", earlier)
        if parcel.is_finished or (
            fact.is_pickup and not fact.is_handling and True in parcel.made_at
        ):
            if fact.is_handling and fact.is_assumed:
                return
            earlier = next(
                f
                for f in self.facts
                if (f.parcel is parcel and f.status == DONE and not f.is_handling) or f is fact
            )
            what = "is done already" if parcel.is_finished else "is picked up already"
            raise _contradiction(fact, f"{parcel.name} {what}", earlier)
        if parcel.vehicle != state.vehicle.index and not self._can_have(fact, parcel):
            return
        if not fact.is_pickup or fact.status == DONE:
            self._put_on(state, fact)
            parcel.is_confirmed |= not fact.is_assumed
        if fact.status == FAILED:
            parcel.failure = fact.time, fact.is_pickup
        else:
            self._complete(fact, state, parcel)
        if fact.site:
            state.site, state.unplaced_seconds = fact.site, 0
        elif fact.planned and state.route:
            state.unplaced_seconds += (
                driving_time(state.route.leg_before(fact.planned.visit.index)) or 0
            )
        state.free_at, state.last_move = fact.time + (fact.seconds or 0), fact

    def _can_have(self, fact: Fact, parcel: Parcel) -> bool:
        """Whether a vehicle can handle goods that it does not carry. Only a plan can be wrong."""
        holder = None if parcel.vehicle is None else self.vehicles[parcel.vehicle]
        if holder and holder.holds_its_goods and (parcel.is_confirmed or fact.is_assumed):
            cause = f"{parcel.name} is on {holder.vehicle.name}"
        elif not (holder or parcel.left_at or fact.is_pickup or parcel.begins_at_a_depot):
            cause = f"{parcel.name} has not been picked up"
        else:
            return True
        if fact.is_assumed:
            self.vehicles[fact.vehicle.index].facts.remove(fact)
            return False
        own = [f for f in self.facts if f.parcel is parcel and f.origin and f.time <= fact.time]
        raise _contradiction(fact, cause, own[0] if own else fact)

    def _complete(self, fact: Fact, state: VehicleState, parcel: Parcel) -> None:
        if not fact.is_handling:
            parcel.failure = None
        if not (fact.is_pickup and fact.is_handling) or not (parcel.made_at or parcel.left_at):
            parcel.made_at.setdefault(fact.is_pickup, fact.time)
        if fact.is_pickup:
            is_plain = parcel.shipment and not parcel.shipment.deliveries
            parcel.is_finished = bool(is_plain)
            return
        if fact.loads and parcel.loads != (delivered := goods_of(fact.loads)):
            # A visit's own demand may differ from that of the pickup.
            state.loads.update(parcel.loads)
            state.loads.subtract(delivered)
        self._take_off(parcel)
        parcel.is_finished = True

    def _put_on(self, state: VehicleState, fact: Fact) -> None:
        parcel = fact.parcel
        assert parcel
        if parcel.vehicle == state.vehicle.index or parcel.is_finished:
            return
        self._take_off(parcel)
        # The request as it now stands knows the amounts best.
        stop = None if fact.is_handling else parcel.own_stop(fact.is_pickup, fact.request_index)
        stop = stop or parcel.own_stop(True, 0) or parcel.own_stop(False, 0)
        parcel.loads = goods_of(stop.demands if stop else fact.loads)
        parcel.vehicle, parcel.left_at, parcel.is_confirmed = state.vehicle.index, None, False
        state.parcels[parcel], limits = None, state.vehicle.load_limits
        for name, amount in parcel.loads.items():
            load = state.loads[name] = state.loads[name] + amount
            if name in limits and (hard := limits[name].hard) is not None and load > hard:
                state.overloads[name] = max(load, state.overloads.get(name, 0))

    def _take_off(self, parcel: Parcel) -> None:
        if parcel.vehicle is not None:
            state, parcel.vehicle = self.vehicles[parcel.vehicle], None
            del state.parcels[parcel]
            for name, amount in parcel.loads.items():
                state.loads[name] -= amount


def passed_off_duty(rest: BreakRequest, since: int, until: int) -> bool:
    """Whether its window has closed, and that time off duty has held all of it."""
    return (rest.end or 0) < until and max(rest.start or 0, since) + rest.shortest <= until


def _take_breaks(state: VehicleState) -> None:
    """A break counts for the next one that is owed, if it is long enough."""
    facts, owed = state.facts, state.owed_breaks
    # Since when the driver has been off duty.
    off_duty: int | None = 0
    for position, fact in enumerate(facts):
        if fact.status == ENDED:
            off_duty = fact.time
        elif fact.status in (DEPARTED, BREAK) and off_duty is not None:
            while owed and passed_off_duty(owed[0], off_duty, fact.time):
                del owed[0]
            off_duty = None if fact.status == DEPARTED else off_duty
        if fact.status != BREAK:
            continue
        if fact.seconds is None:
            later = (
                f.time for f in facts[position + 1 :] if f.status in (*VISITS, BREAK) and f.origin
            )
            fact.seconds = min(owed[0].shortest if owed else 0, next(later, 2**62) - fact.time)
        if owed and fact.seconds >= owed[0].shortest:
            del owed[0]
        elif owed:
            state.short_breaks.append(fact)


def _after_any_break(state: VehicleState, fact: Fact) -> int:
    breaks = (f for f in state.facts if f.status == BREAK and f.time <= fact.time)
    return max([fact.time, *(each.time + (each.seconds or 0) for each in breaks)])


def _contradiction(fact: Fact, cause: str, earlier: Fact) -> ShiprouteError:
    """It names an event, although one of the two facts may have none."""
    if not fact.origin:
        return ShiprouteError(f"by the plan, {cause}", earlier.origin, "progress")
    source = earlier.origin or ("the plan" if earlier.is_assumed else "the earlier progress")
    return ShiprouteError(cause + f", by {source}" * (earlier is not fact), fact.origin, "progress")
