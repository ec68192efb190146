"""Every input of every command that writes, tried as its output."""

import shutil

import click
import pytest

import shiproute
from builder import EXAMPLES
from shiproute.cli.group import load_commands

# For each command line: the input that it is meant to rewrite, if any.
LINES = {
    "convert plan": "plan",
    "metrics plan --request request --update": "plan",
    "schedule plan --request request --legs legs": "plan",
    "schedule sheet --request request --legs legs": None,
    "build-request orders vans --template request --date 2026-03-02": None,
    "solve request --legs legs --estimate": None,
    "resume-request request --plan plan --at 9:00 --timezone UTC --progress progress "
    "--plan-request before-request": None,
    "report plan --request request --against before --against-request before-request "
    "--explain-skips --legs legs --progress progress": None,
}
INPUTS = (
    "plan",
    "legs",
    "before",
    "request",
    "before-request",
    "sheet",
    "orders",
    "vans",
    "progress",
)
PAIRS = [(line, word) for line in LINES for word in line.split()[1:] if word in INPUTS]


@pytest.fixture
def run(cli, tmp_path):
    """The inputs have names that the command could write to."""

    def run_line(line, output):
        command, *words = line.split()
        suffix = ".html" if command == "report" else ".json"
        paths = {name: tmp_path / f"{name}{suffix}" for name in INPUTS}
        for name, path in paths.items():
            source = "request.json" if name.endswith("request") else "response.json"
            shutil.copy(EXAMPLES / source, path)
        plan = shiproute.load(paths["plan"])
        paths["sheet"].write_text(shiproute.render_report(plan, format="csv"))
        for name in ("orders", "vans", "progress"):
            shutil.copy(EXAMPLES / f"{name}.csv", paths[name])
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        done = cli(command, *(paths.get(w, w) for w in words), "-o", paths.get(output, output))
        done.has_written = {path: path.read_bytes() for path in tmp_path.iterdir()} != before
        return done

    return run_line


def test_the_table_has_every_file_option_of_every_command_that_writes():
    for name, command in load_commands().commands.items():
        flags = {
            option.opts[0] for option in command.params if option.metavar in ("FILE", "BEFORE")
        }
        reads = any(isinstance(each, click.Argument) for each in command.params)
        if "-o" in flags and reads:
            listed = {word for line in LINES if line.startswith(name) for word in line.split()}
            # A profile needs a map, so the tests of roads have that one.
            assert flags - {"-o", "--road-profile"} <= listed
            assert name in listed


@pytest.mark.parametrize(("line", "output"), PAIRS)
def test_only_the_file_being_rewritten_may_be_the_output(run, line, output):
    done = run(line, output)
    if output == LINES[line]:
        assert done.returncode == 0
    else:
        assert (done.returncode, done.has_written) == (2, False)
        assert "give -o another name" in done.err


@pytest.mark.parametrize("name", ["orders.xlsx", "orders.ODS", "stops.csv.gz"])
@pytest.mark.parametrize("line", LINES)
def test_json_never_takes_the_place_of_another_kind_of_file(run, tmp_path, line, name):
    if line.startswith("report") and name.endswith(".xlsx"):
        name = "orders.xls"
    (tmp_path / name).write_bytes(b"a year of orders")
    done = run(line, tmp_path / name)
    assert (done.returncode, done.has_written) == (2, False)


def test_nor_does_dump_unless_it_is_told_the_format(tmp_path):
    with pytest.raises(shiproute.ShiprouteError, match="the name of a workbook"):
        shiproute.dump({"visits": []}, tmp_path / "orders.xlsx")
    assert list(tmp_path.iterdir()) == []
