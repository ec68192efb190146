"""HTTP's Retry-After header."""

import re
import time
from datetime import UTC
from email.utils import parsedate_to_datetime


def seconds_to_wait(retry_after: str) -> float | None:
    """Reads a number or a date. It gives at least a second, which bounds the number of tries."""
    if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", retry_after):
        return max(float(retry_after), 1)
    try:
        date = parsedate_to_datetime(retry_after)
        # An HTTP date is GMT, even in the form that names no zone.
        return max(date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time(), 1)
    except (ValueError, OverflowError):
        return None
