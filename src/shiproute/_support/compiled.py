"""Finds the compiled form of a package. The build reads this too, so it imports none of ours."""

import hashlib
import os
import sys
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

PACKAGES = "shiproute.solver.search", "shiproute.core.codec.json.direct"


def folder_of(package: str) -> Path:
    return Path(__file__).parents[2].joinpath(*package.split("."))


def sources_of(package: str) -> list[Path]:
    return sorted(folder_of(package).glob("[a-z]*.py"))


def compiled_file(package: str, tools: str) -> Path:
    """Names the file by a digest of the sources, so that a stale build is never found.

    `tools` is a digest of what builds it. Only the build knows that, and it removes the others.
    """
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources_of(package)))).hexdigest()
    return folder_of(package) / f"_compiled_{digest[:12]}_{tools}{EXTENSION_SUFFIXES[0]}"


def usable_file(package: str) -> Path | None:
    if os.environ.get("SHIPROUTE_PLAIN"):
        return None
    return next(folder_of(package).glob(compiled_file(package, "*").name), None)


def use_compiled(package: str) -> bool:
    """Lets the one compiled module stand for each of the package's own. False if there is none."""
    if not (file := usable_file(package)):
        return False
    try:
        module = import_module(f"{package}.{file.name.partition('.')[0]}")
    except ImportError:
        return False
    sys.modules.update({f"{package}.{source.stem}": module for source in sources_of(package)})
    return True
