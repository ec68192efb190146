"""The public functions that take many plans."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from shiproute._api.checking import read_plan
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import ShiprouteError, ShiprouteWarning, already_said
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import SOLUTION_KINDS, Input
from shiproute.core.codec.documents import ReadOptions, load, load_plan
from shiproute.core.codec.plans import LoadedPlan, read_plan_data, response_of
from shiproute.core.codec.storage.collection import Member, Unanswered, members, name_of_member
from shiproute.core.codec.storage.files import FilePath
from shiproute.core.codec.storage.framing import Row
from shiproute.dispatch.tables.schema import COLUMNS

if TYPE_CHECKING:
    import pyarrow

    from shiproute.dispatch.tables.records import Rows


class NamedPlan(LoadedPlan):
    """A pair that also knows where it is from, such as "log.jsonl, line 7"."""

    name: str


def iter_plans(source: FilePath, **options: Unpack[ReadOptions]) -> Iterator[NamedPlan]:
    """Yields the solution and the request of each plan in a collection, one at a time.

    A row that cannot be read is passed over with a notice, and with `strict` it is an error.
    """
    return (plan for _, plan in _attempts(source, options) if isinstance(plan, NamedPlan))


def _attempts(
    source: FilePath, options: ReadOptions
) -> Iterator[tuple[str, NamedPlan | ShiprouteError]]:
    reading, path = Reading(SOLUTION_KINDS, **options), os.fspath(source)
    for member in members(path, reading.max_bytes):
        name = name_of_member(member)
        try:
            plan = NamedPlan(*_load(member, reading, options))
        except Unanswered as reason:
            reading.on_notice(ShiprouteWarning(f"skipped: {reason}", source=name))
        except ShiprouteError as error:
            if reading.strict or name == path:
                raise
            reading.on_notice(ShiprouteWarning(error.cause, error.path, error.source))
            yield name, error
        else:
            plan.name = name
            yield name, plan


def _load(member: Member, reading: Reading, options: ReadOptions) -> LoadedPlan:
    if isinstance(member, str):
        return load_plan(member, **options)
    if isinstance(member, Row):
        return read_plan_data(member.content(), replace(reading, source=member.name), is_row=True)
    solution = load_plan(response_of(member), **options).solution
    return LoadedPlan(solution, load(member.request(), "request", **options))


def to_tables(
    plans: FilePath | Iterable[Input | tuple[Input, Input | None]], **options: Unpack[ReadOptions]
) -> dict[str, "pyarrow.Table"]:
    """Validates and measures plans, as the Arrow tables "plans", "routes", "visits" and "findings".

    `plans` is the path of a collection, or yields solutions or pairs of a solution and a request.
    The column `plan` joins the tables. It holds the plan's place in its file, or else its position.
    """
    from shiproute.dispatch.tables.arrow import arrow_table, joined
    from shiproute.dispatch.tables.writing import batches

    parts: dict[str, list[pyarrow.Table]] = {}
    for name, rows in batches(_rows(plans, options)):
        parts.setdefault(name, []).append(arrow_table(name, rows))
    return {name: joined(parts[name]) for name in COLUMNS}


def _rows(plans: FilePath | Iterable[object], options: ReadOptions) -> Iterator["Rows"]:
    from shiproute.dispatch.tables.records import plan_rows, unread_rows

    reading = Reading(SOLUTION_KINDS, **options)
    named: Iterable[tuple[str, object]]
    if isinstance(plans, str | os.PathLike):
        named = _attempts(plans, options)
    else:
        named = ((getattr(each, "name", str(number)), each) for number, each in enumerate(plans))
    for name, each in named:
        if isinstance(each, ShiprouteError):
            yield unread_rows(name, str(each))
            continue
        solution, request = each if isinstance(each, tuple) else (each, None)
        on_notice = already_said if isinstance(each, NamedPlan) else reading.on_notice
        with collector_paused():
            rows = plan_rows(name, read_plan(solution, request, on_notice), reading.max_items)
        yield rows
