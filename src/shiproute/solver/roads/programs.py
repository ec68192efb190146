"""Finds OSRM's programs and profiles: in the extra `roads`, or else on PATH."""

import importlib.util
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import install_command

_NAMES = "osrm-extract", "osrm-partition", "osrm-customize", "osrm-routed"
# From the programs' folder: as the extra, `make install`, and a build in the source have them.
_PROFILE_FOLDERS = "../share/profiles", "../share/osrm/profiles", "../profiles", "profiles", "."


class Programs(NamedTuple):
    extract: str
    partition: str
    customize: str
    routed: str
    # OSRM's own for that mode, whose folder has the libraries that any profile uses.
    profile: Path
    # The user's, which takes its place.
    own_profile: Path | None


def find_programs(is_walking: bool, own_profile: str | None = None) -> Programs:
    # Not imported: before Python 3.12 the package has working programs, but no module.
    spec = importlib.util.find_spec("osrm")
    folders = [str(Path(each, "bin")) for each in (spec and spec.submodule_search_locations) or ()]
    for folder in (*folders, None):
        found = [path for name in _NAMES if (path := shutil.which(name, path=folder))]
        if len(found) == len(_NAMES):
            extract, partition, customize, routed = found
            profiles = (
                _profile(extract, is_walking),
                Path(own_profile).resolve() if own_profile else None,
            )
            return Programs(extract, partition, customize, routed, *profiles)
    how = install_command("roads")
    if sys.platform == "win32":
        how = "give the URL of an OSRM server instead of the file"
    elif sys.version_info < (3, 12):
        how = "run `make osrm` in a clone of shiproute, as the extra `roads` needs Python 3.12"
    raise ShiprouteError(
        "a map file needs OSRM's programs, which are not installed",
        fix=f"Put them on PATH, or {how}",
    )


def _profile(program: str, is_walking: bool) -> Path:
    name, folder = "foot.lua" if is_walking else "car.lua", Path(program).resolve().parent
    for beside in _PROFILE_FOLDERS:
        if (profile := folder / beside / name).is_file():
            return profile.resolve()
    raise ShiprouteError(
        f"OSRM's programs are in {folder}, but its profile {name} is not beside them",
        fix=f"Copy its profiles to {folder / 'profiles'}",
    )
