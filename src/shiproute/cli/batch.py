"""Several plans or requests in one command: files, or the cases of plan folders."""

import json
import os
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import click

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import count
from shiproute.cli import terminal
from shiproute.cli.files import Files
from shiproute.core.codec.documents import LoadedPlan
from shiproute.core.codec.storage.files import name_of
from shiproute.core.codec.storage.plan_folder import Case, find_cases, has_request_beside

_Result = TypeVar("_Result")

# A file's name, or a case.
Item = str | Case


class Unanswered(Exception):
    """A case that has no plan to look at, through no fault of its files."""


class Outcome(NamedTuple, Generic[_Result]):
    """What became of one item: a result, an error, or a reason for skipping it."""

    name: str
    result: _Result | None = None
    error: str = ""
    skipped: str = ""

    def entry(self, result: object) -> dict[str, object]:
        """Gives its entry in a JSON list. `result` is the message to show, if there is one."""
        if self.result is not None:
            return {"file": self.name, "result": json.loads(terminal.result_json(result))}
        return {"file": self.name} | (
            {"error": self.error} if self.error else {"skipped": self.skipped}
        )


def has_folder(names: tuple[str, ...]) -> bool:
    return any(name != "-" and os.path.isdir(name) for name in names)


def outcomes(names: tuple[str, ...], work: Callable[[Item], _Result]) -> Iterator[Outcome[_Result]]:
    """An item that cannot be read is reported, and stops no other."""
    shared = len(terminal.announced())
    for name in names:
        try:
            items: list[Item] = [*find_cases(name)] if has_folder((name,)) else [name]
        except ShiprouteError as error:
            yield _failure(name, error)
            continue
        unanswered = 0
        for item in items:
            del terminal.announced()[shared:]
            shown = item if isinstance(item, str) else str(item.folder)
            try:
                outcome = Outcome(shown, work(item))
            except Unanswered as reason:
                terminal.notify(f"{name_of(shown)} is skipped: {reason}")
                outcome, unanswered = Outcome(shown, skipped=str(reason)), unanswered + 1
            except ShiprouteError as error:
                outcome = _failure(shown, error)
            yield outcome
        if unanswered == len(items):
            yield _failure(name, ShiprouteError("no case has a response", source=name_of(name)))


def _failure(name: str, error: ShiprouteError) -> Outcome[_Result]:
    terminal.complain(error)
    return Outcome(name, error=str(error))


def shared_request(
    names: tuple[str, ...], request: str | None, files: Files
) -> OptimizeToursRequest | None:
    if request is not None and has_folder(names):
        raise click.UsageError("each case of a folder has its own request, so leave out --request")
    if request is None and (paired := list(filter(has_request_beside, names))):
        folder = os.path.commonpath([os.path.dirname(os.path.abspath(each)) for each in paired])
        plans = name_of(paired[0]) if len(paired) == 1 else f"each of {count(len(paired), 'plan')}"
        terminal.notify(
            f"a request lies beside {plans}, and is not used; to pair them, give the folder "
            f"{name_of(_shortest(folder))} instead"
        )
    return files.request(request)


def _shortest(path: str) -> str:
    here = os.getcwd()
    return os.path.relpath(path) if (path + os.sep).startswith(here + os.sep) else path


def plan_of(item: Item, request: OptimizeToursRequest | None, files: Files) -> LoadedPlan:
    if isinstance(item, str):
        return files.plan(item, request)
    response, error = item.answer()
    if not response:
        raise Unanswered("the service refused it" if error else "it has no response yet")
    return files.plan(response, files.request(item.request()))


def write_entries(entries: list[dict[str, object]]) -> None:
    terminal.write_out(json.dumps(entries, indent=2) + "\n")
