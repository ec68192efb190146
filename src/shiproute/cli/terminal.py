"""Standard output, standard error and the exit status."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

import shiproute
from shiproute._support.errors import ShiprouteError, ShiprouteWarning
from shiproute._support.words import inert

FINE, FAULTY, UNUSABLE = 0, 1, 2
_HELD: list[list[object]] = []


def prepare_streams() -> None:
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.RawIOBase):
        # Under PYTHONUNBUFFERED a write may stop short with no error. A buffer tries the rest.
        encoding = sys.stdout.encoding
        sys.stdout = open(raw.fileno(), "w", encoding=encoding, closefd=False)  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def complain(error: object) -> None:
    fault, fix = (
        (error.placed_fault, error.fix) if isinstance(error, ShiprouteError) else (str(error), "")
    )
    click.echo(f"{click.style('error', fg='red', bold=True)}: {inert(fault)}", err=True)
    if fix:
        click.echo(f"  help: {inert(fix)}.", err=True)


def announced() -> list[object]:
    """The notices of the running command, which its JSON result repeats."""
    context = click.get_current_context(silent=True)
    notices: list[object] = context.meta.setdefault("shiproute.notices", []) if context else []
    return notices


def notify(notice: object) -> None:
    if _HELD:
        _HELD[-1].append(notice)
        return
    announced().append(notice)
    click.echo(f"{click.style('warning', fg='yellow', bold=True)}: {inert(str(notice))}", err=True)


@contextmanager
def holding_notices() -> Iterator[list[object]]:
    """Collects them unsaid, so that the notices of several processes can come in order."""
    _HELD.append([])
    try:
        yield _HELD[-1]
    finally:
        _HELD.pop()


def notify_of_the_work(notice: ShiprouteWarning) -> None:
    """Prints a notice, unless it is about an input, whose notices came when it was loaded."""
    if not notice.source:
        notify(notice)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """One line on a terminal's standard error, rewritten in place and gone at the end."""
    is_shown = sys.stderr is not None and sys.stderr.isatty()

    def show(text: str) -> None:
        if is_shown:
            # The cursor goes back to the start, so that a notice overwrites the line.
            sys.stderr.write(f"\x1b[K{text}\r")
            sys.stderr.flush()

    try:
        yield show
    finally:
        show("")


def write_out(data: str | bytes) -> None:
    """Data is UTF-8 whatever the terminal's encoding, and its line ends are left alone."""
    if sys.stdout is None:
        raise OSError("standard output is closed")
    click.echo(data.encode() if isinstance(data, str) else data, nl=False)


def result_json(result: Any) -> str:
    """Gives the result as JSON, with the notices so far in its field `notices`."""
    for notice in announced():
        if isinstance(notice, ShiprouteWarning):
            result.notices.add(file=notice.source, path=notice.path, message=inert(notice.cause))
        else:
            result.notices.add(message=inert(str(notice)))
    return shiproute.dumps(result)


def write_json(result: object) -> None:
    write_out(result_json(result) + "\n")
