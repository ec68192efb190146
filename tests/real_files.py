"""Files that are not in this repository."""

import os
from pathlib import Path

import pytest

import shiproute


def load_pair(pair):
    """Two of them have Fleet Routing's vehicle operators, which the schema lacks."""
    files = (pair[0] / f"{kind}.json" for kind in ("response", "request"))
    return [shiproute.load(file, ignore_unknown=True, on_notice=id) for file in files]


def load_valid_pair(pair):
    if not pair[1].startswith("no errors"):
        pytest.skip("the index lists errors in this plan")
    return load_pair(pair)


def load_pair_with_a_valid_request(pair):
    if "vehicles they do not allow" in pair[1]:
        pytest.skip("the index says that a script has broken its allowed vehicles")
    return load_pair(pair)


def real_path(variable):
    """Skips if the variable is not set, or fails where all real files must be there."""
    if not (path := os.environ.get(variable)):
        assert not os.environ.get("SHIPROUTE_REQUIRE_TOOLCHAINS"), f"{variable} is not set"
        pytest.skip(f"{variable} does not name the real files")
    return Path(path)


def load_published(name):
    folder = real_path("SHIPROUTE_PUBLISHED") / name
    return [shiproute.load(folder / f"{kind}.json") for kind in ("order", "request")]
