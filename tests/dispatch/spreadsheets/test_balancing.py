"""What a dispatcher asks for becomes a request that Google takes, and shows in its plan."""

import pytest

import shiproute
from dispatch.spreadsheets.fleets import request_for

SHIFT = "52.2,0.12,8:00,17:00,1,20"
VANS = f"label,latitude,longitude,from,to,cost per km,fixed cost{{}}\nA,{SHIFT}{{}}\nB,{SHIFT}{{}}"


def vans(header="", first="", second=None):
    cells = header, first, first if second is None else second
    return VANS.format(*(f",{cell}" if header else "" for cell in cells))


def orders(count, header="kg", *cells):
    """A line of stops, 111 m apart, that one van serves most cheaply."""
    rows = [
        f"s{n},{52.201 + n / 1000:.3f},0.12,20,{(cells or [100])[n % (len(cells) or 1)]}"
        for n in range(count)
    ]
    return "\n".join([f"label,latitude,longitude,minutes,{header}", *rows])


def routes_for(*sheets, **options):
    return shiproute.solve(request_for(*sheets, **options), estimate=True, on_notice=id).routes


def sizes(routes):
    return sorted(len({visit.shipment_index for visit in route.visits}) for route in routes)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [0, 12]),
        ({"balance": "stops"}, [6, 6]),
        ({"balance": "hours"}, [6, 6]),
        ({"balance": "stops", "reload_minutes": 5}, [6, 6]),
    ],
)
def test_balance(options, expected):
    assert sizes(routes_for(orders(12), vans(), **options)) == expected


def test_pickups_and_deliveries_are_each_shared_out():
    mixed = orders(12, "action", "pickup", "delivery")
    assert sizes(routes_for(mixed, vans(), balance="stops")) == [6, 6]
    assert sizes(routes_for(mixed, vans("max stops", "5"))) == [5, 5]
    with pytest.raises(shiproute.ShiprouteError, match="cannot limit the stops"):
        request_for(mixed, "label,max stops\nA,7")


@pytest.mark.parametrize("shift", ["18:00,02:00", "2027-03-25 8:00,2027-03-27 17:00"])
def test_hours_are_balanced_when_the_plan_spans_days(shift):
    fleet = vans().replace("8:00,17:00", shift)
    assert all(5 <= size <= 7 for size in sizes(routes_for(orders(12), fleet, balance="hours")))


@pytest.mark.parametrize(
    ("header", "limit", "expected"),
    [("max stops", "5", [5, 5]), ("max hours", "1.3", [3, 3]), ("max km", "0.2", [0, 0])],
)
def test_limits_bind(header, limit, expected):
    assert sizes(routes_for(orders(12), vans(header, limit))) == expected


def test_reloading_takes_its_time():
    fleet = vans("capacity kg", "200").rpartition("\n")[0]
    assert sizes(routes_for(orders(4), fleet)) == [2]
    [route] = routes_for(orders(4), fleet, reload_minutes=15)
    assert [visit.is_pickup for visit in route.visits] == [True, True, False, False] * 2
    assert route.metrics.delay_duration.seconds == 900


def test_each_van_reloads_at_its_own_depot():
    fleet = vans("capacity kg", "100").replace(
        "B,52.2,0.12,8:00,17:00,1,20", "B,52.203,0.12,8:00,17:00,1,900"
    )
    route, idle = routes_for(orders(3), fleet, reload_minutes=0)
    assert ([v.visit_request_index for v in route.visits if v.is_pickup], idle.visits) == (
        [0] * 3,
        [],
    )


def test_skills():
    wanted = orders(3, "skills", "Gas", "", '"gas, roof"')
    fleet = vans("skills", "roof", '"gas; roof"')
    allowed = [s.allowed_vehicle_indices for s in request_for(wanted, fleet).model.shipments]
    assert allowed == [[1], [], [1]]
    assert [len(route.visits) for route in routes_for(wanted, fleet)] == [0, 3]
    for other, words in (
        ("roof", 'no vehicle has the skill "gas"'),
        ("gas", "no one vehicle has all"),
    ):
        with pytest.raises(shiproute.ShiprouteError, match=words):
            request_for(wanted, vans("skills", "roof", other))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--reload=10", "--reload: a vehicle has no depot"),
        ("--reload=nan", "--reload: must be from 0"),
        ("--balance=stops", "--balance: there is only one vehicle"),
        ("--depot=91,0", "--depot: no rows are labelled"),
    ],
)
def test_a_flag_that_cannot_apply(cli, tmp_path, flags, words):
    (tmp_path / "vans.csv").write_text("label,cost per km\nA,1")
    done = cli("build-request", "-", tmp_path / "vans.csv", flags, stdin=orders(2).encode())
    assert (done.returncode, done.out, words in done.err) == (2, "", True)
