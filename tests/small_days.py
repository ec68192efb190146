"""Days on a line, where 0.009 degrees are a kilometre and that takes 100 s."""

import shiproute

VAN = "Van,52,0,8:00,17:00,100,1"


def request_of(orders, vans=(VAN,), header="", **options):
    """Each order is its label, its kilometres from the depot, its weight, and any other cells."""
    rows = [
        ",".join(map(str, [label, 52 + km * 0.0089932, 0, 10, kg, *more]))
        for label, km, kg, *more in orders
    ]
    return shiproute.build_request(
        "\n".join([f"label,latitude,longitude,minutes,kg{header and ','}{header}", *rows]),
        "\n".join(["label,latitude,longitude,from,to,capacity kg,cost per km", *vans]),
        template={"useGeodesicDistances": True, "geodesicMetersPerSecond": 10},
        date="2027-03-25",
        on_notice=id,
        **options,
    )


def planned(request, *orders):
    """For each vehicle, labels with spaces between them; "+" in front of one is its pickup."""
    rows = [
        f"{index},{name.lstrip('+')},{'pickup' if name[0] == '+' else 'delivery'}"
        for index, order in enumerate(orders)
        for name in order.split()
    ]
    sheet = "\n".join(["vehicle_index,shipment,action", *rows])
    return shiproute.schedule(sheet, request, on_notice=id)


def order_of(route):
    return " ".join("+" * visit.is_pickup + visit.shipment_label for visit in route.visits)


def reloading_day():
    """It loads A and B at 8:00, is back at 8:26:40, and loads C and D for 20 minutes."""
    orders = [("A", 1, 50), ("B", 2, 50), ("C", 3, 40), ("D", 4, 60)]
    request = request_of(orders, reload_minutes=20)
    return planned(request, "+A +B A B +D +C C D"), request
