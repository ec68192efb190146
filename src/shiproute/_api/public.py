"""The public names, which `shiproute` hands out."""

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.service_pb2 import (
    SEVERITY_ERROR,
    SEVERITY_WARNING,
    BuildTimelineResponse,
    CheckScenarioResponse,
    CompareResponse,
    ComputeMetricsResponse,
    Edit,
    ExplainSkipsResponse,
    Finding,
    Progress,
    TrackResponse,
    ValidateResponse,
)
from shiproute._api.anonymizing import anonymize
from shiproute._api.building import build_request
from shiproute._api.checking import (
    build_timeline,
    check_request,
    compute_metrics,
    update_metrics,
    validate,
)
from shiproute._api.collections import iter_plans, to_tables
from shiproute._api.explaining import compare, explain_skips
from shiproute._api.reporting import render_report
from shiproute._api.resuming import resume_request, track
from shiproute._api.scheduling import schedule
from shiproute._api.solving import solve
from shiproute._support.errors import ShiprouteError, ShiprouteWarning
from shiproute.core.codec.documents import dump, dumps, load, load_plan, loads
from shiproute.core.codec.json.times import (
    format_duration,
    format_timestamp,
    parse_duration,
    parse_timestamp,
)
from shiproute.core.codec.polylines import decode_polyline

__all__ = [
    "SEVERITY_ERROR",
    "SEVERITY_WARNING",
    "BuildTimelineResponse",
    "CheckScenarioResponse",
    "CompareResponse",
    "ComputeMetricsResponse",
    "Edit",
    "ExplainSkipsResponse",
    "Finding",
    "OptimizeToursRequest",
    "OptimizeToursResponse",
    "Progress",
    "ShipmentRoute",
    "ShiprouteError",
    "ShiprouteWarning",
    "TrackResponse",
    "ValidateResponse",
    "anonymize",
    "build_request",
    "build_timeline",
    "check_request",
    "compare",
    "compute_metrics",
    "decode_polyline",
    "dump",
    "dumps",
    "explain_skips",
    "format_duration",
    "format_timestamp",
    "iter_plans",
    "load",
    "load_plan",
    "loads",
    "parse_duration",
    "parse_timestamp",
    "render_report",
    "resume_request",
    "schedule",
    "solve",
    "to_tables",
    "track",
    "update_metrics",
    "validate",
]
