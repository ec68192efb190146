"""Messages for a remote caller, who has the call's fields and not our flags or commands."""

import re
from typing import Any

_REMOTE = {
    "--estimate": "`estimate`",
    "--legs": "`legs`",
    "--keep-times": "`keep_times`",
    "--keep-order": "`keep_order`",
    "--plan-request": "`plan_request`",
    "--progress": "`progress`",
    ", unless it is built with --reload": "",
    "--retime": "`retime`",
    "--ignore-unknown": "`ignore_unknown`",
    "--timeout": "a `search_mode` of CONSUME_ALL_AVAILABLE_TIME",
    "--timezone": "a time_zone column",
    "--roads": "the server's roads",
    "--walking-roads": "the server's roads for walking",
    "--road-time-factor": "the server's factor for road times",
    "raise it with --max-items or max_items": "that is the server's limit",
    "raise it with --max-bytes or max_bytes": "that is the server's limit",
    ", or raise --max-bytes": "",
    "Start it with --max-table-size and --max-viaroute-size": "It needs table and route limits",
    ", with pip's --force-reinstall --no-cache-dir": ", on the server",
    " (`build-request --reload`)": "",
    "`shiproute convert --compact`": "Convert with `compact`",
    "`shiproute convert`": "Convert",
    "`shiproute check-request`": "CheckScenario",
    "`shiproute explain-skips`": "ExplainSkips",
    "`shiproute schedule`": "Schedule",
    "`shiproute validate`": "Validate",
}
# What stands in double quotes is the caller's own text, and is matched only to be stepped over.
_LOCAL = re.compile("|".join(['"[^"]*"', *map(re.escape, _REMOTE)]))


def for_a_caller(text: str) -> str:
    return _LOCAL.sub(lambda match: _REMOTE.get(match[0], match[0]), text)


def reword(reply: Any) -> None:
    for notice in reply.notices:
        notice.message = for_a_caller(notice.message)
    for finding in getattr(reply, "findings", ()):
        finding.help = for_a_caller(finding.help)
    for entry in getattr(reply, "shipments", ()):
        if getattr(entry, "summary", ""):
            entry.summary = for_a_caller(entry.summary)
    if omissions := getattr(reply, "omissions", None):
        omissions[:] = list(map(for_a_caller, omissions))
