"""The folder for what outlasts a run."""

import os
from pathlib import Path


def cache_folder() -> Path:
    from platformdirs import user_cache_dir

    return Path(os.environ.get("SHIPROUTE_CACHE") or user_cache_dir("shiproute", appauthor=False))
