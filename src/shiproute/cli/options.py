"""Options that the commands share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute.cli.files import Files
from shiproute.core.codec.document_kinds import MAX_BYTES, Purpose
from shiproute.core.codec.item_limit import MAX_ITEMS
from shiproute.core.rules.engine import DEFAULT_CAP
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.findings_text import FEW

_Command = Callable[..., Any]


def reads_files(
    strict_help: str = "Refuse unknown fields.", purpose: Purpose = "check", unknown_help: str = ""
) -> Callable[[_Command], _Command]:
    """Adds --strict and the limits, and passes them on as `files`. `purpose` is for requests.

    With `unknown_help`, it also adds --ignore-unknown.
    """

    def decorate(command: _Command) -> _Command:
        @click.option("--strict", is_flag=True, help=strict_help)
        @max_bytes_option("Largest document to read, after unpacking.")
        @max_items_option
        @wraps(command)
        def with_files(strict: bool, max_bytes: int, max_items: int, **arguments: Any) -> Any:
            ignore_unknown = arguments.pop("ignore_unknown", False)
            if strict and ignore_unknown:
                raise click.UsageError("--strict and --ignore-unknown do not go together")
            files = Files(strict, max_bytes, max_items, purpose, ignore_unknown)
            files.encoding = arguments.pop("encoding", None)
            return command(files=files, **arguments)

        if unknown_help:
            return click.option("--ignore-unknown", is_flag=True, help=unknown_help)(with_files)
        return with_files

    return decorate


encoding_option = click.option(
    "--encoding", metavar="NAME", help="That of a CSV which is not Unicode, such as cp932."
)


def max_bytes_option(text: str, most: int | None = None) -> Callable[[_Command], _Command]:
    return click.option(
        "--max-bytes",
        type=click.IntRange(1, most),
        metavar="N",
        default=MAX_BYTES,
        show_default="128 MiB",
        envvar="SHIPROUTE_MAX_BYTES",
        help=text,
    )


def required(request: OptimizeToursRequest | None) -> OptimizeToursRequest:
    if request is None:
        raise click.UsageError(
            "give the request with --request, unless FILE is a zip that holds it"
        )
    return request


def format_option(*choices: str, what: str = "the result") -> Callable[[_Command], _Command]:
    return click.option(
        "--format",
        "form",
        type=click.Choice(choices),
        default=choices[0],
        show_default=True,
        help=f"How to print {what}.",
    )


max_items_option = click.option(
    "--max-items",
    type=click.IntRange(1),
    metavar="N",
    default=MAX_ITEMS,
    show_default=True,
    envvar="SHIPROUTE_MAX_ITEMS",
    help="Most visits, shipments and the like in one document.",
)
STRICT_VERDICT = "Fail on warnings too, and refuse unknown fields."
DROP_UNKNOWN = "Drop unknown fields, instead of keeping them or refusing."
PLAN_PAST_UNKNOWN = "Go on past unknown fields of the request, although they may be constraints."
max_findings_option = click.option(
    "--max-findings",
    type=click.IntRange(1),
    metavar="N",
    help=f"Most findings to list for each rule.  [default: {FEW}, or {DEFAULT_CAP} in JSON]",
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, 256),
    default=1,
    metavar="N",
    help="Processes that share the rows of a collection.  [default: 1]",
)
legs_option = click.option(
    "--legs",
    metavar="FILE",
    multiple=True,
    help="A plan for the same request, whose travel legs are taken as known. May be repeated.",
)
estimate_option = click.option(
    "--estimate", is_flag=True, help="Estimate unknown travel legs from straight-line distance."
)
output_option = click.option(
    "-o",
    "--output",
    metavar="FILE",
    default="-",
    help="Where to write.  [default: standard output]",
)
request_option = click.option(
    "--request", metavar="FILE", help="The request that the plan answers."
)
timezone_option = click.option(
    "--timezone",
    "clock",
    metavar="ZONE",
    callback=lambda _context, _option, name: Clock(name),
    help="IANA name of the zone to show times in.  [default: as build-request noted it, or UTC]",
)
