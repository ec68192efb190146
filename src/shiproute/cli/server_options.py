"""The options that `serve` and `emulate` share."""

import math
import signal
from collections.abc import Callable
from typing import Any

import click

from shiproute.cli import options

_Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

# gRPC holds its message limit in a signed 32-bit integer.
_LARGEST_MESSAGE = 2**31 - 1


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
            help="Longest that a call's message may take to arrive.",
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
