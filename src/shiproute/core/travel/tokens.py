"""How a saved plan remembers where a leg came from: in its routeToken, which all clients keep."""

from shiproute.core.travel.trip import Source

ESTIMATE = "shiproute-estimate"
ROADS = "shiproute-roads"
# From roads, with the default allowance for traffic.
ASSUMED_TRAFFIC = "shiproute-roads-assumed-traffic"
# From roads, at speeds that nothing has corrected for traffic. Only stored plans have it.
FREE_FLOW = "shiproute-roads-free-flow"
# For any other leg, where the emulator owes a token.
GIVEN = "shiproute-given"

# The least reliable first.
SOURCES: dict[str, Source] = {
    ESTIMATE: "estimate",
    FREE_FLOW: "roads",
    ASSUMED_TRAFFIC: "roads",
    ROADS: "roads",
}
# What a map of roads can improve on.
ROUGH = ESTIMATE, FREE_FLOW, ASSUMED_TRAFFIC


def source_of(token: str) -> Source:
    return SOURCES.get(token, "known")
