"""Reads .xlsx, .xls and .ods files.

A few bytes of a workbook can stand for billions of cells, and the library ends its whole process
when they do not fit. So it runs in a process of its own, with a bound on its memory.
"""

import importlib.util
import re
from subprocess import PIPE
from typing import Any, NamedTuple

import orjson

from shiproute._support.errors import ShiprouteError
from shiproute._support.subprocesses import Guard, python_command
from shiproute._support.wording import raising
from shiproute._support.words import inert, install_command
from shiproute.core.codec.item_limit import too_many_items
from shiproute.core.codec.storage import app_zip
from shiproute.core.codec.storage.unpacking import require_size

# Stands in the cell of a formula that was never calculated.
NO_RESULT = "#NO RESULT SAVED"
_OLD_MAGIC = bytes.fromhex("d0cf11e0a1b11ae1")


class Tab(NamedTuple):
    name: str
    rows: list[list[str]]
    # What must be said if it is read.
    notice_texts: tuple[str, ...] = ()


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is surely a decimal point."""


class StoredDate(str):
    """The library gives a date for a date and time at midnight too."""


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def require_excel_extra(module: str, otherwise: str) -> None:
    if not importlib.util.find_spec(module):
        fix = f"Either {install_command('excel')}, or {otherwise}"
        raise ShiprouteError("a workbook needs the extra `excel`, which is not installed", fix=fix)


def is_workbook(data: bytes) -> bool:
    if not data.startswith(app_zip.ZIP_MAGIC):
        return data.startswith(_OLD_MAGIC)
    names = set(app_zip.member_names(data))
    return bool(names & {"workbook.xml", "workbook.bin"}) or names >= {"content.xml", "mimetype"}


def read_workbook(data: bytes, max_bytes: int, max_items: int) -> list[Tab]:
    """Gives the workbook's visible tabs."""
    require_excel_extra("python_calamine", "save it as CSV")
    if data.startswith(app_zip.ZIP_MAGIC):
        require_size(app_zip.unpacked_size(data), max_bytes)
    command = [
        *python_command("shiproute.dispatch.spreadsheets.cells.workbook_process"),
        f"{max_bytes}",
        f"{max_items}",
    ]
    with Guard() as guard:
        process = guard.start(command, **dict.fromkeys(("stdin", "stdout", "stderr"), PIPE))
        output, complaint = process.communicate(data)
    if process.returncode and not _ran_out_of_memory(process.returncode, complaint):
        last_line = complaint.decode(errors="replace").strip().rpartition("\n")[2]
        words = inert(last_line[:300]) or f"it ended with status {process.returncode}"
        cause = f"the library that reads workbooks, python-calamine, failed: {words}"
        raise ShiprouteError(cause, fix="Install it again, or save the workbook as CSV")
    answer: Any = {"fault": "size"} if process.returncode else orjson.loads(output)
    if (fault := answer.get("fault")) == "rows":
        raise too_many_items(max_items)
    if fault == "size" or "limit exceeded" in (fault or ""):
        fix = f"Delete any cells far below or beside the table; otherwise, {raising('max_bytes')}"
        raise ShiprouteError("the workbook is too large once it is unpacked", fix=fix)
    if fault:
        cause = f"the workbook cannot be read: {inert(fault[:200])}"
        raise ShiprouteError(cause, fix="Save it again, with no password, or as CSV")
    return [
        Tab(name, [list(map(_text, row)) for row in rows], tuple(notice_texts))
        for name, rows, notice_texts in answer["tabs"]
    ]


def _ran_out_of_memory(status: int, complaint: bytes) -> bool:
    """The library says so as it aborts, and the system says nothing as it kills."""
    return status == -9 or bool(re.search(rb"memory allocation|MemoryError", complaint))


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, list):
        return StoredDate(*cell)
    # A spreadsheet shows fifteen digits, and so hides the noise of its own arithmetic.
    return StoredNumber(int(cell) if cell == int(cell) else f"{cell:.15g}")
