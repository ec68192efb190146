"""Uses an installed shiproute through every interface. Also type-checked, as a user's code is."""

import subprocess
import sys
import sysconfig
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import shiproute
from shipmentroute.v1 import service_pb2, service_pb2_grpc
from shiproute.testing import emulator

response = shiproute.load("broken-response.json", "response")
request = shiproute.load("request.json", "request")
result = shiproute.validate(response, request)
assert [finding.rule for finding in result.findings] == ["visit-window", "load-flow"]
assert shiproute.loads(shiproute.dumps(response)) == response
assert "Canal cafe" in shiproute.render_report(response, request, timezone="Europe/London")

assert shiproute.validate(shiproute.schedule(response, request, legs=[response]), request).valid
notices: list[shiproute.ShiprouteWarning] = []
plan = shiproute.solve(request, timeout=2, estimate=True, on_notice=notices.append)
assert len(plan.skipped_shipments) == 1
command = str(Path(sysconfig.get_path("scripts"), "shiproute"))
is_plain = "not compiled" in subprocess.check_output([command, "--version"], text=True)
assert sum("C compiler" in notice.cause for notice in notices) == is_plain

sheet = "label,latitude,longitude,cost per km\nA,55.86,-4.25,1\n"
built = shiproute.build_request(sheet, sheet, date="2027-03-25", on_notice=notices.append)
assert built.model.vehicles[0].cost_per_kilometer == 1
assert "Navigate" in shiproute.render_report(plan, request, vehicle="Truck")
if find_spec("xlsxwriter"):
    workbook = shiproute.render_report(response, request, format="xlsx")
    assert shiproute.validate(shiproute.schedule(workbook, request, legs=[response]), request).valid

with emulator(tls=bool(find_spec("cryptography"))) as service:
    service.answer_next(response)
    assert service.requests == []

subprocess.run([command, "metrics", "response.json"], check=True, stdout=subprocess.DEVNULL)
written = subprocess.check_output([command, "protos", "schema"], text=True)
assert "service.proto" in written

grpc = __import__("grpc")  # It ships no type information.
with subprocess.Popen(
    [command, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True
) as server:
    try:
        assert server.stdout
        address = server.stdout.readline().split()[-1]
        stub = service_pb2_grpc.RouteServiceStub(
            grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])
        )
        plan = service_pb2.Plan(response=response, request=request)
        assert stub.Validate(service_pb2.ValidateRequest(plan=plan), timeout=30) == result
    finally:
        server.terminate()
# Windows has no SIGTERM, so the server is killed there.
assert server.returncode == (1 if sys.platform == "win32" else 0)
print(f"works with protobuf {version('protobuf')} and grpcio {version('grpcio')}")
