"""What the pages say once the day has begun."""

import pytest
from playwright.sync_api import expect

import shiproute
from small_days import VAN, planned, request_of

ORDERS = [("A", 1, 10, ""), ("F", 1.5, 15, ""), ("B", 2, 20, ""), ("C", 3, 30, "8:40")]
HEADER = "vehicle,time,status,shipment\n"
MORNING = HEADER + "Van,8:20,done,A\nVan,8:31,failed,F\n"
IN_UTC = {"timezone": "UTC"}


def text(page, selector):
    return [" ".join(each.split()) for each in page.locator(selector).all_inner_texts()]


@pytest.fixture(scope="module")
def day():
    request = request_of(ORDERS, [VAN, VAN.replace("Van", "Other")], header="to")
    return planned(request, "A F B C"), request


@pytest.fixture(scope="module")
def breakdown(day):
    progress = MORNING + "Van,8:45,out of service,"
    options = IN_UTC | {"progress": progress, "handover": 0, "on_notice": id}
    resumed = shiproute.resume_request(*day[::-1], **options)
    return shiproute.solve(resumed), resumed


def test_the_driver_sees_what_is_done_failed_on_board_and_next(show, day):
    page = show(*day, IN_UTC | {"vehicle": "Van", "progress": MORNING})
    assert text(page, "ol .progress") == ["✓ Done", "Failed", "Next"]
    assert text(page, "#on-board li") == [
        "F 15 kg Failed Do not deliver it.",
        "B 20 kg for stop 3",
        "C 30 kg for stop 4",
    ]
    assert "08:53 to 09:03 (planned 08:35)" in text(page, "ol > li")[4]


def test_the_dispatcher_sees_who_is_late(show, day):
    page = show(*day, IN_UTC | {"progress": MORNING})
    assert text(page, "#late tbody tr") == ["C Van Expected 08:53 13m 30s"]
    assert text(page, "#undelivered tbody tr") == ["F Failed On Van"]


def test_both_drivers_read_of_a_handover(show, breakdown):
    van, other = (show(*breakdown, IN_UTC | {"vehicle": name}) for name in ("Van", "Other"))
    [sentence] = text(other, ".caveat")
    assert sentence.replace("C, B", "B, C") == (
        "At 08:47, Other takes over B, C (50 kg) from Van, at 52.01349, 0.00000."
    )
    assert text(van, ".caveat") == ["Out of service. Make no more stops.", sentence]
    assert text(van, "#so-far li") == ["08:20 A ✓ Done", "08:31 F Failed"]


def test_the_dispatcher_sees_the_breakdown(show, breakdown):
    page = show(*breakdown, IN_UTC)
    assert text(page, "#day tbody tr")[0] == "Van Out of service 1 1 0 3"
    assert text(page, "#undelivered tbody tr") == ["F Failed On Van, at 52.01349, 0.00000"]
    assert text(page, "#totals div")[1:3] == ["Shipments left to serve 2", "Skipped 0"]


def test_a_van_under_way_is_not_told_to_load(show, day):
    resumed = shiproute.resume_request(*day[::-1], progress=MORNING, on_notice=id, **IN_UTC)
    page = show(shiproute.solve(resumed), resumed, IN_UTC | {"vehicle": "Van"})
    expect(page.locator("body")).not_to_contain_text("Load ")
    assert "by 08:40" in " ".join(text(page, ".window"))


def test_a_van_that_is_out_of_service_gets_its_page(cli, breakdown, tmp_path):
    for name, each in zip(("plan", "request"), breakdown, strict=True):
        shiproute.dump(each, tmp_path / f"{name}.json")
    cli("report", "plan.json", "--request=request.json", "--all-vehicles", "-op", cwd=tmp_path)
    assert sorted(each.name for each in (tmp_path / "p").iterdir()) == ["other.html", "van.html"]


def test_fullness_shows_an_overload_and_not_the_stops(show):
    request = request_of([("A", 1, 60), ("B", 2, 50)])
    request.model.vehicles[0].load_limits["stops"].max_load = 1
    for shipment in request.model.shipments:
        shipment.load_demands["stops"].amount = 1
    page = show(planned(request, "A B"), request)
    assert text(page, "#vehicles .share") == ["110%"]
    assert text(page, ".fullness tr")[:2] == ["Load 110%", "Stops 200%"]


def test_the_search(show):
    orders = [(f"ORD-{n:03}", n / 10, 1, "Gate code 77" * (n == 42)) for n in range(31, 45)]
    request = request_of(orders, header="notes")
    page = show(planned(request, " ".join(each[0] for each in orders)), request)
    assert text(page, ".stops .note") == ["Gate code 77"]
    for typed, found in (
        ("ord", 14),
        ("ord 042", 1),
        ("ORD042", 1),
        ("gate", 1),
        ("\uff2f\uff32\uff24-042", 1),
    ):
        page.fill("#search input", typed)
        expect(page.locator("#search a")).to_have_count(found)
    page.keyboard.press("Enter")
    expect(page.locator("#choice button").first).to_be_focused()
