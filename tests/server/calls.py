"""A call of each RPC, as JSON."""

import base64

from serving import GOOD_PLAN

CALL = {"plan": GOOD_PLAN}
CALLS = {
    "Validate": CALL | {"maxFindingsPerRule": 2},
    "ComputeMetrics": CALL,
    "BuildTimeline": CALL,
    "Convert": {
        "document": base64.b64encode(b'{"visits": [{}]}').decode(),
        "to": "DOCUMENT_FORMAT_BINPB",
    },
    "CheckScenario": {"request": GOOD_PLAN["request"]},
    "Schedule": CALL | {"legs": [GOOD_PLAN], "keepTimes": True},
    "Compare": {"before": GOOD_PLAN, "after": GOOD_PLAN},
    "ExplainSkips": CALL,
    "UpdateMetrics": CALL,
    "Report": CALL | {"format": "REPORT_FORMAT_GEOJSON"},
    "Track": CALL | {"at": "2026-03-02T09:00:00Z"},
    "Resume": CALL | {"at": "2026-03-02T09:00:00Z", "outOfService": ["#0"]},
    "Solve": {"request": GOOD_PLAN["request"], "estimate": True, "seed": 4_000_000_000},
}
