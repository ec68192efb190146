"""Running Cython and the C compiler."""

import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES

import pytest

from cython_build import building
from cython_build.c_source import InferredLong

PACKAGE = {
    "settings.py": "STEP: int = 2\n",
    "sums.py": """from sample import settings

def total(count: int) -> int:
    result{annotation} = 0
    for number in range(count):
        result = result + settings.STEP * 1000 * number
    return result

def nines(count: int) -> int:
    number{annotation} = 0
    for _ in range(9):
        number = 10 * number + 9
    return number

def share(count: int) -> float:
    return 1 / count
""",
}


@pytest.fixture
def sample(tmp_path, monkeypatch):
    def write(annotation):
        (folder := tmp_path / "src/sample").mkdir(parents=True)
        for name, text in PACKAGE.items():
            (folder / name).write_text(text.format(annotation=annotation))
        monkeypatch.setattr(building, "ROOT", tmp_path)
        finder = {
            "sources_of": lambda _: sorted(folder.glob("*.py")),
            "compiled_file": lambda *_: folder / f"_compiled_{EXTENSION_SUFFIXES[0]}",
        }
        monkeypatch.setattr(building, "FINDER", building.FINDER | finder)

    return write


def test_the_build_refuses_an_inferred_long(sample):
    sample("")
    with pytest.raises(InferredLong, match=r"as `int`: number"):
        building.compile_package("sample")


def test_compiled_code_has_64_bits_and_tracebacks_with_real_lines(sample, tmp_path, need):
    need("gcc")
    sample(": int")
    building.compile_package("sample")
    script = "from sample._compiled_ import *; print(total(100_000), STEP); share(0)"
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path / "src", capture_output=True, text=True)
    assert done.stdout.split() == [str(2000 * sum(range(100_000))), "2"]
    assert 'File "sample/sums.py", line 16' in done.stderr
    assert "ZeroDivisionError" in done.stderr


def test_another_hook_or_cython_compiles_again(monkeypatch, tmp_path):
    digests = {building.tools_digest()}
    monkeypatch.setattr(building, "version_of", lambda _: "0.1")
    digests.add(building.tools_digest())
    (tmp_path / "hook.py").write_text("# Another hook.")
    monkeypatch.setattr(building, "__file__", tmp_path / "building.py")
    assert len(digests | {building.tools_digest()}) == 3


def test_a_failed_compile_is_fatal_only_on_demand(monkeypatch, capsys):
    monkeypatch.setattr(building, "tools_digest", lambda: "failing")
    monkeypatch.setattr(building, "joined", lambda *_: ("not ) Python", {}))
    monkeypatch.delenv("SHIPROUTE_PLAIN", raising=False)
    monkeypatch.delenv("SHIPROUTE_REQUIRE_COMPILED", raising=False)
    assert building.compile_all() == []
    assert "solver.search is not compiled" in capsys.readouterr().err
    monkeypatch.setenv("SHIPROUTE_REQUIRE_COMPILED", "1")
    with pytest.raises(building.NotCompiled):
        building.compile_all()
