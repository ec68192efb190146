"""The columns of each table, and their types. They are the same whatever the plans hold."""

from shiproute.core.metrics.totals import DURATIONS

_TOTALS = {
    "shipments": "integer",
    "visits": "integer",
    "start_time": "time",
    "end_time": "time",
    **dict.fromkeys(DURATIONS, "duration"),
    "meters": "number",
    "max_loads": "loads",
    "cost": "number",
    "costs": "costs",
    "late_visits": "integer",
    "lateness": "duration",
    "least_slack": "duration",
}
COLUMNS = {
    "plans": {
        "plan": "text",
        "error": "text",
        "request_label": "text",
        "has_request": "flag",
        "valid": "flag",
        **dict.fromkeys(("errors", "warnings", "used_vehicles", "skipped_shipments"), "integer"),
        **_TOTALS,
    },
    "routes": {
        "plan": "text",
        "route_index": "integer",
        "vehicle_index": "integer",
        "vehicle_label": "text",
        "used": "flag",
        **_TOTALS,
    },
    "visits": {
        "plan": "text",
        **dict.fromkeys(("route_index", "visit_index", "shipment_index"), "integer"),
        "shipment_label": "text",
        "visit_label": "text",
        "is_pickup": "flag",
        "start_time": "time",
        "end_time": "time",
        "travel_duration": "duration",
        "wait_duration": "duration",
        "meters": "number",
        "loads": "loads",
        "lateness": "duration",
        "slack": "duration",
    },
    "findings": {
        "plan": "text",
        "route_index": "integer",
        "visit_index": "integer",
        **dict.fromkeys(("rule", "severity", "path", "request_path", "message"), "text"),
    },
}
