"""`shiproute convert`."""

import sys

import click

from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.core.codec.document_kinds import ANY_KIND, FORMATS, Format, Kind
from shiproute.core.codec.documents import WriteOptions
from shiproute.core.codec.plans import pair_in
from shiproute.core.codec.storage.framing import framing_by_name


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
@options.output_option
@click.option("--compact", is_flag=True, help="Write JSON on one line.")
@click.option("--snake-case", is_flag=True, help="Write JSON with snake_case keys.")
@click.option(
    "--explicit-defaults", is_flag=True, help="Include 0, false and empty values in JSON."
)
@options.jobs_option
@options.reads_files(unknown_help=options.DROP_UNKNOWN)
def convert(
    file: str,
    to: Format | None,
    kind: Kind | None,
    output: str,
    compact: bool,
    snake_case: bool,
    explicit_defaults: bool,
    jobs: int,
    files: Files,
) -> int:
    """Rewrite a route, a response or a request in another format.

    FILE may be a collection or a folder. It is written as JSON Lines to .jsonl or standard output,
    as an array to .json, or as binary to .delimited.binpb.
    """
    if output == "-" and to == "binpb" and sys.stdout.isatty():
        raise click.UsageError("binary would garble the terminal; give -o, or redirect the output")
    style = WriteOptions(
        compact=compact, snake_case=snake_case, explicit_defaults=explicit_defaults
    )
    if files.sources.is_collection(file) or framing_by_name(output):
        from shiproute.cli.convert_collection import convert_collection

        return convert_collection(file, output, to, kind, style, files, jobs)
    stream = files.open(file, "")
    reading = files.reading(stream, ANY_KIND, output)
    if kind is None and (pair := pair_in(stream.getvalue(), reading, is_row=False)):
        from shiproute.cli.convert_collection import convert_pair

        convert_pair(pair, reading, output, to, style, files)
    else:
        files.write(files.document(stream, kind, output), output, to, **style)
    return terminal.FINE
