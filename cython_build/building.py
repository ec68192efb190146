"""Runs Cython and the C compiler."""

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version as version_of
from pathlib import Path

from cython_build.c_source import require_no_long, with_origins
from cython_build.joining import joined

ROOT = Path(__file__).resolve().parents[1]
FINDER = runpy.run_path(str(ROOT / "src/shiproute/_support/compiled.py"))
# With no fused multiply-add, both builds round alike and so make the same plans. Cython's "small
# code" runs once, on import, so it is not worth optimising. `-g1` keeps lines for a profiler.
SETUP = """
import sys
from setuptools import Extension, setup
flags = ["-O2", "-g1", "-ffp-contract=off", "-DCYTHON_SMALL_CODE=__attribute__((optimize(0)))"]
extension = Extension({name!r}, ["unit.c"], extra_compile_args=flags * (sys.platform != "win32"))
setup(ext_modules=[extension], script_args=["build_ext", "-b", "built"])
"""


class NotCompiled(Exception):
    pass


def tools_digest() -> str:
    own = b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
    tools = own + version_of("Cython").encode()
    return hashlib.sha256(tools).hexdigest()[:8]


def run_python(arguments: list[str], folder: str) -> None:
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise NotCompiled(done.stderr[-3000:])


def write_c(package: str, name: str, folder: str) -> None:
    """Writes unit.c there, the source of a module of that name."""
    text, origins = joined(package, FINDER["sources_of"](package), ROOT / "src")
    Path(folder, "unit.py").write_text(text, encoding="utf-8")
    run_python(["-m", "cython", "--line-directives", "--module-name", name, "unit.py"], folder)
    c_source = Path(folder, "unit.c").read_text(encoding="utf-8")
    require_no_long(c_source, package)
    Path(folder, "unit.c").write_text(with_origins(c_source, origins), encoding="utf-8")


def compile_package(package: str) -> Path:
    target: Path = FINDER["compiled_file"](package, tools_digest())
    if target.exists():
        return target
    name = f"{package}.{target.name.partition('.')[0]}"
    with tempfile.TemporaryDirectory() as folder:
        write_c(package, name, folder)
        run_python(["-c", SETUP.format(name=name)], folder)
        [built] = Path(folder, "built").rglob(target.name)
        for stale in target.parent.glob(f"_compiled_*{''.join(target.suffixes)}"):
            stale.unlink()
        # A move within one folder leaves no half-written file.
        Path(shutil.copy(built, target.with_name("_compiled_part"))).replace(target)
    return target


def try_to_compile(package: str) -> Path | None:
    try:
        return compile_package(package)
    except (NotCompiled, OSError, ImportError) as error:
        if os.environ.get("SHIPROUTE_REQUIRE_COMPILED"):
            raise
        print(f"{error}\n{package} is not compiled", file=sys.stderr)
        return None


def compile_all() -> list[Path]:
    if os.environ.get("SHIPROUTE_PLAIN"):
        return []
    with ThreadPoolExecutor() as pool:
        return list(filter(None, pool.map(try_to_compile, FINDER["PACKAGES"])))
