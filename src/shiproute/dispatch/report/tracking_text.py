"""Where a day stands, as text and as CSV."""

from collections.abc import Iterator

from shipmentroute.v1.service_pb2 import DayTotals, TrackedVehicle, TrackedVisit, TrackResponse
from shiproute._support.bulk import grouped
from shiproute._support.words import count, duration, inert, to_the_minute
from shiproute.core.request.load_types import load_in_words
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.csv_tables import as_csv
from shiproute.dispatch.report.leg_notes import as_lines, leg_notes
from shiproute.dispatch.report.tables_text import table

_MOST_GOODS = 20
_CSV_HEADER = """vehicle_index vehicle_label shipment_index shipment_label action status time
planned_time time_zone late_seconds early_seconds is_handling is_assumed rests_on_estimate"""


def tracking_text(result: TrackResponse, clock: Clock) -> str:
    at, visits = result.at.seconds, grouped(result.visits, lambda each: each.vehicle_index)
    blocks = [f"At {clock.format(at, '%Y-%m-%d %H:%M')} ({clock.name}): {headline(result.totals)}"]
    for vehicle in result.vehicles:
        lines = _vehicle_lines(vehicle, visits.get(vehicle.vehicle_index, []), clock, at)
        blocks.append("\n".join(lines))
    return "\n\n".join([*blocks, *as_lines(leg_notes(result.leg_sources))])


def headline(totals: DayTotals) -> str:
    done, assumed = f"{count(totals.done_count, 'visit')} done", totals.assumed_count
    done += f" ({assumed:,} by the plan)" * bool(assumed)
    parts = [done, f"{totals.failed_count:,} failed"]
    parts += [f"{totals.expected_count:,} to come"] * bool(totals.expected_count)
    parts += [f"{totals.unserved_count:,} unserved"] * bool(totals.unserved_count)
    sentences = [", ".join(parts)]
    if totals.done_count > assumed or totals.late_count:
        # Rounding must not hide one that was not.
        share = min(totals.on_time_share, 0.99) if totals.on_time_share < 1 else 1
        sentences.append(f"{share:.0%} of those done were on time")
    if totals.late_count:
        total, most = (duration(d.seconds) for d in (totals.total_lateness, totals.max_lateness))
        sentences[-1] += f"; {totals.late_count:,} late, by {total}"
        sentences[-1] += f" in all and {most} at most" * (totals.late_count > 1)
    if late := totals.expected_late_count:
        sentences.append(f"{late:,} will miss {'its' if late == 1 else 'their'} window")
    if totals.on_board_count:
        sentences.append(f"{count(totals.on_board_count, 'shipment')} on board")
    return ". ".join(sentences) + "."


def delay_words(seconds: int) -> str:
    if abs(seconds) < 60:
        return "on plan"
    return f"{to_the_minute(abs(seconds))} {'behind' if seconds > 0 else 'ahead of'} plan"


def _vehicle_lines(
    vehicle: TrackedVehicle, visits: list[TrackedVisit], clock: Clock, at: int
) -> Iterator[str]:
    def when(holder: TrackedVehicle | TrackedVisit | TrackedVehicle.Break, name: str) -> str:
        is_set = holder.HasField(name)  # type: ignore[arg-type]
        return clock.time_of_day(getattr(holder, name).seconds, at) if is_set else ""

    facts = [vehicle.status]
    if vehicle.HasField("delay") and vehicle.status != "out of service":
        facts.append(delay_words(vehicle.delay.seconds))
    if end := when(vehicle, "end_time"):
        planned = when(vehicle, "planned_end_time")
        verb = "back at" if vehicle.status == "ended" else "expected to end at"
        facts.append(f"{verb} {end}" + f" (planned {planned})" * (planned not in ("", end)))
    title = inert(vehicle.vehicle_label) or f"Vehicle {vehicle.vehicle_index}"
    yield f"{title}: {', '.join(facts)}"
    rows = [
        (
            visit.time.seconds if visit.HasField("time") else 2**62,
            [when(visit, "time"), when(visit, "planned_time"), _name(visit), *_outcome(visit)],
        )
        for visit in visits
    ]
    for each in vehicle.breaks:
        length = duration(each.duration.seconds)
        rows.append((each.time.seconds, [when(each, "time"), "", "", "break", each.status, length]))
    if rows:
        headers = ["Time", "Planned", "Shipment", "Action", "Status", "Note"]
        ordered = [cells for _, cells in sorted(rows, key=lambda row: row[0])]
        yield table(headers, ordered, left=tuple(range(len(headers))))
    if vehicle.on_board:
        goods = [
            _name(each) + f" ({each.status})" * (each.status != "to deliver")
            for each in vehicle.on_board[:_MOST_GOODS]
        ]
        if more := len(vehicle.on_board) - len(goods):
            goods.append(f"and {more:,} more")
        loads = ", ".join(load_in_words(*each) for each in sorted(vehicle.loads.items()))
        yield inert(f"On board{loads and f' ({loads})'}: {', '.join(goods)}")
    yield from map(inert, vehicle.problems)


def _name(entry: TrackedVisit | TrackedVehicle.Goods) -> str:
    return entry.shipment_label or f"#{entry.shipment_index}"


def _outcome(visit: TrackedVisit) -> list[str]:
    actions = ("unload", "load") if visit.is_handling else ("delivery", "pickup")
    notes = [
        f"{duration(seconds)} {word}"
        for seconds, word in ((visit.lateness.seconds, "late"), (visit.earliness.seconds, "early"))
        if seconds
    ]
    notes += ["by the plan"] * visit.is_assumed + ["estimated leg"] * visit.rests_on_estimate
    return [actions[visit.is_pickup], visit.status, ", ".join(notes)]


def tracking_csv(result: TrackResponse, clock: Clock) -> str:
    rows = (
        [
            visit.vehicle_index,
            visit.vehicle_label,
            visit.shipment_index if visit.HasField("shipment_index") else None,
            visit.shipment_label,
            "pickup" if visit.is_pickup else "delivery",
            visit.status,
            clock.at(visit.time.seconds if visit.HasField("time") else None),
            clock.at(visit.planned_time.seconds if visit.HasField("planned_time") else None),
            clock.name,
            visit.lateness.seconds,
            visit.earliness.seconds,
            *map(int, (visit.is_handling, visit.is_assumed, visit.rests_on_estimate)),
        ]
        for visit in result.visits
    )
    return as_csv([_CSV_HEADER.split(), *rows])
