"""Files that are not in this repository."""

import os
from pathlib import Path

import pytest

import shiproute


def load_pair(pair):
    """Two of them have Fleet Routing's vehicle operators, which the schema lacks."""
    files = (pair[0] / f"{kind}.json" for kind in ("response", "request"))
    return [shiproute.load(file, ignore_unknown=True, on_notice=id) for file in files]


def load_published(name):
    if not (folder := os.environ.get("SHIPROUTE_PUBLISHED")):
        pytest.skip("SHIPROUTE_PUBLISHED does not name a folder of published instances")
    return [shiproute.load(Path(folder, name, f"{kind}.json")) for kind in ("order", "request")]
