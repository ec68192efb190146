"""The server's metrics, for Prometheus."""

from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Info,
    generate_latest,
)

from shiproute import __version__
from shiproute.server.admission import Admission, CallRecord

_BUCKET_SECONDS = 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60
_LIMITS = "calls", "solves", "bytes", "upload", "download", "origin", "token"


class Monitor:
    def __init__(self, admission: Admission) -> None:
        own = self._registry = CollectorRegistry()
        self._calls = Counter(
            "shiproute_calls", "Calls that have ended.", ["method", "status"], registry=own
        )
        self._durations = Histogram(
            "shiproute_call_duration_seconds",
            "From a call's arrival to its end.",
            ["method"],
            buckets=_BUCKET_SECONDS,
            registry=own,
        )
        self._refusals = Counter(
            "shiproute_refusals", "Calls that a limit turned away.", ["limit"], registry=own
        )
        for limit in _LIMITS:
            self._refusals.labels(limit)
        held = Gauge("shiproute_calls_held", "Calls that are admitted and not over.", registry=own)
        held.set_function(lambda: admission.open_calls)
        replaced = Counter("shiproute_workers_replaced", "Workers that died.", registry=own)
        Info("shiproute_build", "The version.", registry=own).info({"version": __version__})
        admission.on_end.append(self._count)
        admission.pool.on_replaced.append(replaced.inc)

    def _count(self, record: CallRecord) -> None:
        self._calls.labels(record.method, record.status).inc()
        self._durations.labels(record.method).observe(record.seconds)
        if record.limit:
            self._refusals.labels(record.limit).inc()

    def exposition(self) -> tuple[bytes, str]:
        """Gives the metrics as text, with their content type."""
        return generate_latest(self._registry), CONTENT_TYPE_LATEST
