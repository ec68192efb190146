"""A solved plan in brief."""

import pytest

import shiproute


def orders(plan):
    def name(visit):
        label = visit.shipment_label.lower() if visit.is_pickup else visit.shipment_label
        return f"{label}{visit.visit_request_index or ''}"

    routes = [" ".join(map(name, route.visits)) for route in plan.routes]
    return tuple(routes if routes[-1] else routes[:-1])


def outcome(request, **options):
    plan = shiproute.solve(request, **options)
    assert shiproute.validate(plan, request).valid
    return orders(plan), pytest.approx(plan.metrics.total_cost)
