"""What a dispatcher is told of a change."""

import pytest

import shiproute
from small_days import planned, reloading_day, request_of


@pytest.fixture
def compared(cli, tmp_path):
    def text(before, after, request):
        paths = [tmp_path / f"{name}.json" for name in ("before", "after", "request")]
        for message, path in zip((before, after, request), paths, strict=True):
            shiproute.dump(message, path)
        return cli("compare", *paths[:2], "--request", paths[2]).out

    return text


def test_those_that_are_later_are_named_beside_those_that_are_earlier(compared):
    orders = [("A", 1, 5, ""), ("far", 9, 5, ""), ("B", 2, 5, ""), ("C", 3, 5, ""), ("D", 4, 5, "")]
    orders += [("E", 1, 5, "9:25"), ("F", 0.5, 5, "")]
    request = request_of(orders, header="to")
    before, after = planned(request, "A far B C D E F"), planned(request, "A B C D far E F")
    request.model.shipments[5].deliveries[0].time_windows[0].end_time.CopyFrom(
        before.routes[0].visits[5].start_time
    )
    for visit in after.routes[0].visits[5:]:
        # B, C and D save 14 km and a stop. E and F save 4 km, or 400 s, and then lose 460.
        visit.start_time.seconds += 460
    assert (
        "3 other shipments up to 33m 20s earlier; 2 other shipments up to 1m later "
        "(E by 1m and now 1m past its window, F by 1m)"
    ) in compared(before, after, request)


def test_with_reloads_the_door_is_described(compared):
    before, request = reloading_day()
    after = planned(request, "+B +A A B +C +D D C")
    for given in (request, None):
        [change] = shiproute.compare(before, after, given).shipments
        assert not change.after.is_pickup
        assert {change.before.stop_number, change.after.stop_number} == {5, 6}
    assert "(pickup)" not in compared(before, after, request)


@pytest.mark.parametrize("labels", ["A B C D", "A C", "X Y Z"])
def test_an_earlier_plan_of_another_request_has_no_false_errors(compared, labels):
    first, second = (request_of([(n, 1, 5) for n in each.split()]) for each in ("A B C", labels))
    before, after = planned(first, "A B C"), planned(second, labels)
    result = shiproute.compare(before, after, second)
    assert (result.before_needs_own_request, result.before_error_count) == (True, 0)
    assert shiproute.compare(before, after, first).after_needs_own_request
    assert not shiproute.compare(
        before, after, first, after_request=second
    ).before_needs_own_request
    text = compared(before, after, second)
    assert ("Give its own request" in text, "; errors" in text) == (True, False)


def test_a_broken_plan_of_the_same_request_keeps_its_errors():
    request = request_of([(name, 1, 5) for name in "ABC"])
    before, after = (planned(request, "A B C") for _ in range(2))
    del before.routes[0].visits[1]
    result = shiproute.compare(before, after, request)
    assert (result.before_needs_own_request, result.before_error_count > 0) == (False, True)
