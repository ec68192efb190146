"""Building a request from sheets, beside protobuf's reading of the result as JSON."""

import io
import random
from collections.abc import Callable
from functools import partial

import xlsxwriter
from google.protobuf import json_format

import shiproute
from timing import median_times, peak_mib, show

Rows = list[list[object]]


def sheets(size: int) -> tuple[Rows, Rows]:
    rng = random.Random(size)
    orders: Rows = [["label", "address", "latitude", "longitude", "minutes", "from", "to", "kg"]]
    for n in range(size):
        place = round(rng.uniform(55.8, 55.9), 6), round(rng.uniform(-4.3, -4.2), 6)
        opens = rng.randrange(8, 14)
        window = f"{opens}:{rng.randrange(60):02}", f"{opens + 3}:00"
        orders.append([f"Order {n}", f"{n} Example Street", *place, 5, *window, rng.randint(1, 40)])
    vans: Rows = [["label", "latitude", "longitude", "from", "to", "capacity kg", "cost per hour"]]
    vans += [[f"Van {n}", 55.85, -4.25, "7:00", "18:00", 2000, 30] for n in range(size // 50)]
    return orders, vans


def as_csv(rows: Rows) -> bytes:
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def as_workbook(rows: Rows) -> bytes:
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return stream.getvalue()


def building(size: int, save: Callable[[Rows], bytes]) -> Callable[[], object]:
    return partial(shiproute.build_request, *map(save, sheets(size)), date="2027-03-25")


def row(size: int, name: str, save: Callable[[Rows], bytes]) -> list[object]:
    build = building(size, save)
    text = shiproute.dumps(build())
    jobs = {
        "ours": build,
        "peer": lambda: json_format.Parse(text, shiproute.OptimizeToursRequest()),
    }
    times = median_times(jobs, 3 if size < 50_000 else 1)
    ratio, memory = times["ours"] / times["peer"], peak_mib(building, size, save)
    return [f"{size:,}", name, f"{times['ours']:.2f} s", f"{ratio:.1f}", f"{memory:.0f} MiB"]


if __name__ == "__main__":
    kinds = ("CSV", as_csv), ("workbook", as_workbook)
    rows = [row(size, *kind) for size in (10_000, 100_000) for kind in kinds]
    show("Building a request", ["Rows", "From", "Time", "Over json_format.Parse", "Memory"], rows)
