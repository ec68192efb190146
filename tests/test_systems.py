"""What must not depend on the system."""

import time
from email.utils import formatdate

import pytest

import shiproute
from shiproute._support.retry_after import seconds_to_wait


def test_numbers_past_32_bits_are_read_whole():
    limits = '{"loadLimits": {"g": {"maxLoad": "5000000000"}}, "fixedCost": 10000000000}'
    [vehicle] = shiproute.loads(f'{{"model": {{"vehicles": [{limits}]}}}}').model.vehicles
    assert (vehicle.load_limits["g"].max_load, vehicle.fixed_cost) == (5 * 10**9, 1e10)


@pytest.mark.parametrize("clock", ["24:00:00", "24:00:30"])
def test_no_day_has_an_hour_24(clock):
    with pytest.raises(shiproute.ShiprouteError, match="not a real date and time"):
        shiproute.loads(f'{{"model": {{"globalEndTime": "2027-03-02T{clock}Z"}}}}')


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the local zone cannot be changed here")
def test_a_date_in_retry_after_is_gmt_in_every_form():
    soon = time.time() + 30
    dates = formatdate(soon, usegmt=True), formatdate(soon), time.asctime(time.gmtime(soon))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        waits = list(map(seconds_to_wait, dates))
    time.tzset()
    assert waits == pytest.approx([30] * 3, abs=5)
