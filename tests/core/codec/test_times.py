from datetime import UTC, datetime, timedelta, timezone

import pytest
from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp
from hypothesis import given
from hypothesis import strategies as st

import shiproute

NANOS = st.sampled_from([0, 1, 1000, 120_000_000]) | st.integers(0, 999_999_999)


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("2026-03-02T09:30:00+01:30", "2026-03-02T08:00:00Z"),
        ("2026-03-01 22:00:00-1000", "2026-03-02T08:00:00Z"),
        ("2026-03-02 10:00:00+02", "2026-03-02T08:00:00Z"),
        ("2026-03-02t08:00:00.5z", "2026-03-02T08:00:00.500Z"),
        ("2026-03-02T08:00:00.0001Z", "2026-03-02T08:00:00.000100Z"),
        ("2026-03-02T08:00:00.1234567Z", "2026-03-02T08:00:00.123456700Z"),
        ("1969-12-31T23:59:59.000000001-00:00", "1969-12-31T23:59:59.000000001Z"),
        ("0001-01-01T00:00:00Z", "0001-01-01T00:00:00Z"),
        ("9999-12-31T23:59:59.999999999Z", "9999-12-31T23:59:59.999999999Z"),
    ],
)
def test_any_offset_in_and_z_out(text, written):
    assert shiproute.format_timestamp(shiproute.parse_timestamp(text)) == written
    assert shiproute.loads({"vehicleStartTime": text}).vehicle_start_time.ToJsonString() == written


@given(st.integers(-62_135_596_800, 253_402_300_799), NANOS)
def test_times_agree_with_protobuf(seconds, nanos):
    time = Timestamp(seconds=seconds, nanos=nanos)
    assert shiproute.format_timestamp(time) == time.ToJsonString()
    assert shiproute.parse_timestamp(time.ToJsonString()) == time


@given(st.integers(0, 315_576_000_000) | st.just(0), NANOS, st.sampled_from([1, -1]))
def test_durations_agree_with_protobuf(seconds, nanos, sign):
    duration = Duration(seconds=sign * seconds, nanos=sign * nanos)
    assert shiproute.format_duration(duration) == duration.ToJsonString()
    assert shiproute.parse_duration(duration.ToJsonString()) == duration


@pytest.mark.parametrize(
    "text",
    [
        "0001-01-01T00:00:00+00:01",
        "9999-12-31T23:59:59-00:01",
        "2026-02-30T08:00:00Z",
        "2026-03-02T24:00:00Z",
        "2026-03-02T08:00:60Z",
        "2026-03-02T08:00:00.1234567891Z",
        "2026-03-02T08:00:00Z\n",
        "2026-03-02T08:00Z",
        "\u0662026-03-02T08:00:00Z",
    ],
)
def test_impossible_times_are_refused(text):
    with pytest.raises(shiproute.ShiprouteError):
        shiproute.parse_timestamp(text)
    with pytest.raises(shiproute.ShiprouteError, match="vehicleEndTime"):
        shiproute.loads({"vehicleEndTime": text})


@pytest.mark.parametrize(
    "text", ["315576000001s", "1.0000000001s", "1_0s", "1s,2s", " 1s", "s", "1e3s"]
)
def test_impossible_durations_are_refused(text):
    with pytest.raises(shiproute.ShiprouteError):
        shiproute.parse_duration(text)
    with pytest.raises(shiproute.ShiprouteError, match="timeout"):
        shiproute.loads({"timeout": text})


def test_a_value_that_json_cannot_hold_is_placed():
    route = shiproute.ShipmentRoute(breaks=[{}, {"duration": Duration(seconds=1, nanos=-1)}])
    with pytest.raises(shiproute.ShiprouteError, match=r"breaks\[1\]\.duration: .*sign"):
        shiproute.dumps(route)
    with pytest.raises(shiproute.ShiprouteError, match="years 1 to 9999"):
        shiproute.format_timestamp(Timestamp(seconds=2**40))


def test_a_dict_may_hold_python_times():
    start = datetime(1970, 1, 1, 1, 0, 7, 500, timezone(timedelta(hours=1)))
    [rest] = shiproute.loads(
        {"breaks": [{"startTime": start, "duration": timedelta(seconds=-1.5)}]}
    ).breaks
    assert (rest.start_time.seconds, rest.start_time.nanos) == (7, 500_000)
    assert (rest.duration.seconds, rest.duration.nanos) == (-1, -500_000_000)
    with pytest.raises(shiproute.ShiprouteError, match="no time zone"):
        shiproute.loads({"vehicleStartTime": datetime.now(UTC).replace(tzinfo=None)})
