"""What a reader must know about a plan's travel, in sentences."""

from collections.abc import Iterable

from shipmentroute.v1.service_pb2 import CompareResponse, LegSources
from shiproute._support.words import count
from shiproute.core.response.routes import Route
from shiproute.core.travel.known import TWO_WHEELER, WALKING, travel_mode

ROAD_CREDIT = "© OpenStreetMap contributors"
_IN_BETA = {
    WALKING: "Walking routes are in beta, and may lack clear sidewalks or pedestrian paths.",
    TWO_WHEELER: "Two-wheeler routes are in beta, and may lack clear paths for them.",
}


def leg_notes(sources: LegSources | None, whose: str = "") -> list[str]:
    if sources is None:
        return []
    legs, notes = count(sources.leg_count, "leg") + whose, []
    if number := sources.estimated_count:
        verb = "is" if number == 1 else "are"
        notes.append(
            f"{number:,} of {legs} {verb} estimated from the straight line, so the times and "
            "distances are guesses."
        )
    if number := sources.free_flow_count:
        verb = "has" if number == 1 else "have"
        notes.append(
            f"{number:,} of {legs} {verb} free-flow road times, which allow for no traffic."
        )
    if number := sources.assumed_traffic_count:
        verb = "has" if number == 1 else "have"
        notes.append(
            f"{number:,} of {legs} {verb} road times with an assumed allowance for traffic."
        )
    return notes


def beta_notes(routes: Iterable[Route]) -> list[str]:
    """Google asks that such routes are always shown with this warning."""
    modes = {travel_mode(route.vehicle) for route in routes if route.vehicle}
    return [note for mode, note in _IN_BETA.items() if mode in modes]


def comparison_notes(result: CompareResponse, flags: tuple[str, str]) -> list[str]:
    """`flags` are those that give the earlier and the later plan a request of its own."""
    misfits = result.before_needs_own_request, result.after_needs_own_request
    notes = [
        f"The {which} plan does not answer the request given, so its errors are not counted and "
        f"its costs are as it states them. Give its own request with {flag}."
        for which, flag, is_misfit in zip(("earlier", "later"), flags, misfits, strict=True)
        if is_misfit
    ]
    if result.after_is_resumed:
        notes.append("The later plan holds only the rest of the day, so its totals cover less.")
    if number := result.disagreeing_leg_count:
        shared = count(result.shared_leg_count, "leg")
        notes.append(
            f"The plans disagree on {number:,} of the {shared} that they share, so their costs "
            "cannot be compared."
        )
    notes += leg_notes(result.before_leg_sources, " of the earlier plan")
    return notes + leg_notes(result.after_leg_sources, " of the later plan")


def as_lines(notes: list[str]) -> list[str]:
    return [f"Note: {note}" for note in notes]
