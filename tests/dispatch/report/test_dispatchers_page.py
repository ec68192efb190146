"""Finding one's way around the dispatcher's page."""

import csv
import json

import pytest
from playwright.sync_api import expect

import shiproute
from small_days import planned, reloading_day, request_of

IN_UTC = {"timezone": "UTC"}


def test_a_stop_has_one_number_everywhere(show):
    plan, request = reloading_day()
    page = show(plan, request)
    expect(page.locator("#route-0-stop-7 td").first).to_have_text("5")
    expect(page.locator(".bar[href='#route-0-stop-7']")).to_have_text("5")
    expect(page.locator(".pin[href='#route-0-stop-7']")).to_have_text("5")
    driver = show(plan, request, {"vehicle": 0})
    expect(driver.locator("li.delivery", has_text="40 kg").locator(".number")).to_have_text("5")
    rows = csv.DictReader(shiproute.render_report(plan, request, format="csv").splitlines())
    _, *points = json.loads(shiproute.render_report(plan, format="geojson"))["features"]
    numbers = [1, 1, 2, 3, 4, 4, 5, 6]
    assert [int(row["stop"]) for row in rows] == numbers
    assert [point["properties"]["stop"] for point in points] == numbers
    request.model.shipments[2].deliveries[0].time_windows.add().end_time.CopyFrom(
        plan.routes[0].vehicle_start_time
    )
    expect(show(plan, request).locator("#findings li a").first).to_contain_text("stop 5")


@pytest.mark.parametrize(
    "choose",
    [
        lambda page: page.locator(".bar[href='#route-0-stop-7']").click(),
        lambda page: page.locator(".pin[href='#route-0-stop-7']").click(),
        lambda page: page.locator("#route-0-stop-7 td").nth(3).click(),
        lambda page: page.get_by_role("searchbox").press_sequentially("delivery c\n"),
    ],
)
def test_a_chosen_stop_is_marked_in_each_view_with_a_way_to_each(show, choose):
    page = show(*reloading_day(), viewport={"width": 700, "height": 500})
    page.locator("#route-0-stop-3").click()
    choose(page)
    expect(page.locator("#choice span")).to_have_text("Van, stop 5: Delivery C")
    expect(page.locator(".chosen")).to_have_count(3)
    page.get_by_label("Zoom in on the map").click()
    for name, marked in (("Schedule", ".bar"), ("Map", ".pin"), ("Table", "tr")):
        page.locator("#choice").get_by_role("button", name=name).click()
        expect(page.locator(f"{marked}.chosen")).to_be_in_viewport()
        expect(page.locator(f"{marked}.chosen")).to_contain_text("5")
    page.keyboard.press("Escape")
    expect(page.locator(".chosen")).to_have_count(0)


def test_dragging_from_a_pin_moves_the_map_and_follows_no_link(show):
    page = show(*reloading_day())
    page.get_by_label("Zoom in on the map").click()
    pin = page.locator(".pin[href='#route-0-stop-4']")
    pin.hover()
    box = pin.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 40, box["y"] + box["height"] / 2, steps=8)
    page.mouse.up()
    assert (pin.bounding_box()["x"] - box["x"], "#" in page.url) == (
        pytest.approx(40, abs=3),
        False,
    )
    pin.click()
    assert page.url.endswith("#route-0-stop-4")


def test_zooming_adds_ticks_and_a_reload_has_its_name(show):
    page = show(*reloading_day(), IN_UTC)
    ticks = page.locator(".axis .track span")
    expect(ticks.nth(1)).to_have_text("08:10")
    page.get_by_label("Zoom in on the schedule").click()
    expect(ticks.nth(1)).to_have_text("08:05")
    expect(page.locator("a.reload")).to_have_attribute("aria-label", "Reload: 08:26 to 08:46, 20m")
    expect(page.locator("#schedule")).not_to_contain_text("Delay")


def test_the_table_of_vehicles(show):
    cells = show(*reloading_day(), IN_UTC).locator("#vehicles tbody td")
    expect(cells).to_have_text(["Van", "6", "1h 20m", "12.0 km", "100%", "08:00", "09:20"])


@pytest.mark.parametrize(("weight", "penalty", "level"), [(60, 99, "warning"), (10, 0.5, "fine")])
def test_optional_work_that_does_not_fit_colours_the_banner(show, weight, penalty, level):
    request = request_of([("A", 1, 60, ""), ("B", 9, weight, penalty)], header="penalty")
    page = show(planned(request, "A"), request)
    expect(page.locator("#verdict")).to_have_class(level)
    expect(page.locator("#skipped-1")).to_contain_text(f"{weight} kg")
