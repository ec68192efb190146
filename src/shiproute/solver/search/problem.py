"""A request in the search's terms. Times are in seconds, and prices by the second or the metre."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from shiproute.solver.search import settings
from shiproute.solver.search.leg_table import LegTable
from shiproute.solver.search.numbers import INFINITY, Floats

# A shipment's rank. An on-board one is the delivery of a pickup that the injected solution fixes.
ON_BOARD: int = 0
MANDATORY: int = 1
OPTIONAL: int = 2

# When a requirement must be met.
ON_THE_ROUTE: int = 0
AT_PICKUP: int = 1
AT_DELIVERY: int = 2

# An unloading policy, as the schema numbers it. 0 is none, and 1 is last in, first out.
FIRST_IN_FIRST_OUT: int = 2


@dataclass(slots=True, eq=False, repr=False)
class SearchWindow:
    opens: float
    closes: float


@dataclass(slots=True, eq=False, repr=False)
class SearchLeg:
    seconds: float
    meters: float


@dataclass(slots=True, eq=False, repr=False)
class Limit:
    """A hard limit, a price on each side of a soft one, and one for the square above another."""

    most: float = INFINITY
    soft: float = INFINITY
    price_below: float = 0
    price_above: float = 0
    square_soft: float = INFINITY
    square_price: float = 0

    def price(self, amount: float) -> float:
        """Infinite above the hard limit."""
        if amount > self.most:
            return INFINITY
        cost = min(amount, self.soft) * self.price_below
        if amount > self.soft:
            cost += (amount - self.soft) * self.price_above
        if amount > self.square_soft:
            cost += (amount - self.square_soft) * (amount - self.square_soft) * self.square_price
        return cost


@dataclass(slots=True, eq=False, repr=False)
class Surcharge:
    """What all transition attributes add to a move."""

    delay: float
    cost: float
    # On the metres of its leg.
    tolls: list[Limit]


@dataclass(slots=True, eq=False, repr=False)
class Tags:
    """One for all stops that the transition attributes cannot tell apart."""

    names: tuple[str, ...]
    # By the target, and filled when first needed.
    surcharges: dict[Tags, Surcharge] = field(default_factory=dict)


@dataclass(slots=True, eq=False, repr=False)
class SearchIncompatibility:
    is_for_whole_route: bool
    # Counted while a route is checked: how many of its types are present.
    present: int = 0


@dataclass(slots=True, eq=False, repr=False)
class SearchRequirement:
    moment: int
    alternatives: list[ShipmentType]
    # The shipments of those types.
    helpers: list[SearchShipment] = field(default_factory=list)


@dataclass(slots=True, eq=False, repr=False)
class ShipmentType:
    incompatibilities: list[SearchIncompatibility] = field(default_factory=list)
    requirements: list[SearchRequirement] = field(default_factory=list)
    is_helper: bool = False
    # Counted while a route is checked.
    on_route: int = 0
    aboard: int = 0


@dataclass(slots=True, eq=False, repr=False)
class SearchShipment:
    index: int
    type: ShipmentType
    rank: int = MANDATORY
    # For how many mandatory shipments it counts when it is skipped.
    skip_weight: int = 1
    # Infinite unless it is optional. It is just below 0 for one that is served only at a saving.
    penalty: float = INFINITY
    # The alternatives for its first stop that is still to place, and for its second, if any.
    first_alternatives: list[SearchStop] = field(default_factory=list)
    second_alternatives: list[SearchStop] = field(default_factory=list)
    # By vehicle index. Empty if all are allowed.
    allowed: bytes = b""
    vehicle_costs: dict[int, float] = field(default_factory=dict)
    ride_limit: float = INFINITY
    absolute_detour: float = INFINITY
    relative_detour: float = INFINITY
    # Nearest first.
    neighbours: list[SearchShipment] = field(default_factory=list)
    # Those that a precedence rule puts after it and before it.
    successors: list[SearchShipment] = field(default_factory=list)
    predecessors: list[SearchShipment] = field(default_factory=list)
    # All that such rules tie it to, with itself, in topological order. Empty if there are none.
    chain: list[SearchShipment] = field(default_factory=list)
    # How many come before it in that chain, along the longest way.
    depth: int = 0
    # For choosing what to place first.
    relative_demand: float = 0
    depot_distance: float = 0
    priority: float = 0
    # Where the plan has it. The vehicle is -1 if it is skipped.
    vehicle: int = -1
    first_position: int = 0
    last_position: int = 0
    # For how many steps it has been left out.
    absences: int = 0
    # Whether it is skipped, and another worker may place it.
    is_reserved: bool = False
    # Set by a pass over some shipments, and cleared when it ends.
    is_marked: bool = False
    picked_up_at: int = 0

    def alternatives(self) -> list[SearchStop]:
        return self.first_alternatives + self.second_alternatives

    def allows(self, vehicle: int) -> bool:
        return len(self.allowed) == 0 or self.allowed[vehicle] != 0

    def vehicle_cost(self, vehicle: int) -> float:
        return self.vehicle_costs.get(vehicle, 0.0) if len(self.vehicle_costs) else 0.0


@dataclass(slots=True, eq=False, repr=False)
class SearchStop:
    """A pickup, a delivery, or a vehicle's start or end."""

    number: int
    shipment: SearchShipment
    tags: Tags
    # The first opening and the last close, and the windows themselves if there are several.
    opens: float
    closes: float
    windows: list[SearchWindow] | None = None
    soft_start: float = -INFINITY
    soft_end: float = INFINITY
    early_price: float = 0
    late_price: float = 0
    is_pickup: bool = False
    service_time: float = 0
    cost: float = 0
    # Its set of visit types, as an index into a vehicle's extra service times. 0 is none.
    visit_types: int = 0
    # A table finds the leg from here to a target by `outbound` and the target's `column`. But if
    # the target has legs of its own `inbound`, it is at `target.inbound + row`.
    row: int = 0
    column: int = 0
    outbound: int = 0
    inbound: int = -1
    # Those to here that are one vehicle's alone, by its `leg_key`.
    own_legs: dict[int, SearchLeg] | None = None
    # The same for stops that differ only in their loads and service times.
    location_class: int = -1
    # How many stops are in that class.
    location_class_size: int = 0
    precedences: list[SearchPrecedence] | None = None
    # Where the plan has it. The vehicle is -1 if it does not.
    vehicle: int = -1
    position: int = 0
    # Its position in the last route with it whose precedence rules were checked.
    priced_position: int = 0

    def is_at_depot(self) -> bool:
        """As the pickups at a depot are."""
        return self.location_class_size >= settings.DEPOT_CLASS_SIZE

    def first_open(self, time: float) -> float:
        """From that time on. It is after `closes` if there is none."""
        if self.windows is not None:
            for window in self.windows:
                if time <= window.closes:
                    return max(time, window.opens)
        return max(time, self.opens)

    def last_open(self, time: float) -> float:
        if self.windows is not None:
            for index in range(len(self.windows) - 1, -1, -1):
                window = self.windows[index]
                if time >= window.opens:
                    return min(time, window.closes)
        return min(time, self.closes)


def leg_cell(legs: LegTable, source: SearchStop, target: SearchStop) -> int:
    """Where its `cells` have the seconds from one to the other. The metres come next."""
    if target.inbound >= 0:
        return target.inbound + source.row
    return legs.cell(source.outbound, target.column)


@dataclass(slots=True, eq=False, repr=False)
class SearchPrecedence:
    """As one of its two stops sees it."""

    other: SearchStop
    is_other_first: bool
    offset: float


@dataclass(slots=True, eq=False, repr=False)
class SearchBreak:
    earliest: float
    latest: float
    length: float


@dataclass(slots=True, eq=False, repr=False)
class SearchLoadLimit:
    load_type: int
    # Of that type, by stop number: negative for a delivery.
    demands: Floats
    most: float
    soft_most: float
    price_above_soft: float
    least_at_start: float
    most_at_start: float
    least_at_end: float
    most_at_end: float
    # On the load that is carried.
    per_meter: Limit
    per_second: Limit
    prices_carrying: bool


@dataclass(slots=True, eq=False, repr=False)
class SearchVehicle:
    index: int
    # The same for vehicles that could swap routes.
    kind: int
    start: SearchStop
    end: SearchStop
    # The stops that its route must begin with, and whether nothing may follow them.
    fixed_prefix: list[SearchStop]
    is_closed: bool
    is_used_if_empty: bool
    legs: LegTable
    travel_multiple: float
    # Gives the surcharge between two sets of tags. None if there are no transition attributes.
    surcharge_between: Callable[[Tags, Tags], Surcharge] | None
    extra_service_times: list[float]
    load_limits: list[SearchLoadLimit]
    unloading_policy: int
    fixed_cost: float
    # For each second of the route's length, each second of travel, and each metre.
    length_price: float
    travel_price: float
    meter_price: float
    length: Limit
    travel: Limit
    distance: Limit
    breaks: list[SearchBreak]
    # The longest time with no break that counts. With several frequencies, a break of the first
    # length counts for all, and one of the second for the most frequent.
    max_time_between_breaks: float
    counted_break: float
    least_counted_break: float
    # Whether its times hang on a choice among windows or places for breaks, and whether more at
    # all bears on them than one hard window for each visit.
    has_choices: bool = False
    needs_timing: bool = False
    # Whether a scan sees all that a route of it costs, and all that it must keep.
    is_scanned_exactly: bool = False

    def leg_key(self, source: SearchStop) -> int:
        return self.index << 32 | source.number

    def travel_seconds(self, cell: int) -> float:
        whole: int = int(self.legs.cells[cell] * self.travel_multiple + 0.5)
        return float(whole)

    def service_time_at(self, stop: SearchStop) -> float:
        if not stop.visit_types:
            return stop.service_time
        extra: float = self.extra_service_times[stop.visit_types]
        return stop.service_time + extra

    def minds_length(self) -> bool:
        limit = self.length
        price = self.length_price + limit.price_above + limit.square_price
        return price > 0 or limit.most < INFINITY

    def length_cost(self, length: float) -> float:
        return self.length_price * length + self.length.price(length)

    def price_of_a_second(self, length: float) -> float:
        """Of one more, on a route of that length."""
        limit = self.length
        price = limit.price_above if length >= limit.soft else 0.0
        price += 2 * max(length - limit.square_soft, 0.0) * limit.square_price
        return self.length_price + price


@dataclass(slots=True, eq=False, repr=False)
class Problem:
    vehicles: list[SearchVehicle]
    # Those that the search may place.
    shipments: list[SearchShipment]
    # It stands where a stop is still to be filled in.
    nowhere: SearchStop
    # No route has more visits, its start and end included.
    longest_route: int
    load_type_count: int
    # For each vehicle, and for each shipment by its index, a number for each load type. A net
    # demand is the least by which the shipment changes the load from a route's start to its end.
    capacities: Floats
    net_demands: Floats
    most_active_vehicles: int
    # For each second from the first start to the last end.
    span_price: float
    has_rides: bool
    has_precedences: bool
    has_long_chains: bool
    has_types: bool
    has_vehicle_costs: bool
    has_minimum_loads: bool
    # Checks a route's loads in whole numbers. None unless some are too large for floats.
    keeps_huge_loads: Callable[[Any], bool] | None
    # Whether `LinkedRoutes` can model it. That is known only once it has its legs.
    suits_linked_routes: bool = False
