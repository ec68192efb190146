"""What an engine is asked, and what it answers. Both processes load this, so it needs little."""

from dataclasses import dataclass, field
from typing import Any

# The names of PyVRP's kinds of activity.
CLIENT, DEPOT, PICKUP, DELIVERY = "CLIENT", "DEPOT", "PICKUP", "DELIVERY"
Activity = tuple[str, int]
# For each route its vehicle type, and the kind and index of each activity.
Routes = list[tuple[int, list[Activity]]]
# A typical move costs this many units.
MOVE_COST = 100_000


@dataclass
class Task:
    seed: int
    # The search ends after about this many microseconds of counted work, or by `time.time`.
    work: float
    deadline: float
    # The work of trying one change.
    work_of_a_try: float = 0.05
    # The arguments of PyVRP's classes of these names.
    clients: list[dict[str, Any]] = field(default_factory=list)
    groups: list[dict[str, Any]] = field(default_factory=list)
    shipments: list[dict[str, Any]] = field(default_factory=list)
    depots: list[dict[str, Any]] = field(default_factory=list)
    vehicle_types: list[dict[str, Any]] = field(default_factory=list)
    # For each profile.
    distances: list[Any] = field(default_factory=list)
    durations: list[Any] = field(default_factory=list)
    start: Routes = field(default_factory=list)
    # At first, for a unit too much of each load, of time and of distance.
    penalties: tuple[list[float], float, float] = ([], 1, 1)
