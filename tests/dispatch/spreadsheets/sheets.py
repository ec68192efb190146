"""Small sheets, and the requests that they give."""

import json

import shiproute

ORDERS = "label,latitude,longitude\nA,48.21,16.35\n"
VANS = "label,latitude,longitude,cost per km\nVan,48.2,16.37,1\n"
DEPOT = {"latitude": 48.2, "longitude": 16.37}


def built(orders=ORDERS, vans=VANS, **options):
    options = {"date": "2027-03-25", "timezone": "Europe/Vienna"} | options
    return json.loads(shiproute.dumps(shiproute.build_request(orders, vans, **options)))


def extended(sheet, headers, *rows):
    """A sheet of one row, with more columns, and that row once for each of `rows`."""
    header, row = sheet.splitlines()
    return "\n".join(
        [f"{header},{headers}", *(f"{n or ''}{row},{own}" for n, own in enumerate(rows))]
    )


def at(clock, day=25):
    return f"2027-03-{day}T{clock}:00Z"


def notices_of(*sheets, **options):
    notices = []
    model = built(*sheets, on_notice=notices.append, **options)["model"]
    return model, "\n".join(map(str, notices))
