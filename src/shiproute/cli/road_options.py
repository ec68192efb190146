"""The options that name roads."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from shiproute._support.errors import ShiprouteError
from shiproute.travel.roads.sources import open_roads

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
        "help": "Multiply driving times from the roads by this, to allow for traffic.",
    },
}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def takes_roads(variable_prefix: str = "") -> Callable[[_Command], _Command]:
    """Passes them on as `roads`, which stay open while the command runs."""

    def decorate(command: _Command) -> _Command:
        @wraps(command)
        def with_roads(**arguments: Any) -> Any:
            driving, walking, factor = (arguments.pop(name) for name in _OPTIONS)
            for source in (driving, walking) if "files" in arguments else ():
                arguments["files"].protect(source, "map")
            try:
                with open_roads(driving, walking, factor) as roads:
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
