"""The commands as one group, and what becomes of their errors."""

import gc
import os
import signal
import sys
from contextlib import suppress

import click

from shiproute._errors import ShiprouteError, is_out_of_memory
from shiproute._words import inert
from shiproute.cli import INTERRUPTED
from shiproute.cli.check_request import check_request
from shiproute.cli.compare import compare
from shiproute.cli.convert import convert
from shiproute.cli.emulate import emulate
from shiproute.cli.explain_skips import explain_skips
from shiproute.cli.metrics import metrics
from shiproute.cli.protos import protos
from shiproute.cli.report import report
from shiproute.cli.rules import rules
from shiproute.cli.schedule import schedule
from shiproute.cli.serve import serve
from shiproute.cli.solve import solve
from shiproute.cli.terminal import UNUSABLE, complain, prepare_streams
from shiproute.cli.timeline import timeline
from shiproute.cli.validate import validate

_SECTIONS = {
    "Check": [check_request, validate, rules],
    "Measure and show": [metrics, timeline, report],
    "Plan": [schedule, solve, compare, explain_skips],
    "Convert": [convert, protos],
    "Serve": [serve, emulate],
}


class _Sectioned(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for title, listed in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(f"{each.name:{width}}", each.get_short_help_str(80)) for each in listed]
                )


@click.group(
    cls=_Sectioned,
    commands=[command for listed in _SECTIONS.values() for command in listed],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="shiproute")
def commands() -> None:
    """The offline companion of Google's Route Optimization API.

    A file holds a request, a response or a single route, as JSON, binary or text format; "-" is
    standard input.

    Exit status: 0 fine, 1 errors found, 2 unreadable input or wrong usage.
    """


def run() -> int:
    # What the imports made lives to the end, so spare the collector from walking it.
    gc.freeze()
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


def _cause(error: Exception) -> str:
    if is_out_of_memory(error):
        return "out of memory"
    if isinstance(error, ShiprouteError):
        return str(error)
    if isinstance(error, OSError):
        # Or Python would try to flush it again on the way out, and say so at length.
        with suppress(OSError, AttributeError):
            sys.stdout.close()
        return f"cannot write the output: {error.strerror or error}"
    return f"this is a bug in shiproute, please report it: {inert(repr(error))}"
