"""The pages say what the product does."""

import doctest
import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import shiproute
from builder import EXAMPLES, ROOT, Case
from core.metrics.cost_cases import VEHICLE_COSTS, VISIT_COSTS
from core.rules.response.edits import EDITS
from doc_tables import blocks, table
from serving import serving
from shiproute.core.rules.response.costs import SEEN_KEYS
from solver.solver_cases import CASES, Road

PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    EXAMPLES / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pytest.fixture(scope="module")
def address():
    with serving() as server:
        yield server.address


@pages_with("console")
def test_shell_examples(page, address, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, expected = example.replace("127.0.0.1:50051", address).partition("\n")
        done = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert doctest.OutputChecker().check_output(expected, done.stdout, doctest.ELLIPSIS), (
            done.stdout
        )


@pages_with("pycon")
def test_python_examples(page, address, monkeypatch):
    monkeypatch.chdir(ROOT)
    source = "".join(blocks(page, "pycon")).replace("127.0.0.1:50051", address)
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(
        doctest.DocTestParser().get_doctest(source, {}, page.name, None, 0)
    )
    assert outcome.attempted
    assert not outcome.failed


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_rules_page_is_fresh():
    written = subprocess.check_output([sys.executable, ROOT / "docs/rules_page.py"], text=True)
    assert (ROOT / "docs/rules.md").read_text() == written, "run `make generate`"


def inner_type(field):
    message = field.message_type
    if message and message.GetOptions().map_entry:
        message = message.fields_by_name["value"].message_type
    return message if message and message.file.package != "google.protobuf" else None


def unlisted(message, listed, prefix=""):
    for field in message.fields:
        path = prefix + field.name
        if path in listed:
            listed.remove(path)
        elif inner := inner_type(field):
            yield from unlisted(inner, listed, f"{path}.")
        else:
            yield path


def test_every_request_field_is_accounted_for():
    rows = table("request-fields.md")
    listed = [path for path, _ in rows]
    assert list(unlisted(shiproute.OptimizeToursRequest.DESCRIPTOR, listed)) == []
    assert listed == []
    for path, use in rows:
        assert re.match(
            r" \| (Checked: `|Costed |No bearing[:,] \w|Not checkable offline: \w)", use
        ), path
        assert re.search(r" \| (Kept|Priced|Approximated: \w|Used: \S|Not used)[^|]* \|$", use), (
            path
        )


def test_a_field_that_the_solver_keeps_is_set_in_a_case_where_it_matters():
    used = set()
    for edit, _ in CASES:
        edit(road := Road())
        used.update(paths_set(shiproute.loads(road.request)))
    # A default is never written, and these pairs take the same way through the solver.
    twins = {".pickups.": ".deliveries.", "end_load_interval": "start_load_interval"}
    kept = [path for path, use in table("request-fields.md") if " | Kept" in use]
    for old, new in twins.items():
        kept = [path.replace(old, new) for path in kept]
    assert [path for path in kept if path not in used] == []


def test_every_response_field_has_a_rule_or_a_reason():
    rows = table("response-fields.md")
    listed = [path for path, _ in rows]
    assert list(unlisted(shiproute.OptimizeToursResponse.DESCRIPTOR, listed)) == []
    assert listed == []
    stated = {}
    for edit, n in itertools.product(EDITS, (0, 1)):
        edit.apply(case := Case(), n)
        stated.setdefault(edit.rule, set()).update(
            paths_set(shiproute.loads(case.response, "response"))
        )
    for path, use in rows:
        rules = re.findall(r"`([a-z-]+)`", use) if "Checked: " in use else []
        assert re.match(r" \| No rule: \w", use) or any(path in stated[rule] for rule in rules), (
            path
        )


def paths_set(message, prefix=""):
    for field, value in message.ListFields():
        yield prefix + field.name
        if inner_type(field):
            items = (
                value.values()
                if field.message_type.GetOptions().map_entry
                else value
                if field.is_repeated
                else [value]
            )
            for item in items:
                yield from paths_set(item, f"{prefix}{field.name}.")


def test_a_field_called_checked_is_used_in_a_case_of_its_rule():
    def either_side(path):
        return path.replace(".pickups.", ".deliveries.")

    used = {}
    for edit, n in itertools.product(EDITS, (0, 1)):
        edit.apply(case := Case(), n)
        used.setdefault(edit.rule, set()).update(
            map(either_side, paths_set(shiproute.loads(case.request)))
        )
    claims = [
        (path, re.findall(r"`([a-z-]+)`", use))
        for path, use in table("request-fields.md")
        if "Checked" in use
    ]
    assert [
        path for path, rules in claims if not any(either_side(path) in used[rule] for rule in rules)
    ] == []


def test_the_cost_keys_are_listed_and_marked():
    keys = {
        f"model.{key}": "†" in rest for key, rest in table("costs.md") if "_" in key or "." in key
    }
    tested = {
        *(f"model.vehicles.{key}" for key in VEHICLE_COSTS),
        *(f"model.shipments.{key}" for key in VISIT_COSTS),
    }
    assert keys == {key: key not in SEEN_KEYS for key in {*tested, *SEEN_KEYS}}


def test_links_to_a_section_lead_to_its_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    links = [
        (page.parent / name if name else page, anchor)
        for page in PAGES
        for name, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text())
    ]
    assert links
    assert [(page.name, anchor) for page, anchor in links if anchor not in anchors(page)] == []
