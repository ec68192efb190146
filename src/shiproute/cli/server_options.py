"""The options that `serve` and `emulate` share."""

import math
import re
import signal
from collections.abc import Callable
from typing import Any

import click

from shiproute._support.words import quote
from shiproute.cli import options

_Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

# gRPC holds its message limit in a signed 32-bit integer.
_LARGEST_MESSAGE = 2**31 - 1
_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?/?")
_USUAL_PORTS = {"http": ":80", "https": ":443"}


def setting(prefix: str, flag: str, **details: Any) -> _Decorator:
    variable = prefix + flag.removeprefix("--").replace("-", "_").upper()
    return click.option(flag, envvar=variable, show_default=True, **details)


def port_setting(prefix: str, flag: str, default: int | None, text: str) -> _Decorator:
    return setting(
        prefix, flag, default=default, type=click.IntRange(0, 65535), metavar="N", help=text
    )


def solve_seconds_setting(prefix: str, default: int, text: str) -> _Decorator:
    def require_number(_context: object, _option: object, seconds: float) -> float:
        if math.isnan(seconds):
            raise click.BadParameter("must be a number")
        return seconds

    return setting(
        prefix,
        "--max-solve-seconds",
        default=default,
        type=click.FloatRange(0, 3600, min_open=True),
        callback=require_number,
        metavar="SECONDS",
        help=text,
    )


def server_settings(prefix: str, port: int, grace: int, upload: int) -> _Decorator:
    """`prefix` starts the names of their environment variables."""
    listed = [
        setting(
            prefix, "--host", default="127.0.0.1", metavar="ADDRESS", help="Address to listen on."
        ),
        port_setting(prefix, "--port", port, "The gRPC port; 0 picks a free one."),
        setting(
            prefix,
            "--workers",
            default=1,
            type=click.IntRange(1, 256),
            metavar="N",
            help="Processes that work on calls: one for each core.",
        ),
        setting(
            prefix,
            "--max-calls",
            default=32,
            type=click.IntRange(1, 4096),
            metavar="N",
            help="Calls to hold at once, for each worker; more get RESOURCE_EXHAUSTED.",
        ),
        options.max_bytes_option(
            "Largest message each way, and largest unpacked document.", _LARGEST_MESSAGE
        ),
        options.max_items_option,
        setting(
            prefix,
            "--max-upload-seconds",
            default=upload,
            type=click.IntRange(1, 86400),
            metavar="SECONDS",
            help="Longest that a call's message may take to arrive, or its reply to leave.",
        ),
        setting(
            prefix,
            "--max-stall-seconds",
            default=15,
            type=click.IntRange(1, 86400),
            metavar="SECONDS",
            help="Longest that a client may take over its headers, or pause in taking a reply.",
        ),
        setting(
            prefix,
            "--max-idle-seconds",
            default=75,
            type=click.IntRange(1, 86400),
            metavar="SECONDS",
            help="Longest that a connection is kept between calls.",
        ),
        setting(
            prefix,
            "--max-connections",
            default=4096,
            type=click.IntRange(1, 2**20),
            metavar="N",
            help="For each port. It is less where the limit on open files is low.",
        ),
        setting(
            prefix,
            "--grace",
            default=grace,
            type=click.IntRange(0, 3600),
            metavar="SECONDS",
            help="How long calls in flight get after SIGTERM.",
        ),
    ]

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(listed):
            command = option(command)
        return command

    return decorate


def outlive_the_reader_of_the_log() -> None:
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)


def origin_setting(prefix: str) -> _Decorator:
    return setting(
        prefix,
        "--cors-origin",
        multiple=True,
        metavar="ORIGIN",
        callback=lambda _context, _option, given: tuple(map(_as_browsers_write_it, given)),
        help="Take HTTP calls from web pages of this origin. May be repeated.",
    )


def _as_browsers_write_it(text: str) -> str:
    if not (match := _ORIGIN.fullmatch(text.lower())):
        cause = (
            f"{quote(text)} is not an origin, such as https://app.example.com, with no path or *"
        )
        raise click.BadParameter(cause)
    scheme, host, port = match.groups("")
    return f"{scheme}://{host}{port * (port != _USUAL_PORTS.get(scheme))}"
