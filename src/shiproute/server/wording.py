"""Options and commands for a remote caller, who has the call's fields and the RPCs."""

from shiproute._support.wording import Wording

# Those that are no field of a call.
_OPTIONS = {
    "timeout": "a `search_mode` of CONSUME_ALL_AVAILABLE_TIME",
    "timezone": "a time_zone column",
    "encoding": "the text as UTF-8",
    "reload_minutes": "a delay before the depot",
    "roads": "the server's roads",
    "walking_roads": "the server's roads for walking",
    "road_time_factor": "the server's factor for road times",
}
_RPCS = {"check_request": "CheckScenario", "render_report": "Report"}


class CallWording(Wording):
    def option(self, name: str) -> str:
        return _OPTIONS.get(name, f"`{name}`")

    def command(self, name: str) -> str:
        return _RPCS.get(name, name.title().replace("_", ""))

    def raising(self, limit: str) -> str:
        return "that is the server's limit"
