"""One JSON object a line on standard error. A reader that stalls costs lines, never calls."""

import json
import logging
import os
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

_MOST_WAITING_LINES = 10_000
_FLUSH_SECONDS = 1
# None ends the writer.
_lines: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
_dropped = 0


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    writer = threading.Thread(target=_write_lines, daemon=True)
    writer.start()
    try:
        yield
    finally:
        _note_dropped()
        _lines.put(None)
        writer.join(_FLUSH_SECONDS)


def log(level: int, event: str, **fields: object) -> None:
    global _dropped
    if _lines.qsize() >= _MOST_WAITING_LINES:
        _dropped += 1
        return
    _note_dropped()
    _lines.put(_line(level, event, fields))


def _note_dropped() -> None:
    global _dropped
    if _dropped:
        _lines.put(_line(logging.WARNING, "log_dropped", {"lines": _dropped}))
        _dropped = 0


def _line(level: int, event: str, fields: dict[str, object]) -> bytes:
    head = {
        "time": datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "level": logging.getLevelName(level).lower(),
        "event": event,
        "pid": os.getpid(),
    }
    return json.dumps(head | fields).encode() + b"\n"


def _write_lines() -> None:
    # Not through sys.stderr, whose lock a stalled write would still hold when Python exits.
    for line in iter(_lines.get, None):
        with suppress(OSError):
            while line:
                line = line[os.write(2, line) :]
