"""The roads that a caller has named: a server or a map for each mode, started when first needed."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute._support.words import inert

if TYPE_CHECKING:
    from shiproute.solver.roads.local_server import LocalServer
    from shiproute.solver.roads.transport import Server

_MAP_ENDINGS = ".pbf", ".osm"
_LEAST_FACTOR, _MOST_FACTOR = 0.1, 100


def _log(step: str) -> None:
    import logging

    logging.getLogger("shiproute").info(step)


class Roads:
    """The road networks in use. With no map file among them, it can be pickled for a worker."""

    def __init__(
        self,
        sources: "dict[bool, Server | str]",
        time_factor: float | None,
        profile: str | None = None,
    ) -> None:
        # By whether it is for walking. Text is the path of a map.
        self._sources, self.time_factor, self._profile = sources, time_factor, profile
        self.running: list[LocalServer] = []
        self.on_step: Callable[[str], object] = _log

    def serves(self, is_walking: bool) -> bool:
        return is_walking in self._sources

    def server(self, is_walking: bool) -> "Server":
        if isinstance(source := self._sources[is_walking], str):
            from shiproute.solver.roads.local_server import LocalServer

            profile = None if is_walking else self._profile
            self.running.append(local := LocalServer(source, is_walking, profile, self.on_step))
            local.start()
            source = self._sources[is_walking] = local.server
        return source

    def until(self, deadline: float) -> "Roads":
        """Gives a copy whose calls all end by that time, on the clock of `time.time`."""
        servers = {mode: self.server(mode)._replace(deadline=deadline) for mode in self._sources}
        return Roads(dict(servers), self.time_factor)

    def started(self) -> "Roads":
        """Gives a copy with every server running, for as long as this one is open."""
        return Roads({mode: self.server(mode) for mode in self._sources}, self.time_factor)

    def close(self) -> None:
        while self.running:
            self.running.pop().close()


RoadSource = str | os.PathLike[str] | None
ProfileFile = str | os.PathLike[str] | None


@contextmanager
def open_roads(
    driving: RoadSource | Roads,
    walking: RoadSource,
    time_factor: float | None,
    profile: ProfileFile = None,
) -> Iterator[Roads | None]:
    """Roads that are open already pass through."""
    if isinstance(driving, Roads):
        yield driving
        return
    if time_factor is not None and driving is None:
        raise ShiprouteError("there are no roads for it to apply to", source="road_time_factor")
    if time_factor is not None and not _LEAST_FACTOR <= time_factor <= _MOST_FACTOR:
        cause = f"must be from {_LEAST_FACTOR} to {_MOST_FACTOR}"
        raise ShiprouteError(cause, source="road_time_factor")
    named = {False: (driving, "roads"), True: (walking, "walking_roads")}
    sources = {mode: _source(*pair) for mode, pair in named.items() if pair[0] is not None}
    if isinstance(file := sources.get(False), str):
        sources.setdefault(True, file)
    roads = Roads(sources, time_factor, _profile(profile, sources.get(False)))
    try:
        yield roads if sources else None
    finally:
        roads.close()


def _source(given: RoadSource, argument: str) -> "Server | str":
    from shiproute.solver.roads.transport import named_server

    try:
        if not isinstance(given, str | os.PathLike):
            raise ShiprouteError("must be a URL or the path of a map")
        if isinstance(given, str) and re.match("https?://", given, re.IGNORECASE):
            return named_server(given)
        if not (name := os.fspath(given)).lower().endswith(_MAP_ENDINGS):
            raise ShiprouteError(
                "must be a URL that starts with http:// or https://, or a file whose name ends in "
                ".osm.pbf or .osm"
            )
        if not os.path.isfile(name):
            raise ShiprouteError(f"there is no file {inert(name)}")
        return name
    except ShiprouteError as error:
        error.source = argument
        raise


def _profile(given: ProfileFile, driving: "Server | str | None") -> str | None:
    if given is None:
        return None
    if not isinstance(driving, str):
        cause = (
            f"it is for a map file in {option('roads')}, as a server has the profile that it "
            "was built with"
        )
        raise ShiprouteError(cause, source="road_profile")
    if not isinstance(given, str | os.PathLike) or not os.path.isfile(given):
        raise ShiprouteError(f"there is no file {inert(str(given))}", source="road_profile")
    return os.fspath(given)
