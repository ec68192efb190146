"""The build hook, and what must not depend on the system."""

import runpy
import subprocess
import sys
import time
from email.utils import formatdate

import pytest

import shiproute
from builder import ROOT
from shiproute._support.retry_after import seconds_to_wait


@pytest.mark.parametrize(("annotation", "is_refused"), [("", True), (": int", False)])
def test_the_build_refuses_an_inferred_long(hook, tmp_path, annotation, is_refused):
    source = (
        f"def digits(count: int) -> int:\n    number{annotation} = 0\n"
        "    for _ in range(9):\n        number = 10 * number + 9\n    return number\n"
    )
    function = hook["Translator"](set()).statement(hook["ast"].parse(source).body[0])
    text = f"# cython: {hook['DIRECTIVES']}\nimport cython\n{hook['ast'].unparse(function)}"
    (tmp_path / "unit.py").write_text(text)
    subprocess.run([sys.executable, "-m", "cython", "unit.py"], cwd=tmp_path, check=True)
    c_source = (tmp_path / "unit.c").read_text()
    if is_refused:
        with pytest.raises(hook["InferredLong"], match=r"as `int`: number$"):
            hook["require_no_long"](c_source, "unit")
    else:
        hook["require_no_long"](c_source, "unit")


@pytest.fixture
def hook():
    """Its own globals, which a test may change."""
    return runpy.run_path(str(ROOT / "hatch_build.py"))["compile_all"].__globals__


def test_another_hook_or_cython_compiles_again(hook, tmp_path):
    digests = {hook["tools_digest"]()}
    hook["version_of"] = lambda _: "0.1"
    digests.add(hook["tools_digest"]())
    hook["__file__"] = tmp_path / "hook.py"
    hook["__file__"].write_text("# Another hook.")
    assert len(digests | {hook["tools_digest"]()}) == 3


def test_a_failed_compile_is_fatal_only_on_demand(hook, monkeypatch, capsys):
    hook["tools_digest"], hook["joined"] = lambda: "failing", lambda _: ("not ) Python", {})
    monkeypatch.delenv("SHIPROUTE_PLAIN", raising=False)
    monkeypatch.delenv("SHIPROUTE_REQUIRE_COMPILED", raising=False)
    assert hook["compile_all"]() == []
    assert "planning.search is not compiled" in capsys.readouterr().err
    monkeypatch.setenv("SHIPROUTE_REQUIRE_COMPILED", "1")
    with pytest.raises(hook["NotCompiled"]):
        hook["compile_all"]()


def test_numbers_past_32_bits_are_read_whole():
    limits = '{"loadLimits": {"g": {"maxLoad": "5000000000"}}, "fixedCost": 10000000000}'
    [vehicle] = shiproute.loads(f'{{"model": {{"vehicles": [{limits}]}}}}').model.vehicles
    assert (vehicle.load_limits["g"].max_load, vehicle.fixed_cost) == (5 * 10**9, 1e10)


@pytest.mark.parametrize("clock", ["24:00:00", "24:00:30"])
def test_no_day_has_an_hour_24(clock):
    with pytest.raises(shiproute.ShiprouteError, match="not a real date and time"):
        shiproute.loads(f'{{"model": {{"globalEndTime": "2027-03-02T{clock}Z"}}}}')


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the local zone cannot be changed here")
def test_a_date_in_retry_after_is_gmt_in_every_form():
    soon = time.time() + 30
    dates = formatdate(soon, usegmt=True), formatdate(soon), time.asctime(time.gmtime(soon))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        waits = list(map(seconds_to_wait, dates))
    time.tzset()
    assert waits == pytest.approx([30] * 3, abs=5)
