"""`convert`, `report` and `protos`: the commands that write files."""

import sys
from pathlib import Path
from typing import Literal

import click

import shiproute
from shiproute._errors import already_said
from shiproute.cli import common
from shiproute.cli.files import Files
from shiproute.codec.documents import WriteOptions
from shiproute.codec.files import name_of, write_file
from shiproute.codec.kinds import ANY_KIND, FORMATS, Format, Kind
from shiproute.report.clock import Clock

_REPORT_FORMATS: dict[str, Literal["html", "geojson", "csv"]] = {
    ".html": "html",
    ".htm": "html",
    ".geojson": "geojson",
    ".csv": "csv",
}


@click.command()
@click.argument("file")
@click.option(
    "--to",
    type=click.Choice(FORMATS),
    help="The format to write.  [default: by the suffix of -o, or json]",
)
@click.option(
    "--type", "kind", type=click.Choice(ANY_KIND), help="What FILE holds.  [default: detected]"
)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    default="-",
    help="Where to write.  [default: standard output]",
)
@click.option("--compact", is_flag=True, help="JSON on one line.")
@click.option("--snake-case", is_flag=True, help="JSON with snake_case keys.")
@click.option(
    "--explicit-defaults", is_flag=True, help="JSON that spells out 0, false and empty values."
)
@common.reads_files()
def convert(
    file: str,
    to: Format | None,
    kind: Kind | None,
    output: str,
    compact: bool,
    snake_case: bool,
    explicit_defaults: bool,
    files: Files,
) -> None:
    """Rewrite a route, a response or a request in another format."""
    if output == "-" and to == "binpb" and sys.stdout.isatty():
        raise click.UsageError("binary would garble the terminal; give -o, or redirect the output")
    message = files.document(file, kind)
    options = WriteOptions(
        compact=compact,
        snake_case=snake_case,
        explicit_defaults=explicit_defaults,
        on_notice=already_said,
    )
    files.write(message, output, to, **options)


@click.command()
@click.argument("file")
@common.request_option
@click.option(
    "-o", "--output", metavar="FILE", required=True, help="Ends in .html, .geojson or .csv."
)
@common.timezone_option
@common.reads_files()
def report(file: str, request: str | None, output: str, clock: Clock, files: Files) -> None:
    """Write a plan as a web page, GeoJSON or CSV."""
    if not (form := _REPORT_FORMATS.get(Path(output).suffix.lower())):
        raise click.UsageError("the name after -o must end in .html, .geojson or .csv")
    plan = files.plan(file, files.request(request))
    text = shiproute.render_report(
        *plan, format=form, timezone=clock.name, max_items=files.max_items, on_notice=already_said
    )
    files.write_report(output, text.encode())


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
