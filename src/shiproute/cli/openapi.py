"""`shiproute openapi`."""

import click

from shiproute.cli import options, terminal
from shiproute.core.codec.storage.safe_write import write_file


@click.command()
@options.output_option
def openapi(output: str) -> None:
    """Write the OpenAPI description of the server's HTTP port."""
    from shiproute.server.openapi import openapi_json

    if output == "-":
        terminal.write_out(openapi_json())
    else:
        write_file(output, openapi_json())
