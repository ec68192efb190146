"""Several plans or requests in one command: files, or the members of collections."""

import json
import os
import textwrap
from collections.abc import Callable, Iterator
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import click

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import count
from shiproute.cli import terminal
from shiproute.cli.files import Files
from shiproute.core.codec.plans import LoadedPlan, response_of
from shiproute.core.codec.storage.collection import Member, Unanswered, name_of_member
from shiproute.core.codec.storage.files import name_of
from shiproute.core.codec.storage.framing import Row
from shiproute.core.codec.storage.plan_folder import Case, has_request_beside

_Result = TypeVar("_Result")
_QUIET_AT_FIRST = 100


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


def outcomes(
    names: tuple[str, ...], work: Callable[[Member], _Result], files: Files, jobs: int
) -> Iterator[Outcome[_Result]]:
    """A member that cannot be read is reported, and stops no other."""
    shared, attempt = len(terminal.announced()), partial(_attempt, work)
    with terminal.progress() as show:
        for name in names:
            members, done, skipped = files.sources.members(name), 0, 0
            if jobs > 1:
                from shiproute.cli.jobs import map_in_jobs
            results = map_in_jobs(attempt, members, jobs) if jobs > 1 else map(attempt, members)
            for done, (outcome, notices, error) in enumerate(results, 1):
                del terminal.announced()[shared:]
                for notice in notices:
                    terminal.notify(notice)
                if error:
                    terminal.complain(error)
                skipped += bool(outcome.skipped)
                yield outcome
                if done >= _QUIET_AT_FIRST:
                    show(f"{done:,} read")
            if skipped == done:
                error = ShiprouteError("no case has a response", source=name_of(name))
                terminal.complain(error)
                yield Outcome(name, error=str(error))


def _attempt(
    work: Callable[[Member], _Result], member: Member
) -> tuple[Outcome[_Result], list[object], ShiprouteError | None]:
    name = name_of_member(member)
    with terminal.holding_notices() as notices:
        try:
            return Outcome(name, work(member)), notices, None
        except Unanswered as reason:
            terminal.notify(f"{name_of(name)} is skipped: {reason}")
            return Outcome(name, skipped=str(reason)), notices, None
        except ShiprouteError as error:
            if isinstance(member, Row):
                error.source = error.source or name_of(name)
                error.path = error.path.removeprefix("line 1, ")
            return Outcome(name, error=str(error)), notices, error


def shared_request(
    names: tuple[str, ...], request: str | None, files: Files
) -> OptimizeToursRequest | None:
    firsts = (next(files.sources.members(name)) for name in names if has_folder((name,)))
    if request is not None and any(isinstance(each, Case) for each in firsts):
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


def plan_of(member: Member, request: OptimizeToursRequest | None, files: Files) -> LoadedPlan:
    if not isinstance(member, Case):
        return files.plan(member, request)
    response = response_of(member)
    return files.plan(response, files.request(member.request()))


class JsonList:
    """Prints a list an entry at a time."""

    def __init__(self) -> None:
        self._separator = "[\n"

    def append(self, entry: dict[str, object]) -> None:
        terminal.write_out(self._separator + textwrap.indent(json.dumps(entry, indent=2), "  "))
        self._separator = ",\n"

    def close(self) -> None:
        terminal.write_out("\n]\n")
