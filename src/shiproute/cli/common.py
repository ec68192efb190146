"""Options, input and output that the commands share."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click

import shiproute
from shiproute._words import inert
from shiproute.codec.documents import LoadedPlan, ReadOptions
from shiproute.codec.files import File
from shiproute.codec.kinds import MAX_BYTES
from shiproute.report.clock import Clock

FINE, FAULTY, UNUSABLE = 0, 1, 2


def complain(error: object) -> None:
    click.echo(f"{click.style('error', fg='red', bold=True)}: {inert(str(error))}", err=True)


def notify(notice: object) -> None:
    click.echo(f"{click.style('warning', fg='yellow', bold=True)}: {inert(str(notice))}", err=True)


def write_out(data: str | bytes) -> None:
    """Data is UTF-8 whatever the terminal's encoding, and its line ends are left alone."""
    click.echo(data.encode() if isinstance(data, str) else data, nl=False)


def write_json(result: object) -> None:
    write_out(shiproute.dumps(result) + "\n")


@dataclass
class Reader:
    """Loads the files of one command."""

    strict: bool
    max_bytes: int
    _has_used_stdin: bool = False

    @property
    def options(self) -> ReadOptions:
        return {"strict": self.strict, "max_bytes": self.max_bytes, "on_notice": notify}

    def open(self, name: str) -> File:
        if name != "-":
            return name
        if self._has_used_stdin or sys.stdin is None:
            raise click.UsageError("standard input can be read only once, and must be open")
        self._has_used_stdin = True
        return sys.stdin.buffer

    def request(self, name: str | None) -> shiproute.OptimizeToursRequest | None:
        return None if name is None else shiproute.load(self.open(name), "request", **self.options)

    def plan(self, name: str, request: shiproute.OptimizeToursRequest | None) -> LoadedPlan:
        solution, bundled = shiproute.load_plan(self.open(name), **self.options)
        return LoadedPlan(solution, bundled if request is None else request)


_Command = Callable[..., Any]


def reads_files(strict_help: str = "Refuse unknown fields.") -> Callable[[_Command], _Command]:
    """Adds --strict and --max-bytes, and passes them on as `reader`."""

    def decorate(command: _Command) -> _Command:
        @click.option("--strict", is_flag=True, help=strict_help)
        @max_bytes_option("Largest document to read, after unpacking.")
        @wraps(command)
        def with_reader(strict: bool, max_bytes: int, **arguments: Any) -> Any:
            return command(reader=Reader(strict, max_bytes), **arguments)

        return with_reader

    return decorate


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


def format_option(*choices: str) -> Callable[[_Command], _Command]:
    return click.option(
        "--format",
        "form",
        type=click.Choice(choices),
        default=choices[0],
        show_default=True,
        help="How to print the result.",
    )


request_option = click.option(
    "--request", metavar="FILE", help="The request that the plan answers."
)
timezone_option = click.option(
    "--timezone",
    "clock",
    metavar="ZONE",
    default="UTC",
    show_default=True,
    callback=lambda _context, _option, name: Clock(name),
    help="IANA name of the zone in which to show times, such as Europe/Paris.",
)
