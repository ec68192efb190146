"""Files that are not in this repository."""

import os
from pathlib import Path

import pytest

import shiproute


def load_pair(pair):
    return [
        shiproute.load(pair[0] / f"{kind}.json", on_notice=id) for kind in ("response", "request")
    ]


def load_published(name):
    if not (folder := os.environ.get("SHIPROUTE_PUBLISHED")):
        pytest.skip("SHIPROUTE_PUBLISHED does not name a folder of published instances")
    return [shiproute.load(Path(folder, name, f"{kind}.json")) for kind in ("order", "request")]
