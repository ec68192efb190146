"""The bytes of a CSV as text."""

import re

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute._support.words import quote
from shiproute.core.codec.storage.unpacking import to_utf8

# Those that spreadsheets save in.
_CODE_PAGES = [
    *(f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949)),
    *("gb18030", "big5hkscs"),
]
# Among rows of numbers and English, a few foreign names would count for nothing.
_FOREIGN_CELL = re.compile(rb'(?<![^,;\t\r\n"])[^,;\t\r\n"\x80-\xff]*+[\x80-\xff][^,;\t\r\n"]*')


def sheet_text(data: bytes, encoding: str | None) -> tuple[str, str]:
    """Also gives a notice, if the code page is a guess. `encoding` is for what is not Unicode."""
    try:
        return (data := to_utf8(data)).decode(), ""
    except UnicodeDecodeError as error:
        line, first = f"line {data.count(10, 0, error.start) + 1}", error.start
    cells = _FOREIGN_CELL.findall(data, max(first - 999, 0), first + 99_999)
    name = encoding or _code_page(b" ".join(cells))
    try:
        text = data.decode(name)
    except UnicodeError:
        cause = f"the file is neither UTF-8 nor {name}"
        raise ShiprouteError(cause, line, fix=f"Give {option('encoding')}") from None
    found = f"is read as {name}, so it has {quote(cells[0].decode(name, 'replace'))}"
    notice = f"the file is not UTF-8, and {found}; if that is wrong, give {option('encoding')}"
    return text, "" if encoding else notice


def _code_page(data: bytes) -> str:
    import chardet

    found = chardet.detect(data, include_encodings=_CODE_PAGES, compat_names=False)
    return str(found["encoding"]).lower()


def require_known(encoding: str | None) -> None:
    try:
        b"    ".decode(encoding or "ascii", "ignore")
    except (LookupError, TypeError, ValueError):
        fix = "Give one such as cp1252 or cp932"
        raise ShiprouteError("no such encoding is known", source="encoding", fix=fix) from None
