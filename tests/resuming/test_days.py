"""Whole days, resumed again and again."""

import random
import statistics

import pytest

import shiproute
from real_files import load_pair
from resuming.promises import check, check_capacity, name_of, solved

EIGHT = shiproute.parse_timestamp("2027-03-25T08:00:00Z").seconds
HEADER = "label,action,latitude,longitude,pickup latitude,pickup longitude,minutes,window,kg"


def order(draw, label, has_others):
    here, there = (f"{52.2 + draw.random() / 20:.4f},{0.1 + draw.random() / 12:.4f}" for _ in "ab")
    action, pickup = draw.choice([("", ",")] * 3 + [("pickup", ","), ("", there)] * has_others)
    window = draw.choice(["", "", "8:00-15:00", '"8:00-9:30, 12:00-17:00"'])
    return f"{label},{action},{here},{pickup},12,{window},{draw.randint(5, 25)}"


def fleet(draw):
    rows = [
        f"V{n},{draw.choice(['52.22,0.14', '52.22,0.14', '52.2,0.1'])},{start},18:00,"
        f"{draw.choice([',,', '20,9:00,12:00'])},160,1,20,{most}"
        for most in [draw.choice(["", "", "14"])]
        for n, start in enumerate(["8:00", "8:00", "8:00", "10:30"])
    ]
    breaks = "break minutes,break from,break to"
    header = f"label,lat,lon,from,to,{breaks},capacity kg,cost per km,cost per hour,max stops"
    return "\n".join([header, *rows])


def drive_a_day(seed):
    draw = random.Random(seed)
    has_others, vans = draw.random() < 0.7, fleet(draw)
    options = draw.choice([{}, {}, {"reload_minutes": 10}, {"balance": "stops"}])
    orders = {f"s{n}": order(draw, f"s{n}", has_others) for n in range(22)}

    def build():
        sheet = "\n".join([HEADER, *orders.values()])
        return shiproute.build_request(sheet, vans, date="2027-03-25", on_notice=id, **options)

    request, at, stopped = build(), EIGHT, []
    plan, from_sheets = solved(request), draw.random() < 0.6
    for change in range(3):
        at += draw.randint(600, 5400)
        if from_sheets:
            visits = [visit for route in plan.routes for visit in route.visits]
            later = {v.shipment_label for v in visits if v.start_time.seconds > at}
            for label in draw.sample(sorted(later), min(len(later), 1)):
                del orders[label]
            orders[f"new{change}"] = order(draw, f"new{change}", has_others)
            request = build()
        if len(stopped) < 2 and draw.random() < 0.6:
            stopped.append(draw.choice(["V0", "V1", "V2"]))
        when = shiproute.parse_timestamp("1970-01-01T00:00:00Z")
        when.seconds = at
        request = shiproute.resume_request(request, plan, when, stopped, on_notice=id)
        plan = check(plan, request, at, stopped)
        check_capacity(plan, request, 160)
    served = {name_of(visit) for route in plan.routes for visit in route.visits}
    return len(orders.keys() - served)


@pytest.mark.parametrize("seed", range(12))
def test_a_day_with_three_changes(seed):
    assert drive_a_day(seed) <= 4


@pytest.mark.parametrize("stops_one", [False, True])
def test_each_real_plan_can_be_resumed(pair, stops_one):
    if pair[1].startswith("script-edited") or "requirements unmet" in pair[1]:
        pytest.skip("its morning breaks the request")
    plan, request = load_pair(pair)
    request.search_mode, request.timeout.seconds = request.RETURN_FAST, 30
    for noun, listed in (("s", request.model.shipments), ("v", request.model.vehicles)):
        for index, each in enumerate(listed):
            each.label = f"{noun}{index}"
    routes = [route for route in plan.routes if route.visits]
    visits = [visit for route in routes for visit in route.visits]
    for route in plan.routes:
        route.vehicle_label = f"v{route.vehicle_index}" * bool(route.visits)
    for visit in visits:
        visit.shipment_label = f"s{visit.shipment_index}"
    for entry in plan.skipped_shipments:
        entry.label = f"s{entry.index}"
    at = statistics.median_high(visit.start_time.seconds for visit in visits) + 1
    when = type(visits[0].start_time)(seconds=at)
    stopped = [routes[0].vehicle_label] * stops_one
    resumed = shiproute.resume_request(request, plan, when, stopped, on_notice=id)
    after = check(plan, resumed, at, stopped)
    if not stops_one:
        vehicles = {v.shipment_label: r.vehicle_label for r in after.routes for v in r.visits}
        kept = sum(
            vehicles.get(v.shipment_label) == r.vehicle_label for r in routes for v in r.visits
        )
        assert kept >= 0.8 * len(visits)
