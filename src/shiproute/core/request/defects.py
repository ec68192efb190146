"""The parts of a request that can be unusable. The rules decide which are."""

from dataclasses import dataclass
from enum import Enum


class Defect(Enum):
    """Each value says why the checks that rely on that part of the request are not made."""

    MISMATCH = "the request is not this plan's"
    TIME_SPAN = "the request's global time span is unusable"
    VISIT_WINDOWS = "the request has an unusable window of a visit"
    VEHICLE_WINDOWS = "the request has an unusable window of a vehicle"
    BREAKS = "the request has an unusable break rule"
    DURATIONS = "the request has an unusable visit duration"
    RIDE_LIMITS = "the request has an unusable limit from pickup to delivery"
    PRECEDENCES = "the request has an unusable precedence rule"
    TRAVEL = "the request's matrices or travel settings are unusable"
    METERS = "the request needs distances that its matrix lacks"
    DELAYS = "the request has an unusable transition attribute"
    LOADS = "the request has an unusable demand or load limit"
    LIMITS = "the request has an unusable duration or distance limit"
    TYPES = "the request has an unusable rule between shipment types"
    INDEX = "the request has an index out of range"
    PRICES = "the request has an unusable price"


@dataclass(slots=True, eq=False, repr=False)
class RequestFault:
    # Google's number for it; 0 where the request is accepted, but will disappoint.
    code: int
    path: str
    message: str
    # How to fix it.
    help: str
    actual: int | float | str | None = None
    expected: int | float | str | None = None
    defect: Defect | None = None
    is_warning: bool = False
    # Other warnings are about sending the request, and so of no use once there is a plan.
    outlasts_solving: bool = False
    rule: str = ""

    def doubted(self, applies: bool = True) -> "RequestFault":
        """Makes it a warning, for a condition that we inferred or a solved request contradicts."""
        if applies:
            self.is_warning, self.defect = True, None
        return self
