"""A folder with a page for each driver."""

import re
from pathlib import Path

import click

from shiproute._api.reporting import DriverPage
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import inert
from shiproute.cli.files import Files
from shiproute.core.codec.storage.files import name_of, reason_of
from shiproute.core.response.routes import Route

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def write_pages(pages: list[DriverPage], folder: str, files: Files) -> None:
    """An idle vehicle's page is written only over an older one, which would send it out."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = f"the folder cannot be made: {reason_of(error)}"
        raise ShiprouteError(cause, source=name_of(folder)) from None
    for page, name in zip(pages, _file_names([each.route for each in pages]), strict=True):
        if not page.is_idle or Path(folder, name).exists():
            files.write_report(path := str(Path(folder, name)), page.html.encode())
            click.echo(inert(path))


def _file_names(routes: list[Route]) -> list[str]:
    """Safe on every system, and different also where letter case does not count."""
    names: dict[str, None] = {}
    for route in routes:
        stem = re.sub(r"[\W_]+", "-", route.label.casefold())[:50].strip("-")
        if not stem or _RESERVED_ON_WINDOWS.fullmatch(stem):
            stem = f"vehicle-{stem or route.vehicle_index or route.index}"
        while f"{stem}.html" in names:
            stem += f"-{route.index}"
        names[f"{stem}.html"] = None
    return list(names)
