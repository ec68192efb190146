"""One edit of a plan of 300 stops, beside validating that plan."""

from functools import partial

import shiproute
from days import working_day
from timing import median_times, show

EDITS = {
    "take off": {"shipment": 7, "remove": True},
    "to a position": {"shipment": 7, "vehicle": 1, "position": 7},
    "to the cheapest position": {"shipment": 7, "vehicle": 1},
}


def row(title: str, **options: bool) -> list[object]:
    document, order = working_day(150 if options.get("pairs") else 300, 10, **options)
    request = shiproute.loads(document)
    for vehicle in request.model.vehicles:
        vehicle.load_limits["kg"].max_load *= 2
    sheet = "\n".join(["vehicle_index,shipment_index", *(f"{v},{s}" for v, s in order)])
    plan = shiproute.schedule(sheet, request)
    jobs = {"validate": partial(shiproute.validate, plan, request)}
    edit = partial(shiproute.schedule, plan, request)
    others = {name: partial(edit, edits=[each]) for name, each in EDITS.items()}
    validate, *times = median_times({**jobs, **others}).values()
    return [title, f"{validate * 1000:.0f} ms", *(f"{each / validate:.1f}" for each in times)]


if __name__ == "__main__":
    rows = [row("deliveries"), row("with a break", breaks=True), row("pairs", pairs=True)]
    show("One edit, over validate", ["Plan", "validate", *EDITS], rows)
