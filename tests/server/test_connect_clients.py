"""Connect's own clients: buf curl, and connect-es in Node and in Chromium."""

import json
import os
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

import shiproute
from builder import EXAMPLES, ROOT
from serving import GOOD_PLAN, serving

EXAMPLE = EXAMPLES / "typescript"
TOOLS = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
PAGE_SCRIPT = """
import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { RouteService } from "./gen/shipmentroute/v1/service_pb.js";

globalThis.check = async (baseUrl, useBinaryFormat, text) => {
  const client = createClient(RouteService, createConnectTransport({ baseUrl, useBinaryFormat }));
  const solution = { case: "responseDocument", value: new TextEncoder().encode(text) };
  let id;
  const onHeader = (headers) => (id = headers.get("x-request-id"));
  const options = { headers: { "x-request-id": "r1" }, onHeader };
  try {
    const reply = await client.validate({ plan: { solution } }, { ...options, timeoutMs: 20000 });
    return [id, reply.findings.map((each) => each.rule)];
  } catch (error) {
    return [error.code, error.rawMessage];
  }
};
"""


def run(*command, **options):
    done = subprocess.run(
        command, env=TOOLS, capture_output=True, text=True, timeout=120, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def generated(need):
    need("npm")
    need("a Node package (run `make node-packages`)", (EXAMPLE / "node_modules").is_dir())
    run("npm", "run", "generate", cwd=EXAMPLE)


@contextmanager
def site(folder):
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_buf_curl():
    with serving("--http-port=0") as server:
        url = f"{server.url}/shipmentroute.v1.RouteService/ComputeMetrics"
        call = json.dumps({"plan": GOOD_PLAN})
        reply = json.loads(run("buf", "curl", "--schema", ROOT, "-d", "@-", url, input=call))
    assert (reply["complete"], round(reply["metrics"]["totalCost"], 2)) == (True, 568.57)


def test_the_example_moves_a_stop(generated):
    plan, request = (shiproute.loads(GOOD_PLAN[name]) for name in ("response", "request"))
    costs = []
    for position in range(len(plan.routes[1].visits) + 1):
        edit = {"shipment": "Empty crates", "vehicle": "Truck", "position": position}
        timed = shiproute.schedule(plan, request, edits=[edit], estimate=True, on_notice=id)
        if shiproute.validate(timed, request).valid:
            costs.append(timed.metrics.total_cost)
    run("npm", "run", "check", cwd=EXAMPLE)
    with serving("--http-port=0") as server:
        output = run("npm", "start", "--", server.url, cwd=EXAMPLE)
    assert f"\nvalid, cost 568.57 -> {min(costs):.2f}\n" in output


def test_a_page_in_chromium(generated, need, tmp_path):
    from playwright.sync_api import sync_playwright

    need("chromium")
    bundle = run("npx", "--no", "--", "esbuild", "--bundle", input=PAGE_SCRIPT, cwd=EXAMPLE)
    (tmp_path / "page.js").write_text(bundle)
    (tmp_path / "index.html").write_text('<script src="page.js"></script>')
    broken = (EXAMPLES / "broken-response.json").read_text()
    with (
        site(tmp_path) as ours,
        site(tmp_path) as other,
        serving("--http-port=0", "--cors-origin", ours) as server,
        sync_playwright() as playwright,
    ):
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()

        def check(is_binary, text):
            return page.evaluate("given => check(...given)", [server.url, is_binary, text])

        page.goto(ours)
        assert check(False, broken) == check(True, broken) == ["r1", ["load-flow"]]
        code, message = check(False, "{")
        assert (code, message[:23]) == (3, "plan.response_document:")
        page.goto(other)
        assert check(False, broken)[1] == "Failed to fetch"
        blind = "url => fetch(url, {method: 'POST', mode: 'no-cors', body: '{}'}).then(r => r.type)"
        page.evaluate(blind, f"{server.url}/shipmentroute.v1.RouteService/Validate")
        server.process.terminate()
        server.process.wait(20)
        statuses = [entry["status"] for entry in server.logged()]
    assert statuses == ["OK", "OK", "INVALID_ARGUMENT", "PERMISSION_DENIED", "PERMISSION_DENIED"]


def test_types_from_openapi(generated):
    with serving("--http-port=0") as server:
        output = run("npx", "--no", "tsx", "over-openapi.ts", server.url, cwd=EXAMPLE)
    assert output.split() == ["visit-window", "load-flow"]
