"""Which numbers a message field can hold, and setting one to whole seconds."""

from typing import Any

FIRST_SECOND = -62_135_596_800  # 0001-01-01T00:00:00Z
LAST_SECOND = 253_402_300_799  # 9999-12-31T23:59:59Z
LONGEST_DURATION = 315_576_000_000  # 10,000 years
# Stands for an enum value whose name is newer than the schema, in a message that is only checked.
NEWER_VALUE = 2**31 - 1


def fits_time(seconds: int) -> bool:
    return FIRST_SECOND <= seconds <= LAST_SECOND


def fits_duration(seconds: int) -> bool:
    return abs(seconds) <= LONGEST_DURATION


def fits_integer(number: int) -> bool:
    return -(2**63) <= number < 2**63


def set_seconds(field: Any, seconds: int) -> None:
    """Makes a time or a duration present, also when it is zero."""
    field.seconds, field.nanos = seconds, 0
