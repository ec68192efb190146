"""Which numbers a message field can hold, and setting one to whole seconds."""

from typing import Any

from shiproute.codec.times import FIRST_SECOND, LAST_SECOND, LONGEST_DURATION


def fits_time(seconds: int) -> bool:
    return FIRST_SECOND <= seconds <= LAST_SECOND


def fits_duration(seconds: int) -> bool:
    return abs(seconds) <= LONGEST_DURATION


def fits_integer(number: int) -> bool:
    return -(2**63) <= number < 2**63


def set_seconds(field: Any, seconds: int) -> None:
    """Makes a time or a duration present, also when it is zero."""
    field.SetInParent()
    field.seconds, field.nanos = seconds, 0
