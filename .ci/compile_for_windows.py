"""Compiles an installed shiproute with MinGW. The argument is a Windows Python 3.11's folder."""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))
from cython_build.building import FINDER, write_c

PYTHON = Path(sys.argv[1]).resolve()


def compile_package(package: str) -> None:
    module = FINDER["compiled_file"](package, "mingw").name.partition(".")[0]
    target = PYTHON.joinpath(
        "Lib/site-packages", *package.split("."), f"{module}.cp311-win_amd64.pyd"
    )
    with tempfile.TemporaryDirectory() as folder:
        write_c(package, f"{package}.{module}", folder)
        flags = ["-shared", "-O1", "-w", "-ffp-contract=off", "-DMS_WIN64", f"-I{PYTHON}/include"]
        files = ["unit.c", PYTHON / "python311.dll", "-o", target]
        subprocess.run(["x86_64-w64-mingw32-gcc", *flags, *files], cwd=folder, check=True)


with ThreadPoolExecutor() as pool:
    list(pool.map(compile_package, FINDER["PACKAGES"]))
