"""`shiproute export`."""

from collections import Counter
from collections.abc import Iterator

import click

from shiproute._api.checking import read_plan
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import ShiprouteError, already_said
from shiproute._support.words import count, inert
from shiproute.cli import batch, options, terminal
from shiproute.cli.files import Files
from shiproute.core.codec.storage.collection import Member, name_of_member


@click.command()
@click.argument("names", metavar="COLLECTION...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FOLDER", required=True, help="A new or empty folder.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["parquet", "csv"]),
    default="parquet",
    show_default=True,
    help="The format of the tables.",
)
@options.request_option
@options.jobs_option
@options.reads_files()
def export(
    names: tuple[str, ...], output: str, form: str, request: str | None, jobs: int, files: Files
) -> int:
    """Write tables of plans, routes, visits and findings.

    A COLLECTION is JSON Lines, a JSON array, a .delimited.binpb file or a folder. A row that cannot
    be read has its error in the table of plans, and makes the exit status 2.
    """
    from shiproute.core.codec.storage.safe_write import new_folder
    from shiproute.dispatch.tables.records import Rows, plan_rows, unread_rows
    from shiproute.dispatch.tables.writing import write_tables

    scenario, tally = batch.shared_request(names, request, files), Counter[str]()

    @collector_paused()
    def tabulate(member: Member) -> Rows:
        plan = read_plan(*batch.plan_of(member, scenario, files), already_said)
        return plan_rows(name_of_member(member), plan, files.max_items)

    def rows() -> Iterator[Rows]:
        for outcome in batch.outcomes(names, tabulate, files, jobs):
            if outcome.result or outcome.error:
                tally["read" if outcome.result else "unreadable"] += 1
                yield outcome.result or unread_rows(outcome.name, outcome.error)
        if not tally["read"]:
            raise ShiprouteError("no plan could be read, so nothing is written")

    with new_folder(output) as folder:
        write_tables(rows(), folder, form)
    others = f" {tally['unreadable']:,} more could not be read." if tally["unreadable"] else ""
    click.echo(f"Wrote the tables of {count(tally['read'], 'plan')} to {inert(output)}.{others}")
    return terminal.UNUSABLE if others else terminal.FINE
