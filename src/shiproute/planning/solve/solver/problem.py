"""A request in whole numbers, as the search's process gets it. Times count from the global start.

The nodes are the stops, and then one for each vehicle, which is both its start and its end.
"""

from array import array
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

# What a dear route costs in the search. It leaves room both for fine prices and for long sums.
DEAR_ROUTE = 10**10

Range = tuple[int, int]
# For each vehicle, its stops in order.
Routes = list[list[int]]


class Soft(NamedTuple):
    bound: int
    # For each unit beyond it.
    price: int


class Times(NamedTuple):
    windows: list[Range]
    early: Soft | None
    late: Soft | None


class Job(NamedTuple):
    """A shipment: the nodes of its alternatives."""

    pickups: list[int]
    deliveries: list[int]
    penalty: int
    vehicles: list[int]
    # A number for its shipment type.
    type: int
    # For a pickup and a delivery: the longest time between them on each vehicle.
    rides: dict[tuple[int, int], dict[int, int]]


@dataclass
class Driver:
    """A vehicle."""

    start: Times
    end: Times
    # Positions among the problem's tables.
    time_table: int
    cost_table: int
    fixed_cost: int
    waiting_price: int
    longest: int | None
    soft_longest: Soft | None
    quadratic_longest: Soft | None
    # The window for each break's start, and its length.
    breaks: list[tuple[int, int, int]]
    # The least length of a break, and the longest time without one.
    frequencies: list[tuple[int, int]]
    # How long each node's visit takes; only needed with breaks.
    stays: list[int]
    unloading_policy: int
    is_used_if_empty: bool
    # The stops that its route must open with, and whether it must end there.
    opening: list[int]
    is_closed: bool


@dataclass
class Share:
    """One vehicle's part in a tally."""

    # The position of a table; or else what each node adds.
    steps: int | list[int]
    most: int
    start: Range
    end: Range
    soft: Soft | None = None


@dataclass
class Tally:
    """Something that adds up along a route: a load, a distance, a count."""

    name: str
    shares: list[Share]
    # Nodes where it must be at least 1 on arrival, together with the tally `partner`.
    needed_at: list[int] = field(default_factory=list)
    partner: str = ""
    # Nodes between the start and the end where the vehicles' common soft bound is charged.
    charged_at: list[int] = field(default_factory=list)


class Haul(NamedTuple):
    """A price for carrying one tally along another."""

    vehicle: int
    load: str
    way: str
    threshold: int
    below: int
    above: int


@dataclass
class Problem:
    horizon: int
    # For each stop.
    times: list[Times]
    jobs: list[Job]
    drivers: list[Driver]
    # Square, row after row.
    tables: "list[array[int]]"
    tallies: list[Tally]
    hauls: list[Haul]
    # Two nodes, and the least time from the first to the second.
    precedences: list[tuple[int, int, int]]
    # Two types, and whether they may share a vehicle at different times.
    clashes: list[tuple[int, int, bool]]
    most_active: int | None
    span_price: int
    mandatory_penalty: int
    # Routes to start from, to be tried in turn.
    starts: list[Routes]

    @property
    def size(self) -> int:
        return len(self.times) + len(self.drivers)

    @cached_property
    def has_hard_timing(self) -> bool:
        """Whether a linear program is not enough to time a route."""
        ends = [times for driver in self.drivers for times in (driver.start, driver.end)]
        return any(driver.breaks for driver in self.drivers) or any(
            times.windows[1:] for times in (*self.times, *ends)
        )

    @cached_property
    def has_waits(self) -> bool:
        """Whether a vehicle could ever have to wait. Pricing that slows the search."""
        ends = [driver.end for driver in self.drivers]
        return (
            bool(self.precedences)
            or any(each.early or any(a for a, _ in each.windows) for each in (*self.times, *ends))
            or any(driver.breaks for driver in self.drivers)
        )


class Task(NamedTuple):
    problem: Problem
    # By the clock of `time.time`.
    deadline: float
    keeps_improving: bool


# Sent in place of a solution when the first of `starts` breaks a constraint.
START_REFUSED = "start refused"


class Found(NamedTuple):
    routes: Routes
    objective: int
