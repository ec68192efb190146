"""The OpenAPI description, as tools take it."""

import json
import subprocess
import sys

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from server.calls import CALLS
from serving import GOOD_PLAN, serving


@pytest.fixture(scope="module")
def web():
    with serving("--http-port=0") as server:
        yield server


@pytest.fixture(scope="module")
def description(web):
    return web.http("/openapi.json", verb="GET").json


def test_it_is_valid_and_has_the_comments(description, cli):
    validate(description)
    assert json.loads(cli("openapi").out) == description
    edit = description["components"]["schemas"]["Edit"]["properties"]
    assert edit["remove"]["description"] == "True to take it off, in place of a vehicle."


def test_real_calls_and_replies_fit_it(description, web):
    components = json.loads(json.dumps(description["components"]))
    for schema in components["schemas"].values():
        schema.setdefault("additionalProperties", False)

    def check(body, holder):
        schema = holder["content"]["application/json"]["schema"]
        Draft202012Validator(schema | {"components": components}).validate(body)

    for path, item in description["paths"].items():
        call, operation = CALLS[path.rpartition("/")[2]], item["post"]
        check(call, operation["requestBody"])
        check(web.http(path, call).json, operation["responses"]["200"])
        check(web.http(path, {"nothing": 1}).json, operation["responses"]["default"])


def test_a_generated_pydantic_model(description, web, tmp_path):
    (tmp_path / "api.json").write_text(json.dumps(description))
    flags = "--input=api.json", "--input-file-type=openapi", "--output=models.py"
    command = [sys.executable, "-m", "datamodel_code_generator", *flags]
    subprocess.run(
        [*command, "--output-model-type=pydantic_v2.BaseModel"], cwd=tmp_path, check=True
    )
    script = (
        "import sys, json, models\n"
        "print(getattr(models, "
        "sys.argv[1]).model_validate_json(input()).model_dump_json(exclude_none=True))"
    )

    def through(model, data):
        command = [sys.executable, "-c", script, model]
        return json.loads(
            subprocess.check_output(command, cwd=tmp_path, input=json.dumps(data).encode())
        )

    reply = web.http("ComputeMetrics", through("ComputeMetricsRequest", {"plan": GOOD_PLAN})).json
    assert round(through("ComputeMetricsResponse", reply)["metrics"]["totalCost"], 2) == 568.57
