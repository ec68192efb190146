import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from builder import ROOT, Case

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

RECORDED = os.environ.get("SHIPROUTE_RECORDED")


def pytest_generate_tests(metafunc):
    """`pair` is a folder with a real request and response, and what a validator should say."""
    if "pair" not in metafunc.fixturenames:
        return
    if not RECORDED:
        assert not os.environ.get("SHIPROUTE_REQUIRE_TOOLCHAINS"), "SHIPROUTE_RECORDED is not set"
        skip = pytest.mark.skip(reason="SHIPROUTE_RECORDED does not name a folder of real pairs")
        metafunc.parametrize("pair", [pytest.param(None, marks=skip)])
        return
    with open(Path(RECORDED, "index.tsv"), encoding="utf-8") as index:
        rows = list(csv.DictReader(index, delimiter="\t"))
    pairs = [
        pytest.param((Path(RECORDED, row["name"]), row["expect"]), id=row["name"]) for row in rows
    ]
    metafunc.parametrize("pair", pairs)


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SHIPROUTE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def case():
    return Case()


@pytest.fixture(scope="session")
def need():
    """Skips when a toolchain is missing, or fails where all of them must be there."""

    def require(what, is_present=None):
        if shutil.which(what) if is_present is None else is_present:
            return
        if os.environ.get("SHIPROUTE_REQUIRE_TOOLCHAINS"):
            pytest.fail(f"{what} is not installed")
        pytest.skip(f"{what} is not installed")

    return require


@pytest.fixture(scope="session")
def cli():
    """Runs the real command."""

    def run(*arguments, stdin=b"", cwd=ROOT, **options):
        command = [sys.executable, "-m", "shiproute", *map(str, arguments)]
        done = subprocess.run(
            command, input=stdin, capture_output=True, cwd=cwd, timeout=60, **options
        )
        done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode()
        assert "Traceback" not in done.err
        return done

    return run


@pytest.fixture(scope="session")
def node_modules(need):
    """The packages of the Node example and the Node samples, from `make node-packages`."""
    need("node")
    folders = [ROOT / "examples/node/node_modules", ROOT / "tests/core/codec/node/node_modules"]
    need("a Node package (run `make node-packages`)", all(folder.is_dir() for folder in folders))
