"""`track` beside `validate`, at midday with an event for every visit so far."""

from functools import partial

import shiproute
from days import working_day
from timing import median_times, show


def row(stops: int) -> list[object]:
    document, order = working_day(stops, stops // 25, breaks=True)
    request = shiproute.loads(document)
    sheet = "\n".join(["vehicle_index,shipment_index", *(f"{v},{s}" for v, s in order)])
    plan = shiproute.schedule(sheet, request)
    noon = request.model.global_start_time.seconds + 4 * 3600
    progress, lines = shiproute.Progress(), ["vehicle,time,status,shipment"]
    for route in plan.routes:
        for visit in (each for each in route.visits if each.start_time.seconds < noon):
            event = progress.events.add(
                vehicle=route.vehicle_label, status="done", shipment=visit.shipment_label
            )
            event.time.seconds = visit.start_time.seconds + 300
            lines.append(f"{event.vehicle},{event.time.ToJsonString()},done,{event.shipment}")
    track = partial(shiproute.track, plan, request, timezone="UTC")
    assert track(progress).totals.done_count == len(progress.events)
    jobs = {
        "validate": partial(shiproute.validate, plan, request),
        "message": partial(track, progress),
        "sheet": partial(track, "\n".join(lines)),
        "resume": partial(shiproute.resume_request, request, plan, progress=progress, on_notice=id),
    }
    validate, *others = median_times(dict(jobs)).values()
    ratios = [f"{each * 1000:.1f} ms ({each / validate:.1f}x)" for each in others]
    return [f"{stops:,}", f"{len(progress.events):,}", f"{validate * 1000:.1f} ms", *ratios]


if __name__ == "__main__":
    headers = ["Stops", "Events", "validate", "track", "track, from a sheet", "resume_request"]
    show("Following a day", headers, [row(stops) for stops in (100, 1000, 10_000)])
