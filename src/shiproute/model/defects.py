"""The parts of a request that can be unusable. The rules decide which are."""

from enum import Enum
from typing import NamedTuple


class Defect(Enum):
    """Each value says why the checks that rely on that part of the request are not made."""

    MISMATCH = "the request is not this plan's"
    TIME_SPAN = "the request's global time span is unusable"
    WINDOW = "the request has a window that ends before it starts"
    MATRIX = "the request's matrices are unusable"
    INDEX = "the request has an index out of range"
    VEHICLE_COSTS = "the request's costs per vehicle do not match its vehicles"
    VALUE = "the request has a value that the service does not take"


class RequestFault(NamedTuple):
    defect: Defect
    path: str
    message: str
