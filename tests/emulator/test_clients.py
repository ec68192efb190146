"""Each of Google's clients gets a valid plan, a refusal, and a finished operation."""

import asyncio
import json
import os
import subprocess
from pathlib import Path

import pytest
from google.api_core import exceptions
from google.auth.credentials import AnonymousCredentials
from google.cloud import optimization_v1 as fleet
from google.maps import routeoptimization_v1 as google

import shiproute
from emulating import async_client, example, grpc_client, rest_client, three_stops, typed
from shiproute.testing import assert_valid

NODE = Path(__file__).with_name("node")
FIELD = "model.vehicles[0].fixed_cost"


def broken():
    document = example()
    document["model"]["vehicles"][0]["fixedCost"] = -1
    return document


def assert_a_plan(response):
    assert_valid(response, example())
    assert len(shiproute.loads(response, "response").skipped_shipments) == 1


@pytest.mark.parametrize("connect", [grpc_client, rest_client])
def test_python(service, connect):
    client = connect(service)
    assert_a_plan(client.optimize_tours(typed(example())))
    operation = client.optimize_tours_long_running(typed(example()))
    assert_a_plan(operation.result(timeout=30))
    polled = client.get_operation({"name": operation.operation.name})
    assert google.OptimizeToursResponse.deserialize(polled.response.value) == operation.result()
    with pytest.raises(
        exceptions.BadRequest, match=r"INVALID_REQUEST: 1 .*`vehicles\[0\]`"
    ) as caught:
        client.optimize_tours(typed(broken()))
    assert isinstance(caught.value, exceptions.InvalidArgument) or connect is rest_client
    assert FIELD in str(caught.value.details)


@pytest.mark.parametrize("connect", [grpc_client, rest_client])
def test_the_calls_that_need_storage(service, connect):
    client, request = connect(service), {"parent": "projects/test"}
    for call in (client.batch_optimize_tours, client.optimize_tours_uri):
        with pytest.raises(exceptions.MethodNotImplemented, match="gs:// files"):
            call(request)


def test_python_async(service):
    async def calls():
        async with async_client(service) as client:
            assert_a_plan(await client.optimize_tours(typed(example())))
            operation = await client.optimize_tours_long_running(typed(example()))
            assert_a_plan(await operation.result(timeout=30))
            assert (await client.get_operation({"name": operation.operation.name})).done
            with pytest.raises(exceptions.InvalidArgument) as caught:
                await client.optimize_tours(typed(broken()))
            assert caught.value.details[0].field_violations[0].field == FIELD

    asyncio.run(calls())


@pytest.mark.parametrize("transport", ["grpc", "rest"])
def test_node(service, need, transport):
    need("node")
    need("a Node package (run `make node-packages`)", (NODE / "node_modules").is_dir())
    port = (service.http_url if transport == "rest" else service.grpc_address).rpartition(":")[2]
    done = subprocess.run(
        ["node", NODE / "client.js", transport, port],
        input=json.dumps(example()),
        capture_output=True,
        text=True,
        timeout=60,
        env=os.environ | {"METADATA_SERVER_DETECTION": "none"},
    )
    assert done.returncode == 0, done.stderr
    got = json.loads(done.stdout)
    for plan in got.pop("plans"):
        assert_a_plan(plan)
    assert got == {"isDone": True, "code": 3, "field": FIELD}


def test_curl(service, need):
    def curl(path, body=None):
        sending = ["-H", "Content-Type: application/json", "--data-binary", "@-"] * bool(body)
        command = ["curl", "-s", "-w", "%{http_code}", *sending, f"{service.http_url}/v1/{path}"]
        text = subprocess.check_output(command, input=json.dumps(body), text=True, timeout=60)
        return int(text[-3:]), json.loads(text[:-3])

    need("curl")
    assert_a_plan(curl("projects/test:optimizeTours", example())[1])
    _, operation = curl("projects/test/locations/eu:optimizeToursLongRunning", example())
    assert curl(operation["name"]) == (200, operation)
    assert_a_plan(operation)
    status, reply = curl("projects/test:optimizeTours", broken())
    assert (status, reply["error"]["code"], reply["error"]["status"]) == (
        400,
        400,
        "INVALID_ARGUMENT",
    )
    [details] = reply["error"]["details"]
    assert details["@type"] == "type.googleapis.com/google.rpc.BadRequest"
    assert details["fieldViolations"][0]["field"] == FIELD


def test_fleet_routings_client_over_rest(service):
    client = fleet.FleetRoutingClient(
        transport="rest",
        credentials=AnonymousCredentials(),
        client_options={"api_endpoint": service.http_url},
    )
    request = fleet.OptimizeToursRequest.from_json(json.dumps(three_stops(parent="projects/test")))
    assert len(client.optimize_tours(request).routes[0].visits) == 3
