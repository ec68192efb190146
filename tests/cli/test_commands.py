import json
import os
import pty
import re
import resource
import signal
import subprocess
import sys
import time

import pytest

import shiproute
from builder import EXAMPLES, ROOT, at
from processes import with_ctrl_c

GOOD, BROKEN, REQUEST = (
    EXAMPLES / f"{name}.json" for name in ("response", "broken-response", "request")
)
COMMAND = [sys.executable, "-m", "shiproute"]


def as_json(value):
    return json.dumps(value).encode()


def test_exit_status(cli, case, tmp_path):
    assert cli("validate", GOOD, "--request", REQUEST, "--strict").returncode == 0
    assert cli("validate", BROKEN).returncode == 1
    warned = as_json(case.keep_only_the_order().response)
    assert cli("validate", "-", stdin=warned).returncode == 0
    assert cli("validate", "-", "--strict", stdin=warned).returncode == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["validate", "missing.json"], "missing.json: cannot be read: No such file"),
        (["timeline", "examples"], "directory"),
        (["validate", REQUEST, "--request", GOOD], "swapped"),
        (["validate", "-", "--request", "-"], "empty"),
        (["validate", REQUEST], "`shiproute check-request`"),
        (["check-request", GOOD], "this is a response"),
        (["validate"], "Missing argument"),
        (["metrics", GOOD, "--update"], "go together"),
        (["metrics", GOOD, "--max-bytes", "100"], "limit of 100 bytes"),
        (["timeline", GOOD, "--timezone", "Europe/Pariss"], '"Europe/Paris"'),
        (["convert", GOOD, "--type", "route"], "this is a response"),
        (["convert", GOOD, "--to", "binpb", "--compact"], "for JSON"),
        (["convert", GOOD, "-o", "no/such/folder.json"], "cannot be written"),
        (["report", GOOD, "-o", "plan.pdf"], ".geojson"),
        (["rules", "visit-windows"], '"visit-window"'),
    ],
)
def test_wrong_input_is_status_two_and_a_clear_line(cli, arguments, words):
    done = cli(*arguments)
    assert (done.returncode, done.out) == (2, "")
    assert words in done.err


@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("validate", shiproute.validate),
        ("metrics", shiproute.compute_metrics),
        ("timeline", shiproute.build_timeline),
    ],
)
def test_json_is_the_python_result(cli, command, function):
    expected = function(shiproute.load(BROKEN), shiproute.load(REQUEST))
    assert (
        cli(command, BROKEN, "--request", REQUEST, "--format", "json").out
        == shiproute.dumps(expected) + "\n"
    )


def test_several_files_are_all_looked_at(cli):
    done = cli("validate", GOOD, "missing.json", BROKEN, "--format", "json")
    entries = json.loads(done.out)
    assert done.returncode == 2
    assert [entry.get("result", {}).get("valid") for entry in entries] == [True, None, False]
    assert "No such file" in entries[1]["error"]


def test_notices_go_to_standard_error_once(cli):
    document = b'{"routes": [{"vehicleLable": "x", "vehicleIndex": 1}]}'
    done = cli("convert", "-", "--compact", stdin=document)
    assert done.out == '{"routes":[{"vehicleIndex":1,"vehicleLable":"x"}]}\n'
    assert done.err.count("vehicleLable") == 1
    assert cli("validate", "-", "--strict", stdin=document).returncode == 2


def test_convert_through_every_format(cli, tmp_path):
    binary = cli("convert", GOOD, "--to", "binpb").stdout
    assert cli("convert", "-", "-o", tmp_path / "plan.txtpb", stdin=binary).returncode == 0
    assert shiproute.loads(cli("convert", tmp_path / "plan.txtpb").out) == shiproute.load(GOOD)


def test_update_writes_a_true_plan_and_tells_what_is_still_broken(cli, tmp_path):
    done = cli("metrics", BROKEN, "--request", REQUEST, "--update", "-o", tmp_path / "new.json")
    assert "still has 1 error" in done.err
    result = shiproute.validate(shiproute.load(tmp_path / "new.json"), shiproute.load(REQUEST))
    assert [finding.rule for finding in result.findings] == ["visit-window"]


def test_a_failed_write_leaves_the_old_file(cli, tmp_path):
    target = tmp_path / "plan.json"
    target.write_text("old")
    done = cli(
        "convert",
        GOOD,
        "-o",
        target,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)),
    )
    assert (done.returncode, target.read_text(), os.listdir(tmp_path)) == (2, "old", ["plan.json"])


def test_text_uses_labels_hours_and_the_chosen_zone(cli, case):
    assert "1h 17m" in cli("metrics", "-", stdin=as_json(case.response)).out
    rows = cli(
        "timeline", "-", "--timezone", "Asia/Kolkata", stdin=as_json(case.route)
    ).out.splitlines()
    assert rows[0] == 'Vehicle "Van", 2026-03-02 (Asia/Kolkata)'
    assert rows[4].split() == ["13:40:00", "13:45:00", "5m", "delivery", "A"]
    assert (
        "12:42:00 CET"
        in cli("validate", BROKEN, "--request", REQUEST, "--timezone", "Europe/Paris").out
    )


@pytest.mark.parametrize("command", ["validate", "metrics", "timeline", "convert"])
def test_labels_stay_inert(cli, case, command):
    label = "\x1b]0;owned\x07\x9b2J\r[red]é"
    case.route.update(vehicleLabel=label, vehicleStartTime=at(1), **{label: 1})
    case.visits[0]["shipmentLabel"] = label
    done = cli(
        command, "-", stdin=as_json(case.route), env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert "[red]" in done.out
    assert not set(done.out + done.err) & set("\x1b\x07\x9b\r")


def test_colour_only_on_a_terminal(cli):
    def on_terminal(**variables):
        reader, terminal = pty.openpty()
        environment = {key: value for key, value in os.environ.items() if key != "NO_COLOR"}
        subprocess.run([*COMMAND, "validate", GOOD], stdout=terminal, env=environment | variables)
        return os.read(reader, 4096)

    assert b"\x1b[" in on_terminal()
    assert b"\x1b[" not in on_terminal(NO_COLOR="1")
    assert "\x1b[" not in cli("validate", GOOD).out


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "convert", GOOD], stdout=writer, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (-signal.SIGPIPE, b"")


def test_ctrl_c_is_quiet(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    process = subprocess.Popen(
        [*COMMAND, "validate", pipe],
        stderr=subprocess.PIPE,
        preexec_fn=with_ctrl_c,
    )
    with open(pipe, "w"):  # Returns once the command is reading.
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert (process.wait(10), process.stderr.read().strip()) == (130, b"")


def test_validate_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "validate", GOOD],
        capture_output=True,
        text=True,
    )
    imported = {line.rpartition("| ")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"grpc", "jinja2", "tabulate"}


def test_rules_lists_and_explains(cli):
    assert "load-capacity" in cli("rules").out
    assert "request's demands" in cli("rules", "load-capacity").out


def test_protos_writes_the_shipped_schema(cli, tmp_path):
    assert cli("protos", tmp_path).returncode == 0
    written, source = (
        {p.relative_to(top): p.read_bytes() for p in top.rglob("*.proto")}
        for top in (tmp_path, ROOT / "proto")
    )
    assert written == source


def test_a_request_with_no_travel_gets_its_cause_and_its_fix_in_two_lines(cli):
    fault, fix = cli("solve", "examples/request.json").err.splitlines()
    assert ("no travel is known" in fault, "--estimate" in fix) == (True, True)
    assert max(len(fault), len(fix)) < 160


@pytest.mark.parametrize("command", ["solve", "check-request"])
def test_a_hint_names_only_options_that_its_command_has(cli, command):
    faulty = json.dumps({"model": {"shipments": [{}] * 150, "vehicles": [{}]}})
    done = cli(command, "-", stdin=faulty.encode())
    assert "Not shown: 147 more" in done.out + done.err
    options = set(re.findall(r"--[a-z-]+", done.out + done.err))
    assert options <= set(re.findall(r"--[a-z-]+", cli(command, "--help").out))
