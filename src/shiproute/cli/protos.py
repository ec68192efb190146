"""`shiproute protos`."""

from pathlib import Path

import click

import shiproute
from shiproute.core.codec.storage.files import name_of
from shiproute.core.codec.storage.safe_write import write_file


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def protos(folder: Path) -> None:
    """Write the .proto files into FOLDER."""
    from importlib.metadata import files

    for shipped in files("shiproute") or ():
        if shipped.suffix == ".proto":
            target = folder / shipped
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                cause = f"cannot be created: {error.strerror}"
                raise shiproute.ShiprouteError(cause, source=name_of(folder)) from None
            write_file(target, shipped.read_binary())
            click.echo(name_of(target))
