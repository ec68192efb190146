"""Many plans in one file or folder, through the commands and through Python."""

import csv
import gzip
import io
import json
import os
import re
import subprocess
import sys
from datetime import datetime, timedelta

import duckdb
import psutil
import pytest
from google.protobuf import json_format, proto
from pyarrow import parquet

import shiproute
from builder import EXAMPLES, ROOT

REQUEST, GOOD, BROKEN = (
    json.loads((EXAMPLES / f"{name}.json").read_text())
    for name in ("request", "response", "broken-response")
)
PAIRS = [{"id": n, "request": REQUEST, "response": r} for n, r in enumerate([GOOD, BROKEN, GOOD])]


def lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def as_bigquery(value, key=""):
    if isinstance(value, dict) and key in ("loadDemands", "vehicleLoads", "loadLimits", "costs"):
        return [{"key": name, "value": as_bigquery(each)} for name, each in value.items()]
    if isinstance(value, dict):
        return {name: as_bigquery(each, name) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(as_bigquery, value))
    return re.sub(r"^([\d-]{10})T(.*)Z$", r"\1 \2 UTC", value) if isinstance(value, str) else value


FORMS = {
    "a.jsonl": lines(PAIRS).encode(),
    "a.jsonl.gz": gzip.compress(lines(PAIRS).encode()),
    "000000000000": lines(as_bigquery(PAIRS)).encode(),
    "windows.json": lines(PAIRS).replace("\n", "\r\n\r\n").encode("utf-16"),
    "array.json": json.dumps(PAIRS, indent=1).encode("utf-8-sig"),
    "brackets.json": json.dumps([row | {"note": '"]}[\\' * 30_000} for row in PAIRS]).encode(),
    "log.json": json.dumps([{"severity": "INFO", "jsonPayload": row} for row in PAIRS]).encode(),
    "text.ndjson": lines({k: json.dumps(v) for k, v in row.items()} for row in PAIRS).encode(),
}


@pytest.fixture
def log(tmp_path):
    (path := tmp_path / "log.jsonl").write_text(lines(PAIRS))
    return path


def verdicts(done):
    return [each["result"]["valid"] if "result" in each else None for each in json.loads(done.out)]


@pytest.mark.parametrize("name", FORMS)
def test_every_form_holds_the_same_plans(cli, tmp_path, name):
    (path := tmp_path / name).write_bytes(FORMS[name])
    done = cli("validate", path, "--format=json")
    assert (done.returncode, verdicts(done)) == (1, [True, False, True])
    request = json_format.ParseDict(REQUEST, shiproute.OptimizeToursRequest())
    plans = [json_format.ParseDict(r["response"], shiproute.OptimizeToursResponse()) for r in PAIRS]
    assert list(shiproute.iter_plans(path)) == [(plan, request) for plan in plans]


def test_standard_input_and_a_flat_folder(cli, log, tmp_path):
    assert verdicts(cli("validate", "-", "--format=json", stdin=lines(PAIRS).encode())) == [
        True,
        False,
        True,
    ]
    (tmp_path / "one.json").write_text(json.dumps(PAIRS[1], indent=2))
    assert verdicts(cli("validate", tmp_path, "--format=json")) == [True, False, True, False]
    assert verdicts(cli("check-request", tmp_path, "--format=json")) == [True] * 4


@pytest.mark.parametrize("tree", [[GOOD, None, None], [GOOD], GOOD["routes"]])
def test_some_arrays_are_one_plan(cli, tree):
    done = cli("validate", "-", "--format=json", stdin=json.dumps(tree).encode())
    assert json.loads(done.out)["valid"] is True


def test_a_lone_pair_is_read_whole_and_never_replaced_by_a_part(cli, tmp_path):
    (path := tmp_path / "pair.json").write_text(text := json.dumps(PAIRS[0]))
    cost = json.loads(cli("metrics", path, "--format=json").out)["metrics"]["totalCost"]
    assert cost == pytest.approx(GOOD["metrics"]["totalCost"])
    assert shiproute.load_plan(path).request == shiproute.loads(REQUEST)
    for command in (("metrics", "--update"), ("convert", "--type=request")):
        assert (cli(*command, path, "-o", path).returncode, path.read_text()) == (2, text)
    assert cli("convert", path, "--snake-case", "-o", path).returncode == 0
    whole = json.loads(path.read_text())
    assert (whole["id"], whole["request"]["model"].keys() > {"global_end_time"}) == (0, True)
    assert shiproute.load_plan(path) == (shiproute.loads(GOOD), shiproute.loads(REQUEST))
    assert "--type" in cli("convert", path, "-o", tmp_path / "pair.binpb").err


def test_a_plan_folder_becomes_a_row_for_each_case(cli, tmp_path):
    for name, response in (("monday", GOOD), ("tuesday", BROKEN)):
        (case := tmp_path / "plans" / name).mkdir(parents=True)
        (case / "request.json").write_text(json.dumps(REQUEST))
        (case / "response.json").write_text(json.dumps(response))
    rows = list(map(json.loads, cli("convert", tmp_path / "plans").out.splitlines()))
    assert [row["case"] for row in rows] == ["monday", "tuesday"]
    assert shiproute.loads(rows[1]["response"]) == shiproute.loads(BROKEN)


def test_no_file_beside_the_cases_is_passed_over(cli, log, tmp_path):
    (case := tmp_path / "monday").mkdir()
    for name, tree in (("request", REQUEST), ("response", GOOD), ("notes", {})):
        (case / f"{name}.json").write_text(json.dumps(tree))
    (tmp_path / "package.json").write_text("{}")
    done = cli("validate", tmp_path, "--format=json")
    assert (done.returncode, verdicts(done)) == (1, [True, True, False, True, None])
    assert "package.json is skipped" in done.err
    assert len(list(shiproute.iter_plans(tmp_path, on_notice=id))) == 4


def test_an_array_of_one_row_with_no_request(cli):
    done = cli("validate", "-", "--format=json", stdin=json.dumps([{"response": GOOD}]).encode())
    assert verdicts(done) == [True]


def test_jobs_that_are_killed_end_the_run_with_an_error():
    row = lines([PAIRS[0] | {"note": "x" * 2**20}]).encode()
    command = [sys.executable, "-m", "shiproute", "validate", "-", "--jobs=2"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process:
        # Once the third row is taken in, the jobs have started.
        process.stdin.write(row * 3)
        parent = psutil.Process(process.pid)
        jobs = [each for each in parent.children() if each.cmdline() == parent.cmdline()]
        for job in jobs:
            job.suspend()
        process.stdin.write(row * 2)
        for job in jobs:
            job.kill()
        said = process.communicate(timeout=60)[1]
    assert (len(jobs), process.returncode, b"a job was killed" in said) == (2, 2, True)


def test_a_long_run_shows_its_progress_on_a_terminal(tmp_path):
    (log := tmp_path / "log.jsonl").write_text(lines([GOOD] * 150))
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "shiproute", "export", log, "-o", tmp_path / "tables"]
    subprocess.run(command, stderr=terminal, check=True)
    os.close(terminal)
    with open(screen, "rb", buffering=0) as shown:
        assert b"100 read" in shown.read(2**16)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_row_is_named_and_stops_no_other(cli, log, jobs):
    odd = [{"request": REQUEST}, {"routes": 7}, {"pad": "x" * 200_000}, PAIRS[1]]
    log.write_text(lines([GOOD]) + '{"routes": [\n\n' + lines(odd))
    done = cli("validate", log, "--format=json", "--max-bytes=150000", f"--jobs={jobs}")
    assert (done.returncode, verdicts(done)) == (2, [True, None, None, None, None, False])
    assert re.findall(r"(\w+): \S+, line (\d)", done.err) == [
        ("error", "2"),
        ("warning", "4"),
        ("error", "5"),
        ("error", "6"),
    ]


@pytest.mark.parametrize("name", ["a.jsonl.gz", "array.json"])
def test_a_collection_that_is_cut_off_says_so(cli, tmp_path, name):
    (path := tmp_path / name).write_bytes(FORMS[name][:-40])
    done = cli("validate", path)
    assert (done.returncode, "nothing from here on can be read" in done.err) == (2, True)


@pytest.mark.parametrize("command", ["validate", "check-request", "metrics", "convert"])
def test_jobs_do_not_change_the_output(cli, log, command):
    log.write_text(lines([*PAIRS, {"routes": [{"odd": 1}]}, [], *PAIRS]))
    one, three = (cli(command, log, f"--jobs={jobs}") for jobs in (1, 3))
    assert (one.out, one.err, one.returncode) == (three.out, three.err, 2)
    assert one.out


def test_convert_keeps_rows_whole(cli, log, tmp_path):
    array, packed, binary = (tmp_path / n for n in ("a.json", "a.jsonl.gz", "a.delimited.binpb"))
    assert cli("convert", log, "-o", array).returncode == 0
    assert cli("convert", array, "-o", packed).returncode == 0
    assert list(map(json.loads, gzip.decompress(packed.read_bytes()).splitlines())) == PAIRS
    assert (cli("convert", log, "-o", binary).returncode, binary.exists()) == (2, False)
    assert cli("convert", log, "--type=response", "-o", binary).returncode == 0
    stream = io.BytesIO(binary.read_bytes())
    for row in PAIRS:
        message = proto.parse_length_prefixed(shiproute.OptimizeToursResponse, stream)
        assert json_format.MessageToDict(message) == row["response"]
    assert list(map(json.loads, cli("convert", binary).out.splitlines())) == [GOOD, BROKEN, GOOD]


def test_convert_writes_all_or_nothing(cli, log):
    log.write_text(text := lines([GOOD, {"routes": 7}]))
    assert (cli("convert", log, "-o", log).returncode, log.read_text()) == (2, text)
    assert cli("convert", EXAMPLES / "response.json", "-o", log).returncode == 0
    assert list(map(json.loads, log.read_text().splitlines())) == [GOOD]


def test_the_tables_have_what_the_plan_states(cli, log, tmp_path):
    log.write_text(lines([*PAIRS[:2], GOOD, {"routes": 7}]))
    assert cli("export", log, "-o", tmp_path / "t").returncode == 2
    tables = shiproute.to_tables(log, on_notice=id)
    for name, table in tables.items():
        assert (
            parquet.read_table(tmp_path / "t" / f"{name}.parquet").to_pylist() == table.to_pylist()
        )
        assert shiproute.to_tables([])[name].schema == table.schema
    good, broken, alone, unread = tables["plans"].to_pylist()
    assert [each["valid"] for each in (good, broken, alone, unread)] == [True, False, True, None]
    assert dict(good["costs"]) == pytest.approx(GOOD["metrics"]["costs"])
    assert good["travel_duration"] == timedelta(
        seconds=int(GOOD["metrics"]["aggregatedRouteMetrics"]["travelDuration"][:-1])
    )
    assert (alone["cost"], alone["lateness"], "routes" in unread["error"]) == (None, None, True)
    stated = [visit for route in GOOD["routes"] for visit in route.get("visits", [])]
    visits = [each for each in tables["visits"].to_pylist() if each["plan"] == good["plan"]]
    assert [(each["shipment_index"], each["start_time"]) for each in visits] == [
        (each.get("shipmentIndex", 0), datetime.fromisoformat(each["startTime"])) for each in stated
    ]
    errors = [each for each in tables["findings"].to_pylist() if each["severity"] == "error"]
    assert [each["plan"] for each in errors] == [broken["plan"]] * 2


def test_csv_has_the_same_figures_and_keeps_text_as_text(cli, log, tmp_path):
    log.write_text(lines(PAIRS).replace("Van 1", "=1+1"))
    assert cli("export", log, "-o", tmp_path / "t", "--format=csv", "--jobs=2").returncode == 0
    with (tmp_path / "t/routes.csv").open(newline="") as file:
        assert next(csv.DictReader(file))["vehicle_label"] == "'=1+1"
    query = "SELECT cost, costs, typeof(start_time), error FROM read_csv(?)"
    cost, costs, kind, error = duckdb.execute(query, [str(tmp_path / "t/plans.csv")]).fetchone()
    assert (cost, kind[:9], error) == (
        pytest.approx(GOOD["metrics"]["totalCost"]),
        "TIMESTAMP",
        None,
    )
    assert json.loads(costs) == pytest.approx(GOOD["metrics"]["costs"])
    assert cli("export", log, "-o", tmp_path / "t").returncode == 2


def test_the_dask_example_on_two_processes(tmp_path):
    for day in range(4):
        (tmp_path / f"{day}.jsonl").write_text(lines(PAIRS))
    command = [sys.executable, ROOT / "examples/with_dask.py", tmp_path / "t"]
    subprocess.run([*command, *tmp_path.glob("*.jsonl")], check=True, timeout=120)
    plans = parquet.read_table(tmp_path / "t/plans").to_pydict()
    assert (len(set(plans["plan"])), sum(plans["valid"])) == (12, 8)
