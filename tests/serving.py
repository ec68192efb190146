"""Real servers on loopback."""

import http.client
import json
import queue
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from builder import EXAMPLES
from shipmentroute.v1 import service_pb2, service_pb2_grpc

# A proxy from the environment must not come between a test and its own server.
OPTIONS = [
    ("grpc.enable_http_proxy", 0),
    ("grpc.max_receive_message_length", -1),
    ("grpc.use_local_subchannel_pool", 1),
]


def plan_of(name="response.json"):
    return service_pb2.Plan(
        response_document=(EXAMPLES / name).read_bytes(),
        request_document=(EXAMPLES / "request.json").read_bytes(),
    )


GOOD_CALL = service_pb2.ValidateRequest(plan=plan_of())
GOOD_PLAN = {
    name: json.loads((EXAMPLES / f"{name}.json").read_text()) for name in ("response", "request")
}


def eventually(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


class Server:
    def __init__(self, process, log):
        self.process, self._log = process, log
        line = process.stdout.readline()
        assert line.startswith("listening on "), self.log_text()
        self.port = int(line.split()[2].rpartition(":")[2])
        # With no HTTP port, this is of no use.
        self.url = line.split()[-1]
        self.address = f"127.0.0.1:{self.port}"
        self.channel = self.connect()
        self.stub = service_pb2_grpc.RouteServiceStub(self.channel)

    def connect(self):
        return grpc.insecure_channel(self.address, OPTIONS)

    def http(self, path, body=None, verb="POST", **headers):
        """The reply, with its `body`. A path with no slash is a method. A dict goes as JSON."""
        path = path if "/" in path else f"/shipmentroute.v1.RouteService/{path}"
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        with closing(http.client.HTTPConnection(self.url.partition("//")[2], timeout=60)) as line:
            data = json.dumps(body).encode() if isinstance(body, dict) else body
            line.request(verb, path, data, {"Content-Type": "application/json"} | headers)
            reply = line.getresponse()
            reply.body = reply.read()
        is_json = reply.getheader("Content-Type") == "application/json"
        reply.json = json.loads(reply.body) if is_json and reply.body[:1] == b"{" else None
        return reply

    def health(self, service=""):
        return (
            health_pb2_grpc.HealthStub(self.channel)
            .Check(health_pb2.HealthCheckRequest(service=service), timeout=10)
            .status
        )

    def log_text(self):
        with open(self._log.name) as log:
            return log.read()

    def logged(self, event="call"):
        entries = [
            json.loads(line) for line in self.log_text().split("\n")[:-1] if line.startswith("{")
        ]
        return [entry for entry in entries if entry["event"] == event]

    def hold_a_call(self, timeout=60):
        """A call that is in flight until its message is released with the function returned."""
        messages = queue.SimpleQueue()
        method = self.channel.stream_unary(
            "/shipmentroute.v1.RouteService/Validate",
            service_pb2.ValidateRequest.SerializeToString,
            service_pb2.ValidateResponse.FromString,
        )
        future = method.future(iter(messages.get, None), timeout=timeout)
        return future, lambda: (messages.put(GOOD_CALL), messages.put(None))

    def status_of(self, call=GOOD_CALL, **options):
        return self.stub.Validate.future(call, timeout=20, **options).code()


@contextmanager
def serving(*arguments, prelude="", env=None, stderr=None, name="serve"):
    script = f"{prelude}\nfrom shiproute.cli import main\nmain()"
    command = [sys.executable, "-c", script, name, "--port", "0", *map(str, arguments)]
    with (
        tempfile.NamedTemporaryFile("a") as log,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=stderr or log, text=True, env=env
        ) as process,
    ):
        try:
            yield Server(process, log)
        finally:
            process.kill()


def with_validate(body):
    """Runs the server with `shiproute.validate` wrapped, to make it fail or stall."""
    return (
        "import os, sys, time, shiproute\nreal = shiproute.validate\n"
        f"def wrapped(*a, **k):\n    {body}\n    return real(*a, **k)\nshiproute.validate = wrapped"
    )


def stalled_until(path):
    return with_validate(
        f"os.write(2, b'started\\n')\n    while not os.path.exists({str(path)!r}): time.sleep(0.01)"
    )
