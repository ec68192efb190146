"""What a driver is told."""

import io
import re

import pypdf
import pytest
from playwright.sync_api import expect

import shiproute
from small_days import VAN, planned, reloading_day, request_of

FOR_THE_DRIVER = {"vehicle": 0, "timezone": "UTC"}


def lines(page):
    return [" ".join(text.split()) for text in page.locator("ol > li").all_inner_texts()]


def test_a_reload_begins_when_the_van_arrives_and_is_loaded_in_stop_order(show):
    assert lines(show(*reloading_day(), FOR_THE_DRIVER))[4] == (
        "4 08:26 to 08:46 Reload, 2 shipments Depot Be here at 08:26. Loading takes 20m. "
        "Load 100 kg C Load 40 kg for stop 5 D Load 60 kg for stop 6 Navigate"
    )


def test_the_start_lists_all_that_will_be_delivered(show):
    request = request_of([("A", 1, 60), ("R", 2, 70), ("B", 3, 70)])
    crates = request.model.shipments[1]
    crates.pickups.append(crates.deliveries.pop())
    plan, notices = planned(request, "A +R B"), []
    verdict = shiproute.validate(plan, request)
    assert (verdict.valid, list(verdict.findings)) == (True, [])
    assert "up to 140 kg against a capacity of 100" in verdict.notes[0]
    for given in (request, None):
        page = show(plan, given, FOR_THE_DRIVER | {"on_notice": notices.append})
        assert "Load 130 kg Stop 1: A 60 kg Stop 3: B 70 kg" in lines(page)[0]
    assert "overloaded" in str(notices[0])
    expect(show(plan, request).locator("#verdict")).to_have_class("warning")
    request.model.vehicles[0].load_limits["kg"].max_load = 140
    assert not shiproute.validate(plan, request).notes


def test_windows_and_waits(show):
    request = request_of(
        [("A", 1, 5, "8:00-8:02"), ("B", 2, 5, '"7:00-8:00, 9:00-10:00"')], header="window"
    )
    page = show(planned(request, "A B"), request, FOR_THE_DRIVER)
    assert "Windows 07:00\u201308:00, 09:00\u201310:00 (in use)" in lines(page)[2]
    assert re.search(r"Arrive 08:13 and wait 4[67]m\.", lines(page)[2])


@pytest.mark.parametrize(
    ("note", "dialled"),
    [
        ("Ring 0141 555 1000 first", ["01415551000"]),
        ("+44 (0)141 555 1000 or (212) 555-0142", ["+441415551000", "2125550142"]),
        ("Tel: 5551234", ["5551234"]),
        ("Not before 01.04.2027; gate 123456; order no. 0012345678", []),
    ],
)
def test_a_phone_number_is_a_link(show, note, dialled):
    request = request_of([("A", 1, 5, f'"{note} <i>"')], header="notes")
    page = show(planned(request, "A"), request, FOR_THE_DRIVER)
    links = [each.get_attribute("href") for each in page.locator(".note a").all()]
    assert links == [f"tel:{number}" for number in dialled]
    expect(page.locator(".note")).to_have_text(f"{note} <i>")


def test_each_printed_sheet_names_its_van(show):
    request = request_of([(f"S{n}", n / 10, 1) for n in range(1, 100)], [VAN.replace("17:00", "")])
    plan = planned(request, " ".join(f"S{n}" for n in range(1, 100)))
    sheets = pypdf.PdfReader(
        io.BytesIO(show(plan, request, FOR_THE_DRIVER | {"on_notice": id}).pdf())
    ).pages
    assert len(sheets) > 1
    assert {sheet.extract_text().count("Van") for sheet in sheets} == {1}


def test_a_walking_route_has_googles_warning(show):
    request = request_of([("A", 1, 5)])
    plan = planned(request, "A")
    expect(show(plan, request, FOR_THE_DRIVER).locator("body")).not_to_contain_text("beta")
    request.model.vehicles[0].travel_mode = "WALKING"
    for extras in (FOR_THE_DRIVER, None):
        expect(show(plan, request, extras).locator(".caveat")).to_contain_text("are in beta")


def test_a_wait_with_a_break_in_it_adds_up(show):
    request = request_of([("A", 1, 5, "8:00-8:02"), ("B", 2, 5, "10:00-11:00")], header="window")
    rest = request.model.vehicles[0].break_rule.break_requests.add(min_duration={"seconds": 1800})
    rest.earliest_start_time.FromJsonString("2027-03-25T09:00:00Z")
    rest.latest_start_time.FromJsonString("2027-03-25T09:00:00Z")
    text = lines(show(planned(request, "A B"), request, FOR_THE_DRIVER))[3]
    assert re.search(r"10:00 .* Arrive 08:13 and wait 1h 4[67]m, with the break of 30m", text)


def test_the_hour_that_repeats_is_marked(show):
    request = request_of([("A", 1, 5)])
    plan = planned(request, "A")
    for time, text in (
        (plan.routes[0].vehicle_start_time, "2027-10-31T00:30:00Z"),
        (plan.routes[0].visits[0].start_time, "2027-10-31T01:30:00Z"),
    ):
        time.FromJsonString(text)
    start, visit, _ = lines(show(plan, None, {"vehicle": 0, "on_notice": id}))
    assert ("02:30 CEST" in start, "02:30 CET" in visit) == (True, True)


def test_every_page_goes_into_a_folder(cli, tmp_path):
    labels = "Van 1", "van/1", "../CON", "Idle"
    request = request_of([(name, 1, 5) for name in "ABC"], [VAN.replace("Van", n) for n in labels])
    shiproute.dump(request, tmp_path / "request.json")
    folder = tmp_path / "pages"

    def report(plan, *flags):
        arguments = "-", "--request", tmp_path / "request.json", *flags
        return cli("report", *arguments, stdin=shiproute.dumps(plan).encode())

    assert report(planned(request, "A", "B", "C"), "--all-vehicles", "-o", folder).returncode == 0
    titles = {each.name: re.findall("<h1>(.*)</h1>", each.read_text()) for each in folder.iterdir()}
    assert titles == {
        "van-1.html": ["Van 1"],
        "van-1-1.html": ["van/1"],
        "vehicle-con.html": ["../CON"],
    }
    report(plan := planned(request, "A B C"), "--all-vehicles", "-o", folder)
    assert "has no stops" in (folder / "van-1-1.html").read_text()
    done = report(plan, "--vehicle=Van 1", "--vehicle=Idle", "-o", tmp_path / "two.html")
    assert (done.returncode, "--all-vehicles" in done.err) == (2, True)
