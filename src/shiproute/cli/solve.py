"""`shiproute solve`."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import click

import shiproute
from shiproute._api.solving import MAX_SEED, MAX_WORKERS, RequestRefused
from shiproute._support.errors import already_said
from shiproute._support.forks import can_fork
from shiproute._support.stopping import stopping_when
from shiproute._support.words import count
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.cli.new_plan import Showing, deliver, naming_files
from shiproute.cli.road_options import takes_roads
from shiproute.dispatch.report.clock import Clock
from shiproute.solver.roads.sources import Roads


@click.command()
@click.argument("file")
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Go on improving for this long.  [default: as the request says]",
)
@click.option(
    "--seed",
    type=click.IntRange(0, MAX_SEED),
    default=0,
    metavar="N",
    help="Another seed gives another plan of about the same cost.  [default: 0]",
)
@click.option(
    "--workers",
    type=click.IntRange(1, MAX_WORKERS),
    metavar="N",
    help="Search on this many cores, for a cheaper plan in the same time.  [default: 1]",
)
@options.legs_option
@options.estimate_option
@options.output_option
@options.format_option("text", "json", what="the findings")
@options.timezone_option
@options.max_findings_option
@options.reads_files(options.STRICT_VERDICT, "plan", options.PLAN_PAST_UNKNOWN)
@takes_roads()
def solve(
    file: str,
    timeout: float | None,
    seed: int,
    workers: int | None,
    legs: tuple[str, ...],
    estimate: bool,
    output: str,
    form: str,
    clock: Clock,
    max_findings: int | None,
    files: Files,
    roads: Roads | None,
) -> int:
    """Make a valid plan for a request.

    The plan is neither optimal nor Google's. Ctrl-C or SIGTERM writes the best one so far.
    """
    from shiproute.solver.driver.plans import DEFAULT_SECONDS

    began, pressed = time.time(), threading.Event()
    request = options.required(files.request(file))
    earlier = files.legs(legs)
    files.require_writable(output)
    showing = Showing(output, form, clock.or_that_of(request), max_findings)
    if timeout and not workers and can_fork() and (cores := _cores()) > 1 and form == "text":
        click.echo(f"note: the search uses one of {cores} cores; see --workers", err=True)
    try:
        with naming_files(file, file, legs), terminal.progress() as show, ExitStack() as stack:
            # While roads are fetched there is no plan to keep, so Ctrl-C just ends the command.
            listen = cache(lambda: stack.enter_context(_stop_signals(pressed)))
            stack.enter_context(stopping_when(pressed.is_set))
            if not roads:
                listen()

            def on_progress(seconds: float, cost: float, served: int) -> None:
                standing = f"{count(served, 'shipment')} served, cost about {cost:,.2f}"
                show(f"{seconds:.1f} s: {standing}")
                listen()

            plan = shiproute.solve(
                request,
                timeout=timeout,
                seed=seed,
                workers=workers or 1,
                legs=earlier,
                estimate=estimate,
                roads=roads,
                ignore_unknown=files.ignore_unknown,
                on_progress=on_progress,
                on_notice=terminal.notify_of_the_work,
            )
    except RequestRefused:
        verdict = shiproute.check_request(
            request, max_findings_per_rule=showing.cap, on_notice=already_said
        )
        showing.show(verdict, "The request", "")
        return terminal.FAULTY
    due = began + (timeout or request.timeout.seconds or DEFAULT_SECONDS)
    due = time.time() if pressed.is_set() else due
    return deliver(plan, request, showing, files, earlier, roads, is_solved=True, due=due)


def _cores() -> int:
    """Counts the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def _stop_signals(pressed: threading.Event) -> Iterator[None]:
    """The first Ctrl-C or SIGTERM sets the event, and a second of that kind acts as usual."""
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    is_main = threading.current_thread() is threading.main_thread()
    heeded = [number for number in usual if is_main and usual[number] is not signal.SIG_IGN]

    def on_signal(number: int, _: object) -> None:
        pressed.set()
        signal.signal(number, usual[signal.Signals(number)])

    for number in heeded:
        signal.signal(number, on_signal)
    try:
        yield
    finally:
        for number in heeded:
            signal.signal(number, usual[number])
