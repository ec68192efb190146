"""`shiproute record`."""

import math
import os
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

import click
import orjson

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._api.checking import read_request
from shiproute._support.errors import (
    OnNotice,
    ShiprouteError,
    ShiprouteWarning,
    Unavailable,
    already_said,
)
from shiproute._support.words import count, inert
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.documents import to_bytes
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.storage.app_zip import ZIP_MAGIC
from shiproute.core.codec.storage.files import name_of
from shiproute.core.codec.storage.plan_folder import ERROR, RESPONSE, Case, find_cases
from shiproute.core.codec.storage.safe_write import write_file
from shiproute.core.request.model import Model
from shiproute.core.rewriting.trees import shift_times, tree_of
from shiproute.emulator.recording.cases import (
    DIGEST_FILE,
    Outcome,
    digest_of,
    has_digest,
    is_outdated,
)
from shiproute.emulator.recording.client import (
    CALLS_A_MINUTE,
    GOOGLE,
    TOKEN_VARIABLE,
    Client,
    ServiceAnswer,
)
from shiproute.emulator.recording.drift import find_drift
from shiproute.emulator.recording.replies import read_reply
from shiproute.emulator.recording.service_error import ServiceError, read_error

_WEEK = 7 * 86400


class _Call(NamedTuple):
    case: Case
    body: bytes
    model: Model
    recorded: Outcome | None
    digest: bytes


class _Unwritable(ShiprouteError):
    """Every further answer might be paid for and lost."""


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--project", metavar="ID", required=True, help="The Google Cloud project to bill.")
@click.option(
    "--endpoint", metavar="URL", default=GOOGLE, show_default=True, help="The address of the API."
)
@click.option(
    "--check", is_flag=True, help="Send every case, write nothing, and exit with 1 on drift."
)
@click.option(
    "--calls-per-minute",
    type=click.IntRange(1),
    metavar="N",
    default=CALLS_A_MINUTE,
    show_default=True,
    help="The project's quota.",
)
@options.reads_files()
def record(
    folder: str, project: str, endpoint: str, check: bool, calls_per_minute: int, files: Files
) -> int:
    """Store Google's answers to the requests in a folder, or check them for drift.

    Each folder in DIR with a request.json and no answer to it gets a response.json or an
    error.json. Google bills for the calls. The OAuth token comes from SHIPROUTE_ACCESS_TOKEN.
    """
    token = os.environ.get(TOKEN_VARIABLE, "")
    client = Client(endpoint, project, token, files.max_bytes, calls_per_minute)
    tally, calls = Counter[str](), []
    for case in find_cases(folder):
        try:
            if call := _prepare(case, files, check):
                calls.append(call)
            else:
                tally["had an answer"] += 1
        except ShiprouteError as error:
            terminal.complain(error)
            tally["failed"] += 1
    if calls:
        client.require_token()
    click.echo(_announcement(calls, client))
    for done, call in enumerate(calls):
        try:
            answer = client.optimize(call.body, call.model.message, terminal.notify)
            tally[_compare(call, answer, files) if check else _store(call, answer, files)] += 1
        except ShiprouteError as error:
            error.source = error.source or name_of(call.case.folder)
            terminal.complain(error)
            tally["failed"] += 1
            if isinstance(error, Unavailable | _Unwritable):
                tally["not sent"] = len(calls) - done - 1
                break
    parts = (f"{number:,} {word}" for word, number in tally.most_common() if number)
    click.echo(f"{count(tally.total(), 'case')}: {', '.join(parts)}.")
    if tally["failed"]:
        return terminal.UNUSABLE
    return terminal.FAULTY if tally["drifted"] else terminal.FINE


def _prepare(case: Case, files: Files, is_check: bool) -> _Call | None:
    """Whatever can go wrong without the service does so before any call is billed."""
    has_answer = any(case.answer())
    if has_answer and not (is_check or has_digest(case)):
        return None
    stream, body = files.open(case.request(), "request"), RestBody()
    reading, data = files.reading(stream, ("request",)), stream.getvalue()
    request = replace(reading, body=body).read(data)
    whole = replace(reading, purpose="keep", on_notice=already_said).read(data)
    assert isinstance(whole, OptimizeToursRequest)
    is_answered = has_answer and not is_outdated(case, whole)
    if is_answered and not is_check:
        return None
    if not is_check and not os.access(case.folder, os.W_OK):
        raise ShiprouteError("cannot be written", source=name_of(case.folder))
    # JSON is sent as it stands, so that the answer is to its own spelling and unknown fields.
    if body.size is None or data.startswith(ZIP_MAGIC):
        kept = replace(reading, purpose="keep", strict=True).read(data)
        data, body = to_bytes(kept, "json", compact=True), RestBody()
    recorded = _recorded(case, files) if is_answered else None
    if is_check and not isinstance(recorded, ServiceError) and (later := _weeks_later(whole)):
        data, body = later, RestBody()
        request = replace(reading, on_notice=already_said).read(data)
    return _Call(
        case, data, read_request(request, already_said, "check", body), recorded, digest_of(whole)
    )


def _weeks_later(request: OptimizeToursRequest) -> bytes | None:
    """Google forecasts no traffic for the past, and traffic repeats by the week."""
    start, now = request.model.global_start_time.seconds, time.time()
    if not (request.consider_road_traffic and 0 < start < now):
        return None
    tree = tree_of(request)
    shift_times(tree, request.DESCRIPTOR, math.ceil((now - start) / _WEEK) * _WEEK)
    return orjson.dumps(tree)


def _recorded(case: Case, files: Files) -> Outcome | None:
    response, error = case.answer()
    if not (name := response or error):
        return None
    stream = files.open(name, "plan")
    reading = replace(files.reading(stream, ("response",)), strict=False, on_notice=already_said)
    with reading.naming_source():
        return read_error(stream.getvalue()) if error else _response(reading, stream.getvalue())


def _response(reading: Reading, data: bytes) -> OptimizeToursResponse:
    return cast(OptimizeToursResponse, reading.read(data))


def _announcement(calls: list[_Call], client: Client) -> str:
    billed = sum(not each.ignore for call in calls for each in call.model.shipments)
    shipments = count(billed, "shipment")
    billing = "Google would bill" if client.is_loopback else "Google will bill"
    return f"{billing} up to {count(len(calls), 'call')}, with {shipments}, to {client.name}."


def _reading(files: Files, notify: OnNotice) -> Reading:
    return Reading(("response",), "", False, files.max_bytes, files.max_items, notify, "check")


def _store(call: _Call, answer: ServiceAnswer, files: Files) -> str:
    if not answer.error:
        read_reply(answer.body, _reading(files, already_said))
    file = call.case.folder / f"{ERROR if answer.error else RESPONSE}.json"
    try:
        earlier = [Path(name) for name in call.case.answer() if name and Path(name) != file]
        write_file(file, answer.body)
        for each in earlier:
            each.unlink()
        write_file(call.case.folder / DIGEST_FILE, call.digest)
    except ShiprouteError as error:
        raise _Unwritable(error.cause, error.path, error.source) from None
    except OSError as error:
        raise _Unwritable(f"its earlier answer cannot be removed: {error.strerror}") from None
    click.echo(f"{name_of(file)}: {f'refused with {answer.error}' if answer.error else 'recorded'}")
    return "recorded"


def _compare(call: _Call, answer: ServiceAnswer, files: Files) -> str:
    name, notices = name_of(call.case.folder), list[ShiprouteWarning]()
    try:
        fresh = answer.error or read_reply(answer.body, _reading(files, notices.append))
    except ShiprouteError as error:
        click.echo(f"{name}: drift[unreadable]: {inert(str(error))}")
        return "drifted"
    drifts = list(find_drift(call.model, call.recorded, fresh, notices))
    for drift in drifts:
        click.echo(f"{name}: drift[{drift.kind}]: {inert(drift.cause)}")
    if call.recorded is None:
        terminal.notify(f"{name} has no recorded answer to this request, to compare with")
    return "drifted" if drifts else "without drift"
