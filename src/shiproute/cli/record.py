"""`shiproute record`."""

import os
from collections import Counter
from dataclasses import replace
from typing import NamedTuple, cast

import click

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._api.checking import read_request
from shiproute._support.errors import ShiprouteError, ShiprouteWarning, Unavailable, already_said
from shiproute._support.words import count, inert
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.documents import to_bytes
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.json.syntax import parse_json
from shiproute.core.codec.storage.app_zip import ZIP_MAGIC
from shiproute.core.codec.storage.files import name_of
from shiproute.core.codec.storage.plan_folder import ERROR, RESPONSE, Case, find_cases
from shiproute.core.codec.storage.safe_write import write_file
from shiproute.core.request.model import Model
from shiproute.emulator.recording.client import TOKEN_VARIABLE, Client, ServiceAnswer
from shiproute.emulator.recording.drift import Outcome, find_drift
from shiproute.emulator.recording.service_error import read_error

_GOOGLE = "https://routeoptimization.googleapis.com"


class _Call(NamedTuple):
    case: Case
    body: bytes
    model: Model
    recorded: Outcome | None


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--project", metavar="ID", required=True, help="The Google Cloud project to bill.")
@click.option(
    "--endpoint", metavar="URL", default=_GOOGLE, show_default=True, help="The address of the API."
)
@click.option(
    "--check", is_flag=True, help="Send every case, write nothing, and exit with 1 on drift."
)
@options.reads_files()
def record(folder: str, project: str, endpoint: str, check: bool, files: Files) -> int:
    """Store Google's answers to the requests in a folder, or check them for drift.

    Each folder in DIR with a request.json and no answer gets a response.json or an error.json.
    Google bills for the calls. The OAuth token comes from SHIPROUTE_ACCESS_TOKEN.
    """
    client = Client(endpoint, project, os.environ.get(TOKEN_VARIABLE, ""), files.max_bytes)
    tally, calls = Counter[str](), []
    for case in find_cases(folder):
        try:
            if check or not any(case.answer()):
                calls.append(_prepare(case, files, check))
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
            answer = client.optimize(call.body, call.model.message.timeout.seconds, terminal.notify)
            tally[_compare(call, answer, files) if check else _store(call, answer)] += 1
        except ShiprouteError as error:
            error.source = error.source or name_of(call.case.folder)
            terminal.complain(error)
            tally["failed"] += 1
            if isinstance(error, Unavailable):
                tally["not sent"] = len(calls) - done - 1
                break
    parts = (f"{number:,} {word}" for word, number in tally.most_common() if number)
    click.echo(f"{count(tally.total(), 'case')}: {', '.join(parts)}.")
    if tally["failed"]:
        return terminal.UNUSABLE
    return terminal.FAULTY if tally["drifted"] else terminal.FINE


def _prepare(case: Case, files: Files, is_check: bool) -> _Call:
    """Whatever can go wrong without the service does so before any call is billed."""
    if not is_check and not os.access(case.folder, os.W_OK):
        raise ShiprouteError("cannot be written", source=name_of(case.folder))
    stream, body = files.open(case.request(), "request"), RestBody()
    reading, data = files.reading(stream, ("request",)), stream.getvalue()
    request = replace(reading, body=body).read(data)
    # JSON is sent as it stands, so that the answer is to its own spelling and unknown fields.
    if body.size is None or data.startswith(ZIP_MAGIC):
        kept = replace(reading, purpose="keep", strict=True).read(data)
        data, body = to_bytes(kept, "json", compact=True), RestBody()
    model = read_request(request, already_said, "check", body)
    return _Call(case, data, model, _recorded(case, files))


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
    shipments = count(sum(len(call.model.shipments) for call in calls), "shipment")
    billing = "Google would bill" if client.is_loopback else "Google will bill"
    return f"{billing} up to {count(len(calls), 'call')}, with {shipments}, to {client.name}."


def _store(call: _Call, answer: ServiceAnswer) -> str:
    if not answer.error and not _is_an_object(answer.body):
        raise ShiprouteError("the reply is no JSON object, so it is not from the API")
    file = call.case.folder / f"{ERROR if answer.error else RESPONSE}.json"
    write_file(file, answer.body)
    click.echo(f"{name_of(file)}: {f'refused with {answer.error}' if answer.error else 'recorded'}")
    return "recorded"


def _is_an_object(body: bytes) -> bool:
    try:
        return isinstance(parse_json(body), dict)
    except ShiprouteError:
        return False


def _compare(call: _Call, answer: ServiceAnswer, files: Files) -> str:
    name, notices = name_of(call.case.folder), list[ShiprouteWarning]()
    limits = files.max_bytes, files.max_items
    reading = Reading(("response",), "", False, *limits, notices.append, "check")
    try:
        fresh = answer.error or _response(reading, answer.body)
    except ShiprouteError as error:
        if not _is_an_object(answer.body):
            raise
        click.echo(f"{name}: drift[unknown-field]: the answer cannot be read: {inert(str(error))}")
        return "drifted"
    drifts = list(find_drift(call.model, call.recorded, fresh, notices))
    for drift in drifts:
        click.echo(f"{name}: drift[{drift.kind}]: {inert(drift.cause)}")
    if call.recorded is None:
        terminal.notify(f"{name} has no recorded answer to compare with")
    return "drifted" if drifts else "without drift"
