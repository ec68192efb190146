"""What a van collects never stands in for what it delivers."""

import itertools
import random

import pytest

import shiproute
from dispatch.spreadsheets.fleets import request_for
from parcels import peak_on_board

FLOUR = """label,action,latitude,longitude,minutes,from,to,load kg
Flour 1,delivery,52.21,0.12,5,8:00,9:00,100
Crates,pickup,52.22,0.12,5,9:00,11:00,100
Flour 2,delivery,52.23,0.12,5,11:00,12:00,100"""
VAN = "label,latitude,longitude,from,to,capacity kg,cost per km\nVan,52.2,0.12,8:00,17:00,100,1"
DEPOTS = {
    "one": ("latitude,longitude", ["52.2,0.12"] * 2),
    "several": ("latitude,longitude", ["52.2,0.12", "52.24,0.16"]),
    "start": ("start latitude,start longitude", ["52.2,0.12", "52.24,0.16"]),
    "end": ("end latitude,end longitude", ["52.2,0.12", "52.24,0.16"]),
    "none": ("fixed cost", ["1", "1"]),
}
WISHES = {
    "plain": {},
    "reload": {"reload_minutes": 10},
    "stops": {"balance": "stops"},
    "hours": {"balance": "hours"},
    "max stops": {},
    "all": {"reload_minutes": 10, "balance": "stops"},
}


def solved(request):
    plan = shiproute.solve(request, estimate=True, on_notice=id)
    assert shiproute.validate(plan, request, on_notice=id).valid
    return plan


def test_crates_do_not_become_flour():
    [route] = solved(request_for(FLOUR, VAN)).routes
    assert sum(visit.shipment_label.startswith("Flour") for visit in route.visits) == 1
    assert [(v.shipment_label, v.visit_label) for v in route.visits][-1] == ("Crates", "Depot")


def test_a_reload_unloads_the_crates_and_the_last_unloading_takes_no_reload():
    request = request_for(
        FLOUR + "\nMore,pickup,52.23,0.12,5,12:00,13:00,9", VAN, reload_minutes=10
    )
    plan = solved(request)
    assert (len(plan.skipped_shipments), peak_on_board(plan.routes[0], request)) == (0, 100)
    assert plan.routes[0].metrics.delay_duration.seconds == 600


def test_returns_that_do_not_fit_are_blamed_on_room(cli, tmp_path):
    rows = [f"R{n},pickup,52.2{n},0.12,5,,,60" for n in range(2)]
    request = request_for("\n".join([*FLOUR.split("\n")[:2], *rows]), VAN)
    done = cli("solve", "-", "--estimate", stdin=shiproute.dumps(request).encode())
    assert "is skipped: the vehicles are full" in done.err


@pytest.mark.parametrize("options", [{}, {"reload_minutes": 10}])
def test_the_request_can_be_its_own_template(options):
    first = request_for(FLOUR, VAN, **options)
    before = shiproute.dumps(first)
    for again in ({}, options):
        assert shiproute.dumps(request_for(FLOUR, VAN, template=first, **again)) == before
    assert shiproute.dumps(first) == before


def test_loads_of_other_types_need_no_visit_to_the_depot():
    sheet = "action,latitude,longitude,kg,crates\ndelivery,52.21,0.1,9,\npickup,52.22,0.1,,9"
    shipments = request_for(sheet, VAN).model.shipments
    assert [(len(each.pickups), len(each.deliveries)) for each in shipments] == [(0, 1), (1, 0)]


def random_orders(seed):
    draw, rows = random.Random(seed), []
    for number in range(14):
        place, other = (
            f"{52.2 + draw.random() / 20:.4f},{0.12 + draw.random() / 20:.4f}" for _ in "ab"
        )
        action, pickup = [("delivery", ","), ("pickup", ",")][number % 2]
        if number > 11:
            action, pickup = "", other
        # Returns open first, which tempts the search to deliver them.
        window = "8:00-12:00" if action == "pickup" else draw.choice(["8:00-16:00", "11:00-16:00"])
        rows.append(f"s{number},{action},{place},{pickup},5,{window},{draw.randint(20, 60)}")
    header = "label,action,latitude,longitude,pickup latitude,pickup longitude,minutes,window,kg"
    return "\n".join([header, *rows])


CASES = [
    (depots, wish)
    for depots, wish in itertools.product(DEPOTS, WISHES)
    if not (depots in ("end", "none") and "reload_minutes" in WISHES[wish])
    and (depots, wish) != ("none", "max stops")
]


@pytest.mark.parametrize(("depots", "wish"), CASES)
def test_no_van_is_over_its_capacity(depots, wish):
    header, places = DEPOTS[depots]
    most = "6" * (wish in ("max stops", "all"))
    rows = [f"V{n},{place},8:00,17:00,100,1,{most}" for n, place in enumerate(places)]
    fleet = "\n".join([f"label,{header},from,to,capacity kg,cost per km,max stops", *rows])
    request = request_for(random_orders(CASES.index((depots, wish))), fleet, **WISHES[wish])
    plan = solved(request)
    assert len(plan.skipped_shipments) <= (0 if wish == "reload" and depots != "start" else 8)
    for route in plan.routes:
        assert 0 < peak_on_board(route, request) <= 100
        assert sum(visit.visit_label != "Depot" for visit in route.visits) <= int(most or 99)
        if depots == "several":
            own = [v.visit_request_index % 2 for v in route.visits if v.visit_label == "Depot"]
            assert set(own) <= {route.vehicle_index}
