"""No output destroys an input, and none is cut short in silence."""

import gzip
import json
import os
import resource
import shutil
import subprocess
import sys
import zipfile

import pytest

import shiproute
from builder import EXAMPLES
from processes import with_ctrl_c

GOOD, BROKEN, REQUEST = (
    EXAMPLES / f"{name}.json" for name in ("response", "broken-response", "request")
)
COMMAND = [sys.executable, "-m", "shiproute"]


@pytest.fixture
def app(tmp_path):
    with zipfile.ZipFile(tmp_path / "app.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(REQUEST, "scenario.json")
        archive.write(BROKEN, "solution.json")
        archive.writestr("notes/.keep me", "dispatcher's notes")
        archive.comment = b"Monday"
    return tmp_path / "app.zip"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()} | {"": archive.comment}


@pytest.mark.parametrize("output", ["app.zip", "copy.ZIP"])
@pytest.mark.parametrize("command", [["convert"], ["metrics", "--update"]])
def test_a_zip_keeps_every_other_member(cli, app, command, output):
    before = members(app)
    assert cli(*command, app, "-o", app.with_name(output)).returncode == 0
    after = members(app.with_name(output))
    assert list(after) == list(before)
    written = shiproute.loads(after.pop("solution.json"))
    assert (written == shiproute.load(BROKEN)) == (command == ["convert"])
    assert after.items() < before.items()


def test_a_new_zip_has_the_two_files_of_the_app(cli, tmp_path):
    done = cli("metrics", GOOD, "--request", REQUEST, "--update", "-o", tmp_path / "new.zip")
    assert (done.err, sorted(members(tmp_path / "new.zip"))) == (
        "",
        ["", "scenario.json", "solution.json"],
    )
    assert shiproute.load_plan(tmp_path / "new.zip").request == shiproute.load(REQUEST)
    assert "no scenario.json" in cli("convert", GOOD, "-o", tmp_path / "half.zip").err
    assert cli("convert", REQUEST, "-o", tmp_path / "half.zip").err == ""


def test_dump_keeps_the_other_members_too(app):
    shiproute.dump(shiproute.load(GOOD), app)
    assert shiproute.load_plan(app) == (shiproute.load(GOOD), shiproute.load(REQUEST))
    with pytest.raises(shiproute.ShiprouteError, match="binpb has no place"):
        shiproute.dump(shiproute.load(GOOD), app, "binpb")


def test_a_gzipped_zip_brings_its_request_and_stays_a_zip(cli, app):
    packed = app.with_name("app.zip.gz")
    packed.write_bytes(gzip.compress(app.read_bytes()))
    assert shiproute.load_plan(packed).request == shiproute.load(REQUEST)
    assert cli("metrics", packed, "--update", "-o", packed).returncode == 0
    assert "error[visit-window]" in cli("validate", packed).out


@pytest.mark.parametrize(
    "line",
    [
        "metrics plan.json --request request.json --update -o link.json",
        "metrics plan.json --request - --update -o request.json < request.json",
        "metrics plan.json --request app.zip --update -o app.zip",
        "schedule app.zip --legs app.zip -o app.zip",
        "schedule plan.json --request request.json --legs plan.json -o plan.json",
        "convert app.data -o app.data",
    ],
)
def test_an_output_that_would_destroy_an_input_is_refused(app, line):
    folder = app.parent
    for source, name in ((GOOD, "plan.json"), (GOOD, "plan.html"), (REQUEST, "request.json")):
        shutil.copy(source, folder / name)
    shutil.copy(app, folder / "app.data")
    (folder / "link.json").symlink_to("request.json")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = subprocess.run(
        f"{' '.join(COMMAND)} {line}", shell=True, cwd=folder, capture_output=True, text=True
    )
    assert (done.returncode, "give -o another name" in done.stderr) == (2, True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("command", ["convert", "timeline"])
def test_unbuffered_output_that_is_cut_short_is_an_error(tmp_path, command):
    with open(tmp_path / "out", "wb") as out:
        done = subprocess.run(
            [*COMMAND, command, GOOD],
            stdout=out,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)),
        )
    assert (done.returncode, done.stderr) == (
        2,
        b"error: cannot write the output: File too large\n",
    )


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_dev_stdout_appends_to_a_log(tmp_path, name):
    (log := tmp_path / "log").write_text("earlier\n")
    with open(log, "ab") as out:
        subprocess.run([*COMMAND, "convert", GOOD, "-o", name], stdout=out, check=True)
    first, rest = log.read_text().split("\n", 1)
    assert (first, len(json.loads(rest)["routes"])) == ("earlier", 4)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_replaced_file_keeps_its_owner_and_mode(cli, tmp_path):
    (target := tmp_path / "plan.json").touch(0o640)
    os.chown(target, 1234, 5678)
    assert cli("convert", GOOD, "-o", target).returncode == 0
    status = target.stat()
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 5678, 0o640)


@pytest.mark.parametrize("module", ["google.protobuf", "click", "shiproute.core.rules.engine"])
def test_ctrl_c_during_start_up_is_quiet(module):
    script = (
        "import os, runpy, sys\n"
        "def interrupt(event, arguments):\n"
        f"    if event == 'import' and arguments[0] == {module!r}: os.kill(os.getpid(), 2)\n"
        "sys.addaudithook(interrupt)\n"
        "runpy.run_module('shiproute', run_name='__main__')"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "validate", GOOD],
        capture_output=True,
        preexec_fn=with_ctrl_c,
    )
    assert (done.returncode, done.stderr.strip()) == (130, b"")
