"""The page in a real browser."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import shiproute
from builder import EXAMPLES, Case, at, window
from emulating import three_stops

BROKEN, REQUEST = (
    shiproute.load(EXAMPLES / name) for name in ("broken-response.json", "request.json")
)


def test_the_verdict_and_totals_come_first(show):
    page = show(BROKEN, REQUEST)
    expect(page.locator("#verdict")).to_contain_text("Not valid 2 errors")
    expect(page.locator("#totals")).to_be_in_viewport()
    expect(page.locator("#totals dd")).to_have_text(
        ["3 of 4", "12", "1", "48.5 km", "11h 08m", f"{BROKEN.metrics.total_cost:.2f}"]
    )
    expect(page.locator("header")).to_contain_text("Europe/Paris")
    expect(page.locator("#skipped")).to_contain_text('exceeds the "kg" capacity')


@pytest.mark.parametrize("link", ["#findings li a", "#gantt .mark", "#map .faulty"])
def test_a_finding_leads_to_its_stop(show, link):
    page = show(BROKEN, REQUEST)
    page.locator("#route-0 summary").click()
    page.locator(link).first.click()
    expect(page.locator(":target")).to_be_in_viewport()
    expect(page.locator(":target")).to_contain_text("Canal cafe")
    expect(page.locator(":target .missed")).to_have_text("12m late")


def test_bars_share_one_axis_and_differ_by_more_than_colour(show, case):
    page = show(case.response)
    first, second = (
        page.locator("#gantt .track").nth(row).locator(".visit").first.bounding_box()
        for row in (1, 2)
    )
    assert first["x"] == pytest.approx(second["x"], abs=0.5)
    assert page.locator("#gantt .break").bounding_box()["width"] == pytest.approx(
        3 * first["width"], abs=1
    )
    looks = page.locator(".legend .bar").evaluate_all(
        "bars => bars.map(b => b.offsetHeight + getComputedStyle(b).backgroundImage.split('(')[0])"
    )
    assert len(set(looks)) == 5


def test_details_on_hover_and_on_focus(show, case):
    page = show(case.response)
    page.locator("#gantt .break").hover()
    expect(page.locator("#tip")).to_have_text("Break: 09:40 to 09:55, 15m")
    page.locator("#gantt .bar").first.focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#tip")).to_have_text('1. Delivery of shipment "A": 09:10 to 09:15, 5m')


def test_the_scale_bar_is_true_at_every_zoom(show, case):
    case.use_roads().b["pickups"][0]["arrivalLocation"] = {"latitude": 55.99, "longitude": -4.3}
    page = show(case.response, case.request)
    for _ in range(2):
        a, b = (page.locator("#map circle").nth(stop).bounding_box()["y"] for stop in (0, 1))
        length, unit = page.locator("#scale").inner_text().split()
        meters_a_pixel = (
            float(length)
            * (1000 if unit == "km" else 1)
            / page.locator("#scale").bounding_box()["width"]
        )
        assert (a - b) * meters_a_pixel == pytest.approx(0.09 * 111_195, rel=0.02)
        page.get_by_label("Zoom in on the map").click()
    page.get_by_label("Route to show").select_option("1")
    expect(page.locator("#map .pin:not(.skipped) circle:visible")).to_have_count(1)


def test_markup_in_labels_stays_text(show, case):
    label = '"><img src=x onerror=alert(1)></script></title>{{7*7}}'
    case.use_roads().request["label"] = case.vehicle["label"] = case.route["vehicleLabel"] = label
    case.shipments[0].update(label=label, loadDemands={label: {"amount": 1}})
    case.visits[0]["shipmentLabel"] = case.response["skippedShipments"][0]["label"] = label
    case.a["timeWindows"] = [window(0, 1)]
    page = show(case.response, case.request)
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator("h1")).to_have_text(label)
    expect(page.locator("#route-0-stop-1")).to_contain_text(label)


@pytest.mark.parametrize(
    ("solution", "words"),
    [
        ({"routes": []}, "No vehicle is used"),
        (Case().response, "no request to take locations from"),
        (Case().keep_only_the_order().response, "no schedule to draw"),
        (Case().redrive("-A", waits={0: -60}).route, "drawn only as far as it holds"),
        (Case().drive(1, "-C", waits={1: 3 * 86400}).response, "Thu 05 Mar"),
        (Case().route | {"vehicleEndTime": at(-5), "transitions": [{}]}, "transition-count"),
    ],
)
def test_degrades_sensibly(show, solution, words):
    expect(show(solution).locator("main")).to_contain_text(words)


def test_phone_dark_mode_and_print(show):
    page = show(BROKEN, REQUEST, viewport={"width": 360, "height": 740}, color_scheme="dark")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("body")).to_have_css("background-color", "rgb(18, 22, 28)")
    page.emulate_media(media="print")
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")


def test_reads_with_no_script(show):
    page = show(BROKEN, REQUEST, java_script_enabled=False)
    expect(page.locator("#gantt .visit:visible")).to_have_count(15)
    expect(page.locator("button:visible")).to_have_count(0)


def test_changed_stops_are_listed_and_marked(show):
    before, after = (
        Case().use_roads().drive(1, "").redrive(order) for order in ("-A -C -D", "-C -D -A")
    )
    comparison = shiproute.compare(before.response, after.response)
    page = show(after.response, after.request, {"comparison": comparison})
    expect(page.locator("#changes")).to_contain_text("1 shipment reordered")
    expect(page.locator("#gantt a.changed")).to_have_count(1)
    expect(page.locator("#map .pin.changed")).to_have_count(1)
    page.locator("#changes a").click()
    expect(page.locator(":target")).to_contain_text("A Reordered")


def test_the_why_column(show, case):
    case.bike["label"] = case.response["routes"][1]["vehicleLabel"] = "<b>Bike"
    case.shipments[3]["allowedVehicleIndices"] = [1]
    explanations = shiproute.explain_skips(case.response, case.request)
    page = show(case.response, case.request, {"explanations": explanations})
    expect(page.locator("#skipped")).to_contain_text('It fits on vehicle "<b>Bike"')


def test_the_drivers_page_has_what_to_do_and_no_more(show, case):
    case.use_roads().shipments[0]["deliveries"][0]["label"] = "<b>Ring</b> 1"
    case.shipments[1]["pickups"][0] |= {
        "arrivalLocation": None,
        "arrivalWaypoint": {"placeId": "Ch&x"},
    }
    page = show(
        case.response, case.request, {"vehicle": "van"}, viewport={"width": 320, "height": 640}
    )
    rows = [" ".join(text.split()) for text in page.locator("ol > li").all_inner_texts()]
    assert rows[:2] == [
        "09:00 Start Load 10 kg Stop 1: A 10 kg Navigate",
        "1 09:10 to 09:15 A <b>Ring</b> 1 Unload 10 kg Navigate",
    ]
    assert ("Load 20 kg" in rows[2], rows[3], len(rows)) == (True, "09:40 to 09:55 Break, 15m", 6)
    links = [parse_qs(urlsplit(a.get_attribute("href")).query) for a in page.locator("a").all()]
    assert links[1] == {
        "api": ["1"],
        "destination": ["55.900000,-4.200000"],
        "travelmode": ["driving"],
    }
    assert links[2]["destination_place_id"] == ["Ch&x"]
    assert not re.search("cost|valid|Bike", page.locator("body").inner_text(), re.IGNORECASE)
    assert page.evaluate("document.documentElement.scrollWidth") == 320


@pytest.mark.parametrize("stops", [12, 45])
def test_it_fits_one_sheet_of_paper(show, stops):
    request = three_stops()
    stop = request["model"]["shipments"][0]["deliveries"][0]
    stop |= {"label": "123 Long Example Street, Glasgow", "duration": "300s"}
    stop["timeWindows"] = [{"startTime": "1970-01-01T01:00:00Z", "endTime": "1970-01-01T09:00:00Z"}]
    request["model"]["shipments"] = [{"deliveries": [stop]}] * stops
    order = {"visits": [{"shipmentIndex": n} for n in range(stops)]}
    plan = shiproute.schedule(order, request, estimate=True, on_notice=id)
    page = show(plan, request, {"vehicle": 0})
    expect(page.locator(".caveat")).to_contain_text("estimated")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_each_stop_of_the_full_page_has_a_link(show):
    assert show(BROKEN, REQUEST).locator("a.go[href*='google.com/maps/dir']").count() >= 12


def test_the_dispatcher_is_told_what_the_driver_is_not():
    with pytest.warns(shiproute.ShiprouteWarning, match="the route has 1 error"):
        shiproute.render_report(BROKEN, REQUEST, vehicle="Van 1")
    with pytest.raises(shiproute.ShiprouteError, match='no vehicle "Truk"; did you mean "Truck"'):
        shiproute.render_report(BROKEN, REQUEST, vehicle="Truk")
    idle = next(route.vehicle_index for route in BROKEN.routes if not route.visits)
    assert "has no stops" in shiproute.render_report(BROKEN, REQUEST, vehicle=idle)


def reloading_day(**options):
    rows = [
        f'{name},{name} St,55.8{n},-4.25,2.5,"<b>Ring {n}</b>"' for n, name in enumerate("ABCD")
    ]
    orders = "\n".join(["label,address,lat,lon,kg,notes", *rows])
    van = "label,lat,lon,capacity kg,max stops,cost per km\nVan,55.79,-4.25,5,9,1"
    request = shiproute.build_request(orders, van, date="2027-03-25", on_notice=id, **options)
    return shiproute.solve(request, estimate=True, on_notice=id), request


def test_the_driver_has_one_stop_for_a_reload_and_the_notes_as_text(show):
    page = show(*reloading_day(reload_minutes=10), {"vehicle": "Van"})
    expect(page.locator("header")).to_contain_text("6 stops")
    loading = page.locator("ol > li.pickup")
    expect(loading.locator(".cargo")).to_have_text(["Load 5 kg"] * 2)
    expect(loading.first.locator("li")).to_contain_text(["Load 2.5 kg"] * 2)
    notes = page.locator(".note").all_text_contents()
    assert sorted(notes) == [f"<b>Ring {n}</b>" for n in range(4)]
    expect(page.locator("ol")).not_to_contain_text("stops")


def test_skipped_shipments_are_on_the_map_and_lead_to_their_reason(show):
    page = show(*reloading_day())
    expect(page.locator("#verdict strong")).to_contain_text("2 mandatory shipments are not served")
    expect(page.locator("#findings .found").first.locator("li")).to_have_count(1)
    expect(page.locator(".pin.skipped")).to_have_count(2)
    page.locator(".pin.skipped").first.click()
    expect(page.locator("tr:target")).to_contain_text("C StThe vehicles are full: 10 kg against 5")
    expect(page.locator("#skipped tbody tr")).to_contain_text(["are full"] * 2)
    expect(page.locator("#skipped tbody tr")).to_contain_text(["2.5 kg"] * 2)
