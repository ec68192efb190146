"""What a reader must know about a plan's travel, in sentences."""

from shipmentroute.v1.service_pb2 import CompareResponse, LegSources
from shiproute._support.words import count

ROAD_CREDIT = "© OpenStreetMap contributors"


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
    return notes


def comparison_notes(result: CompareResponse) -> list[str]:
    notes = []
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
