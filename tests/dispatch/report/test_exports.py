import csv
import io
import json

import pytest

import shiproute
from builder import at

# The worked example in Google's description of the polyline format.
POINTS, DECODED = (
    "_p~iF~ps|U_ulLnnqC_mqNvxq`@",
    [(38.5, -120.2), (40.7, -120.95), (43.252, -126.453)],
)


def rows(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"), newline="")))


def features(case, request=True):
    text = shiproute.render_report(
        case.response, case.request if request else None, format="geojson", timezone="Europe/Paris"
    )
    return json.loads(text)["features"]


def test_decode_polyline():
    assert shiproute.decode_polyline(POINTS) == DECODED
    assert shiproute.decode_polyline("") == []


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (POINTS[:-1], "cut off"),
        ("_p~iF", "cut off"),
        ("?é", "position 1"),
        ("~" * 9 + "??", "too long"),
    ],
)
def test_a_polyline_that_does_not_decode(points, words):
    with pytest.raises(shiproute.ShiprouteError, match=words):
        shiproute.decode_polyline(points)


def test_csv_has_one_row_a_stop(case):
    text = shiproute.render_report(case.response, format="csv", timezone="America/New_York")
    assert text.startswith("\ufeff")
    assert len(rows(text)) == 4
    assert rows(text)[1] == {
        "vehicle_index": "0",
        "vehicle_label": "Van",
        "order": "2",
        "action": "pickup",
        "shipment_index": "1",
        "shipment_label": "B",
        "visit_label": "",
        "arrival": "2026-03-02 03:25:00",
        "start": "2026-03-02 03:30:00",
        "end": "2026-03-02 03:35:00",
        "time_zone": "America/New_York",
        "wait_seconds": "300",
        "distance_meters": "5000",
        "load_kg": "20",
        "latitude": "",
        "longitude": "",
    }


def test_a_late_arrival_is_shown_as_late(case):
    [stop] = rows(shiproute.render_report(case.redrive("-A", waits={0: -60}).route, format="csv"))
    assert (stop["arrival"][11:], stop["start"][11:], stop["wait_seconds"]) == (
        "08:10:00",
        "08:09:00",
        "-60",
    )


@pytest.mark.parametrize("label", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\uff1d1"])
def test_a_formula_stays_text(case, cli, label):
    case.route["vehicleLabel"] = case.visits[0]["shipmentLabel"] = label
    timeline = cli("timeline", "-", "--format", "csv", stdin=json.dumps(case.route).encode()).out
    for row in (rows(shiproute.render_report(case.route, format="csv"))[0], rows(timeline)[1]):
        assert row["vehicle_label"] == row["shipment_label"] == f"'{label}"


def test_geojson_from_polylines_is_longitude_first(case):
    case.transitions[0]["routePolyline"] = {"points": POINTS}
    line, stop, unplaced, *_ = features(case, request=False)
    assert line["geometry"] == {
        "type": "LineString",
        "coordinates": [[east, north] for north, east in DECODED],
    }
    assert stop["geometry"] == {"type": "Point", "coordinates": [-126.453, 43.252]}
    assert stop["properties"]["startTime"] == "2026-03-02T09:10:00+01:00"
    assert (unplaced["geometry"], unplaced["properties"]["shipmentLabel"]) == (None, "B")


def test_geojson_from_locations_is_cut_at_the_antimeridian(case):
    case.use_roads().bike.update(startLocation={"latitude": 10, "longitude": 179}, endLocation=None)
    case.shipments[2]["deliveries"][0]["arrivalLocation"] = {"latitude": 14, "longitude": -177}
    line = features(case)[4]
    assert line["properties"]["straightLines"] is True
    assert line["geometry"]["coordinates"] == [[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]]


def test_the_time_axis_follows_the_clock_change():
    day = 27 * 86400 - 9 * 3600  # Midnight in Paris on 29 March, when 02:00 is skipped.
    route = {
        "vehicleStartTime": at(day),
        "vehicleEndTime": at(day + 8 * 3600),
        "transitions": [{"travelDuration": "28800s"}],
    }
    axis = (
        shiproute.render_report(route, timezone="Europe/Paris")
        .partition('class="lane axis"')[2]
        .partition("</div>")[0]
    )
    assert [hour for hour in range(10) if f"0{hour}:00" in axis] == [0, 1, 3, 4, 5, 6, 7, 8]


def test_the_csv_ends_with_the_coordinates(case):
    stops = rows(shiproute.render_report(case.response, case.use_roads().request, format="csv"))
    assert [*stops[0].items()][-2:] == [("latitude", "55.9"), ("longitude", "-4.2")]
