"""The `shiproute` command."""

import gc
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

import click

from shiproute import ShiprouteError
from shiproute._words import inert
from shiproute.cli.checking import rules, validate
from shiproute.cli.common import UNUSABLE, complain
from shiproute.cli.measuring import metrics, timeline
from shiproute.cli.serving import serve
from shiproute.cli.writing import convert, protos, report

_INTERRUPTED = 130


@click.group(
    commands=[validate, metrics, timeline, convert, report, rules, serve, protos],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="shiproute")
def commands() -> None:
    """Read, check and measure the routes of Google's Route Optimization API, offline.

    FILE is a response or a single route, as JSON, binary or text format; "-" is standard input.

    Exit status: 0 fine, 1 errors found, 2 unreadable input or wrong usage.
    """


def main() -> NoReturn:
    # What the imports made lives to the end, so spare the collector from walking it.
    gc.freeze()
    if hasattr(signal, "SIGPIPE"):
        # End quietly when the reader goes away, as `head` does.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(_run())


def _run() -> int:
    try:
        colour = False if os.environ.get("NO_COLOR") else None
        return int(commands.main(prog_name="shiproute", standalone_mode=False, color=colour) or 0)
    except (click.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    except click.ClickException as error:
        error.show()
    except ShiprouteError as error:
        complain(error)
    except OSError as error:
        complain(f"cannot write the output: {error.strerror or error}")
        # Or Python would try to flush it again on the way out, and say so at length.
        with suppress(OSError):
            sys.stdout.close()
    except MemoryError:
        complain("out of memory")
    except Exception as error:
        complain(f"this is a bug in shiproute, please report it: {inert(repr(error))}")
    return UNUSABLE
