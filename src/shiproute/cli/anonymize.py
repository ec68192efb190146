"""`shiproute anonymize`."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

import click

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._api.anonymizing import anonymized
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import count
from shiproute.cli import options
from shiproute.cli.files import Files
from shiproute.core.codec.document_kinds import ANY_KIND, Document, Kind
from shiproute.core.codec.documents import dump, is_zip_name
from shiproute.core.codec.storage.files import name_of
from shiproute.core.codec.storage.plan_folder import Case, find_cases
from shiproute.core.codec.storage.safe_write import new_folder
from shiproute.core.rewriting.anonymizer import Anonymizer
from shiproute.core.rewriting.pseudonyms import own_key
from shiproute.emulator.recording.cases import DIGEST_FILE, anonymous_files, is_outdated
from shiproute.emulator.recording.service_error import error_json, read_error, with_texts


@click.command()
@click.argument("source", metavar="FILE_OR_DIR")
@click.option("-o", "--output", metavar="OUT", default="-", help="A new file, or a new folder.")
@click.option("--places", is_flag=True, help="Also hide where the stops are.")
@options.reads_files(unknown_help="Drop unknown fields, instead of anonymizing or refusing them.")
def anonymize(source: str, output: str, places: bool, files: Files) -> None:
    """Replace labels and other free text by pseudonyms.

    It takes a request, a plan, an error of the service, or a plan folder. The result has the same
    verdict and costs, and a recording still replays for its original call.
    """
    if not os.path.isdir(source):
        _one_file(source, output, Anonymizer(own_key(), places), files)
        return
    if output == "-":
        raise click.UsageError("give -o, with a new folder for the cases")
    cases, key = find_cases(source), own_key()
    with new_folder(output) as draft:
        for case in cases:
            folder = draft / case.folder.relative_to(source)
            folder.mkdir(parents=True, exist_ok=True)
            for name, data in _case_files(case, Anonymizer(key, places), files).items():
                (folder / name).write_bytes(data)
    click.echo(f"{name_of(output)}: {count(len(cases), 'case')}. Their folders keep their names.")


def _read(name: str, kind: Kind, files: Files) -> Document:
    stream = files.open(name, "original")
    return replace(files.reading(stream, (kind,)), purpose="keep").read(stream.getvalue())


def _case_files(case: Case, anonymizer: Anonymizer, files: Files) -> dict[str, bytes]:
    (response, error), name = case.answer(), case.file("request")
    request = cast(OptimizeToursRequest, _read(name, "request", files)) if name else None
    plan = cast(OptimizeToursResponse, _read(response, "response", files)) if response else None
    try:
        outcome = read_error(files.open(error, "original").getvalue()) if error else plan
        made = anonymous_files(request, outcome, anonymizer, files.ignore_unknown)
    except ShiprouteError as failure:
        failure.source = failure.source or name_of(case.folder)
        raise
    if request is not None and outcome is not None and is_outdated(case, request):
        made[DIGEST_FILE] = b"outdated\n"
    return made


def _one_file(source: str, output: str, anonymizer: Anonymizer, files: Files) -> None:
    stream = files.open(source, "original")
    reading, data = replace(files.reading(stream, ANY_KIND), purpose="keep"), stream.getvalue()
    files.require_writable(output, "anonymous copy")
    if is_zip_name(output) and Path(output).exists():
        cause = "it would keep its other members, which are not anonymous"
        raise ShiprouteError(cause, source=name_of(output), fix="Give -o a new name")
    error = None
    with suppress(ShiprouteError):
        error = read_error(data) if b'"error"' in data[:1000] else None
    if error:
        text = error_json(with_texts(error, anonymizer.sentence)) + b"\n"
        files.write_report(output, text) if output != "-" else click.echo(text, nl=False)
        return
    bundled = reading.bundled_request(data)
    documents = [reading.read(data)] if bundled is None else [bundled, reading.read(data)]
    if documents[1:] and not is_zip_name(output):
        raise ShiprouteError(
            "it holds a request and a plan", source=stream.name, fix="Write a .zip"
        )
    with reading.naming_source():
        results = [anonymized(each, anonymizer, files.ignore_unknown) for each in documents]
    for each in results:
        dump(each, output) if is_zip_name(output) else files.write(each, output)
