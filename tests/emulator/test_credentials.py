"""Programs that fetch a token run with no host but the emulator."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from emulating import emulating
from emulator.tokens import HERE, NODE, PYTHON, token_fetched_by
from serving import eventually


@pytest.mark.parametrize(
    ("program", "way"),
    [(PYTHON, "default"), (PYTHON, "file"), (NODE, "default"), (NODE, "file"), (NODE, "parsed")],
)
def test_googles_auth_libraries(service, need, tmp_path, program, way):
    if program is NODE:
        need("node")
        need("a Node package (run `make node-packages`)", (HERE / "node/node_modules").is_dir())
    token = token_fetched_by(program, way, service.http_url, service.environment, tmp_path)
    eventually(lambda: service.log.count('"OptimizeTours", "status"') == 2)
    assert ('"method": "token"' in service.log, token in service.log) == (True, False)
    assert service.notices == []


def test_the_command_writes_the_file_and_names_the_variables(tmp_path):
    for _ in range(2):
        with emulating("--credentials", str(tmp_path / "fake.json"), "--strict") as started:
            lines = [started.process.stdout.readline() for _ in range(4)]
            variables = dict(line.removeprefix("export ").strip().split("=") for line in lines)
            assert token_fetched_by(PYTHON, "default", started.http_url, variables, tmp_path)


def test_it_never_writes_over_other_credentials(cli, tmp_path):
    (real := tmp_path / "key.json").write_text(text := '{"type": "service_account"}')
    done = cli("emulate", "--port=0", "--http-port=0", "--credentials", real)
    assert (done.returncode, "another name" in done.err, real.read_text()) == (2, True, text)


def test_googles_library_for_java(service, need, tmp_path):
    jars = Path("/usr/share/java")
    need("java")
    need("libgoogle-auth-java", (jars / "google-auth-library-oauth2-http.jar").exists())
    names = "google-auth-library-*", "google-http-client*", "guava", "jackson-core", "opencensus-*"
    names += "grpc-context", "httpcore", "httpclient", "commons-codec"
    path = ":".join(str(jar) for name in names for jar in jars.glob(f"{name}.jar"))
    variables = service.environment | {"PATH": os.environ["PATH"], "HOME": str(tmp_path)}
    variables["GOOGLE_APPLICATION_CREDENTIALS"] = str(service.service_account_file)
    assert json.loads(service.service_account_file.read_text())["token_uri"].startswith(
        service.http_url
    )
    command = ["java", "-cp", path, HERE / "java/WithAToken.java"]
    token = subprocess.check_output(command, env=variables, text=True, timeout=60)
    assert token == "shiproute-emulator-grants-nothing\n"
