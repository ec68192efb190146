"""A morning that was driven by an earlier form of its request."""

from builder import at

# Kilometres east of the depot. A road is as long as the straight line, and a kilometre takes 100 s.
EAST = {"a": 1, "b": 2, "c": 3, "far": 40, "new": 5}


def place(km):
    return {"latitude": 0, "longitude": 10 + km / 111.195}


def request_of(*names, label=lambda name: name):
    shipments = [
        {"label": label(name), "deliveries": [{"arrivalLocation": place(EAST[name])}]}
        for name in names
    ]
    vehicles = [{"label": "van", "startLocation": place(0)}]
    return {
        "model": {"globalStartTime": at(0), "globalEndTime": at(36000)}
        | {"shipments": shipments, "vehicles": vehicles}
    }


def morning(label=lambda name: name):
    names = ("a", "b", "c", "far")
    visits = [{"shipmentIndex": n, "shipmentLabel": label(name)} for n, name in enumerate(names)]
    legs = [
        {"travelDuration": f"{km * 100}s", "travelDistanceMeters": km * 1000}
        for km in (1, 1, 1, 37, 0)
    ]
    return {"routes": [{"vehicleLabel": "van", "visits": visits, "transitions": legs}]}
