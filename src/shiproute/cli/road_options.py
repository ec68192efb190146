"""The options that name roads."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from shiproute._support.errors import ShiprouteError
from shiproute.solver.roads.sources import open_roads

_Command = Callable[..., Any]

_OPTIONS: dict[str, dict[str, Any]] = {
    "roads": {
        "metavar": "SOURCE",
        "help": "Take legs from roads: the URL of your OSRM server, or an OpenStreetMap file.",
    },
    "walking_roads": {"metavar": "SOURCE", "help": "Like --roads, for vehicles that walk."},
    "road_time_factor": {
        "metavar": "X",
        "type": float,
        "help": "Multiply the roads' driving times by this.  [default: 1.8, less on fast roads]",
    },
    "road_profile": {
        "metavar": "FILE",
        "help": "The OSRM profile that a map is built with.  [default: a van of 2.7 m and 3.5 t]",
    },
}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def takes_roads(variable_prefix: str = "") -> Callable[[_Command], _Command]:
    """Passes them on as `roads`, which stay open while the command runs."""

    def decorate(command: _Command) -> _Command:
        @wraps(command)
        def with_roads(**arguments: Any) -> Any:
            driving, walking, factor, profile = (arguments.pop(name) for name in _OPTIONS)
            for source in (driving, walking, profile) if "files" in arguments else ():
                arguments["files"].protect(source, "map")
            try:
                with open_roads(driving, walking, factor, profile) as roads:
                    if roads:
                        roads.on_step = lambda step: click.echo(step, err=True)
                    return command(roads=roads, **arguments)
            except ShiprouteError as error:
                error.source = _flag(error.source) if error.source in _OPTIONS else error.source
                raise

        decorated: _Command = with_roads
        for name, details in reversed(_OPTIONS.items()):
            variable = variable_prefix + name.upper() if variable_prefix else None
            decorated = click.option(_flag(name), envvar=variable, **details)(decorated)
        return decorated

    return decorate
