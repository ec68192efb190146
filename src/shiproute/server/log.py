"""One JSON object a line on standard error."""

import json
import logging
import os
from datetime import UTC, datetime

_logger = logging.getLogger("shiproute.server")


def log_to_stderr() -> None:
    _logger.addHandler(logging.StreamHandler())
    _logger.setLevel(logging.INFO)
    _logger.propagate = False


def log(level: int, event: str, **fields: object) -> None:
    head = {
        "time": datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "level": logging.getLevelName(level).lower(),
        "event": event,
        "pid": os.getpid(),
    }
    _logger.log(level, json.dumps(head | fields))
