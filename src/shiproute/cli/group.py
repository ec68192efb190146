"""The commands as one group, and what becomes of their errors."""

import os
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module

import click

from shiproute import __version__
from shiproute._support.errors import ShiprouteError, is_out_of_memory
from shiproute._support.words import inert
from shiproute.cli import INTERRUPTED
from shiproute.cli.terminal import UNUSABLE, complain, prepare_streams

_HELP = """The offline companion of Google's Route Optimization API.

A file holds a request, a response or a single route, as JSON, binary or text format; "-" is
standard input.

Exit status: 0 fine, 1 errors found, 2 unreadable input or wrong usage.
"""
_SECTIONS = {
    "Check, measure and convert": ["validate", "metrics", "timeline", "convert", "export", "rules"],
    "Serve": ["serve", "protos", "openapi"],
    "Prepare a request": ["build-request", "check-request"],
    "Plan and hand over": ["solve", "schedule", "compare", "explain-skips", "report"],
    "Follow the day": ["track", "resume-request"],
    "Test against Google's contract": ["emulate", "record", "anonymize"],
}
_NAMES = [name for names in _SECTIONS.values() for name in names]


class _Sectioned(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _NAMES))
        for title, names in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [
                        (name.ljust(width), self.commands[name].get_short_help_str(80))
                        for name in names
                    ]
                )


def load_commands(names: Iterable[str] = _NAMES) -> click.Group:
    modules = [name.replace("-", "_") for name in names]
    group = _Sectioned(
        "commands",
        [getattr(import_module(f"shiproute.cli.{module}"), module) for module in modules],
        help=_HELP,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    return click.option(
        "--version",
        is_flag=True,
        expose_value=False,
        is_eager=True,
        callback=_show_version,
        help="Show the version, and whether it is compiled, and exit.",
    )(group)


def _show_version(context: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if is_asked:
        from shiproute._support.compiled import PACKAGES, use_compiled

        build = "compiled" if all(map(use_compiled, PACKAGES)) else "not compiled"
        click.echo(f"{context.find_root().info_name}, version {__version__}, {build}")
        context.exit()


def commands_for(arguments: list[str]) -> click.Group:
    """Loads only the command that the arguments name, as each takes time to load."""
    return load_commands([name for name in arguments[:1] if name in _NAMES] or _NAMES)


def run(commands: click.Group) -> int:
    if hasattr(signal, "SIGPIPE"):
        # End quietly when the reader goes away, as `head` does.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    prepare_streams()
    try:
        colour = False if os.environ.get("NO_COLOR") else None
        return int(commands.main(prog_name="shiproute", standalone_mode=False, color=colour) or 0)
    except click.Abort:
        return INTERRUPTED
    except click.ClickException as error:
        error.show()
        return UNUSABLE
    except Exception as error:
        # Lets go of the frames, and so of whatever filled the memory.
        error.__traceback__ = None
        complain(_cause(error))
        return UNUSABLE


def _cause(error: Exception) -> object:
    if is_out_of_memory(error):
        return "out of memory"
    if isinstance(error, ShiprouteError):
        return error
    if isinstance(error, OSError):
        # Or Python would try to flush it again on the way out, and say so at length.
        with suppress(OSError, AttributeError):
            sys.stdout.close()
        return f"cannot write the output: {error.strerror or error}"
    return f"this is a bug in shiproute, please report it: {inert(repr(error))}"
