import shiproute
from builder import EIGHT, at
from shipmentroute.v1.service_pb2 import SpanKind


def spans(timeline):
    return [
        (
            SpanKind.Name(s.kind).removeprefix("SPAN_KIND_").lower(),
            s.start_time.seconds - EIGHT,
            s.end_time.seconds - EIGHT,
        )
        for s in timeline.spans
    ]


def test_one_transition_in_seven_spans():
    route = {
        "vehicleStartTime": at(0),
        "vehicleEndTime": at(1000),
        "breaks": [
            {"startTime": at(start), "duration": "100s"} for start in (-100, 200, 600, 1000)
        ],
        "transitions": [
            {
                "startTime": at(0),
                "totalDuration": "1000s",
                "travelDuration": "350s",
                "breakDuration": "200s",
                "waitDuration": "400s",
                "delayDuration": "50s",
            }
        ],
    }
    [timeline] = shiproute.build_timeline(route).routes
    assert timeline.complete
    assert spans(timeline) == [
        ("travel", 0, 200),
        ("break", 200, 300),
        ("travel", 300, 450),
        ("wait", 450, 600),
        ("break", 600, 700),
        ("wait", 700, 950),
        ("delay", 950, 1000),
    ]


def test_a_route_longer_than_a_day(case):
    [timeline] = shiproute.build_timeline(case.redrive("-A", waits={1: 200_000}).route).routes
    assert spans(timeline) == [
        ("travel", 0, 600),
        ("visit", 600, 900),
        ("travel", 900, 1500),
        ("wait", 1500, 201_500),
    ]
    assert timeline.spans[3].duration.seconds == 200_000
    assert timeline.spans[1].shipment_label == "A"


def test_a_negative_wait_is_shown_as_far_as_it_goes_and_said(case):
    [timeline] = shiproute.build_timeline(case.redrive("-A", waits={0: -100}).route).routes
    assert spans(timeline) == [("travel", 0, 500), ("visit", 500, 800), ("travel", 800, 1400)]
    assert not timeline.complete
    assert "1m 40s too short for its travel" in timeline.problems[0]


def test_unused_and_untimed_routes(case):
    case.keep_only_the_order().response["routes"][1] = {}
    untimed, unused = shiproute.build_timeline(case.response).routes
    assert (list(untimed.problems), list(untimed.spans)) == (["the route has no times"], [])
    assert unused.complete
    assert not unused.spans


def test_the_request_fills_in_a_route_that_has_only_times(case):
    expected = shiproute.build_timeline(case.response)
    del case.route["transitions"]
    assert shiproute.build_timeline(case.response, case.request) == expected
    assert not shiproute.build_timeline(case.response).routes[0].complete
