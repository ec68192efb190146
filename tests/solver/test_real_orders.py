"""What is expected comes from Google's own timings, and from published best-known costs."""

import pytest

import shiproute
from real_files import load_pair, load_published


def order_of(response):
    keys = ("shipment_index", "is_pickup", "visit_request_index")
    routes = [
        {
            "vehicle_index": r.vehicle_index,
            "visits": [{k: getattr(v, k) for k in keys} for v in r.visits],
        }
        for r in response.routes
    ]
    return {"routes": routes}


def test_a_stripped_pair_comes_back_at_no_more_than_googles_cost(pair):
    response, request = load_pair(pair)
    if pair[1].startswith("script-edited"):
        assert not shiproute.validate(response, request).valid
        return
    plan = shiproute.schedule(order_of(response), request, legs=[response])
    errors = {
        f.rule
        for f in shiproute.validate(plan, request).findings
        if f.severity == shiproute.SEVERITY_ERROR
    }
    assert errors == ({"type-requirement"} if "requirements unmet" in pair[1] else set())
    theirs = shiproute.compute_metrics(response, request).metrics.total_cost
    assert plan.metrics.total_cost <= theirs * (1 + 1e-9)
    assert order_of(plan) == order_of(response)


@pytest.mark.parametrize(
    ("name", "cost"), [("PR01", 1655420), ("PR02", 2904130), ("PR07", 2166886)]
)
def test_a_published_order_has_its_published_cost(name, cost):
    order, request = load_published(name)
    plan = shiproute.schedule(order, request)
    assert not shiproute.validate(plan, request).findings
    assert plan.metrics.total_cost == pytest.approx(cost)
    assert not shiproute.check_request(request).findings
