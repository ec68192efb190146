"""The example clients make their own assertions. Here they are built from proto/, and run."""

import base64
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from google.maps.routeoptimization_v1 import OptimizeToursRequest
from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet
from google.rpc.error_details_pb2 import BadRequest

from builder import EXAMPLES, ROOT

BUF = Path(sys.executable).with_name("buf")
DEBIAN_JARS = Path("/usr/share/java")
DEBIAN_GOPATH = Path("/usr/share/gocode")


def run(*command, cwd=EXAMPLES, status=0, **options):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == status, done.stderr
    return done


def assert_printed_its_results(output):
    assert "cost: 568.57" in output
    assert 'routes[0].visits[4].startTime: the delivery of shipment "Canal cafe"' in output
    assert "plan.response_document: line 1" in output


def test_node(server, node_modules):
    assert_printed_its_results(run("node", "node/client.js", server.address).stdout)


def test_googles_own_objects_in_node(server, node_modules):
    assert "routes: 4, valid: true" in run("node", "node/google-objects.js", server.address).stdout


def googles_java_classes(folder):
    """Debian has no build of them, so they are generated from the schema in the Python client."""
    files = {}

    def collect(file):
        for each in file.dependencies:
            collect(each)
        file.CopyToProto(files.setdefault(file.name, FileDescriptorProto()))

    collect(OptimizeToursRequest.pb().DESCRIPTOR.file)
    *_, last = files.values()
    last.options.java_package, last.options.java_multiple_files = f"com.{last.package}", True
    (folder / "schema").write_bytes(FileDescriptorSet(file=files.values()).SerializeToString())
    names = [name for name in files if not name.startswith("google/protobuf/")]
    run("protoc", "--descriptor_set_in=schema", "--java_out=.", *names, cwd=folder)


def test_googles_own_objects_in_java(server, need, tmp_path):
    for tool in ("javac", "protoc", "grpc_java_plugin"):
        need(tool)
    need("libgrpc-java", (DEBIAN_JARS / "grpc-netty.jar").exists())
    googles_java_classes(tmp_path)
    plugin = f"--plugin=protoc-gen-grpc={shutil.which('grpc_java_plugin')}"
    outputs = f"--java_out={tmp_path}", f"--grpc_out={tmp_path}"
    run("protoc", f"-I{ROOT / 'proto'}", plugin, *outputs, *ROOT.glob("proto/*/v1/*.proto"))
    names = "grpc-*", "protobuf*", "netty-*", "guava", "gson", "perfmark*", "geronimo-annotation*"
    jars = [jar for name in names for jar in DEBIAN_JARS.glob(f"{name}.jar")]
    path = ":".join(map(str, [tmp_path, *jars]))
    run("javac", "-cp", path, "-d", tmp_path, "GoogleObjects.java", cwd=EXAMPLES / "java")
    done = run("java", "-cp", path, "GoogleObjects", server.address, cwd=EXAMPLES / "java")
    assert "routes: 4, valid: true" in done.stdout


def test_go(server, need, tmp_path):
    for tool in ("go", "protoc-gen-go", "protoc-gen-go-grpc"):
        need(tool)
    need("golang-google-grpc-dev", (DEBIAN_GOPATH / "src/google.golang.org/grpc").is_dir())
    run(BUF, "generate", "--output", tmp_path, cwd=ROOT)
    environment = os.environ | {
        "GO111MODULE": "off",
        "GOPATH": f"{tmp_path / 'build/go'}:{DEBIAN_GOPATH}",
        "GOFLAGS": "",
    }
    run("go", "build", "-o", tmp_path / "client", "go/main.go", env=environment)
    assert_printed_its_results(run(tmp_path / "client", server.address).stdout)


def test_buf_curl_through_reflection(server):
    def call(method, plan, status=0):
        url = f"http://{server.address}/shipmentroute.v1.RouteService/{method}"
        done = run(
            BUF,
            "curl",
            "--protocol",
            "grpc",
            "--http2-prior-knowledge",
            "-d",
            "@-",
            url,
            input=json.dumps({"plan": plan}),
            status=status,
        )
        return json.loads(done.stderr if status else done.stdout)

    good, broken, request = (
        json.loads((EXAMPLES / f"{name}.json").read_text())
        for name in ("response", "broken-response", "request")
    )
    assert call("Validate", {"response": good, "request": request})["valid"] is True
    findings = call("Validate", {"response": broken, "request": request})["findings"]
    assert [finding["rule"] for finding in findings] == ["visit-window", "load-flow"]
    assert call("ComputeMetrics", {"response": good})["metrics"]["usedVehicleCount"] == 3
    error = call("Validate", {}, status=3 << 3)
    assert error["code"] == "invalid_argument"
    details = BadRequest.FromString(base64.b64decode(error["details"][0]["value"] + "=="))
    assert details.field_violations[0].field == "plan"
