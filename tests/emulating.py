"""Google's Python clients, and plain HTTP, pointed at an emulator on loopback."""

import http.client
import json
import subprocess
import sys
from contextlib import closing, contextmanager
from types import SimpleNamespace

import grpc
from google.auth.credentials import AnonymousCredentials
from google.maps import routeoptimization_v1 as google
from google.maps.routeoptimization_v1.services.route_optimization import transports

from builder import EXAMPLES
from serving import OPTIONS

OPTIMIZE = "/v1/projects/test:optimizeTours"


def example(**fields):
    return json.loads((EXAMPLES / "request.json").read_text()) | fields


def three_stops(**fields):
    """On the map, with no matrix."""
    depot, *stops = (
        {"latitude": north, "longitude": east}
        for north, east in ((48.2, 16.37), (48.178, 16.401), (48.216, 16.348), (48.19, 16.33))
    )
    model = {
        "shipments": [{"deliveries": [{"arrivalLocation": stop}]} for stop in stops],
        "vehicles": [{"startLocation": depot, "endLocation": depot, "costPerKilometer": 1}],
    }
    return {"model": model} | fields


@contextmanager
def emulating(*arguments, prelude=""):
    script = f"{prelude}\nfrom shiproute.cli import main\nmain()"
    command = [sys.executable, "-c", script, "emulate", "--port=0", "--http-port=0", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            words = process.stdout.readline().split()
            yield SimpleNamespace(grpc_address=words[2], http_url=words[-1], process=process)
        finally:
            process.kill()


def typed(document, parent="projects/test"):
    return google.OptimizeToursRequest.from_json(json.dumps(document | {"parent": parent}))


def grpc_client(service):
    address = service.grpc_address
    transport = transports.RouteOptimizationGrpcTransport(
        host=address,
        credentials=AnonymousCredentials(),
        channel=grpc.insecure_channel(address, OPTIONS),
    )
    return google.RouteOptimizationClient(transport=transport)


def async_client(service):
    address = service.grpc_address
    transport = transports.RouteOptimizationGrpcAsyncIOTransport(
        host=address,
        credentials=AnonymousCredentials(),
        channel=grpc.aio.insecure_channel(address, OPTIONS),
    )
    return google.RouteOptimizationAsyncClient(transport=transport)


def rest_client(service):
    return google.RouteOptimizationClient(
        transport="rest",
        credentials=AnonymousCredentials(),
        client_options={"api_endpoint": service.http_url},
    )


def connect(service):
    return closing(http.client.HTTPConnection(service.http_url.removeprefix("http://"), timeout=60))


def send(service, body=None, path=OPTIMIZE, verb="POST", **headers):
    """The status and the JSON of the reply."""
    with connect(service) as line:
        line.request(
            verb, path, body if isinstance(body, bytes | None) else json.dumps(body), headers
        )
        reply = line.getresponse()
        return reply.status, json.load(reply)
