"""A call that needs roads."""

import json

from shipmentroute.v1 import service_pb2 as api
from solver.roads.town import BLOCK_METERS, order, request

SCENARIO = request((0, 2), (3, 2))
CALL = api.ScheduleRequest(
    plan={"response_document": order(2).encode(), "request_document": json.dumps(SCENARIO).encode()}
)


def blocks(plan):
    return round(plan.metrics.aggregated_route_metrics.travel_distance_meters / BLOCK_METERS)
