"""What the library does not tell of an .xlsx or an .ods file, read from its XML."""

import html
import io
import re
import zipfile
from collections.abc import Iterator

# The first and the last cell, each as row and column from 0.
Range = tuple[tuple[int, int], tuple[int, int]]
# The hidden rows, and the merged cells that the library does not give.
Marks = tuple[list[int], list[Range]]

_FORMULA = (
    rb'<c( r="\w+")(?![^<>]{0,200} t="(?:str|e)")[^<>]{0,200}>(?:<f\b[^<>]{0,200}/>|'
    rb"<f\b[^<>]{0,200}>[^<]*</f>)"
)
_NO_RESULT = rb'<c\1 t="str"><v>#NO RESULT SAVED</v></c>'
# The library reads a formula with no saved result as an empty cell.
_UNCALCULATED = _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>"
# A program that cannot calculate saves 0, and asks that all be calculated on opening.
_PLACEHOLDER = _FORMULA + rb"<v>0</v></c>"


def members(data: bytes) -> dict[str, bytes]:
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        return {name: source.read(name) for name in source.namelist()}


def with_missing_results_as_text(files: dict[str, bytes]) -> io.BytesIO:
    is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', files.get("xl/workbook.xml", b""))
    rewritten = io.BytesIO()
    with zipfile.ZipFile(rewritten, "w") as target:
        for name, content in files.items():
            if name.endswith(".xml") and b"</f>" in content:
                for pattern in (_UNCALCULATED, _PLACEHOLDER) if is_stale else (_UNCALCULATED,):
                    content = re.sub(pattern, _NO_RESULT, content)
            target.writestr(name, content)
    rewritten.seek(0)
    return rewritten


def _attributes(tag: bytes) -> dict[str, str]:
    """Gives the tag's attributes, without their prefixes."""
    pairs = re.findall(r'''([\w-]+)="([^"]*)"''', tag.decode(errors="replace"))
    return {name: html.unescape(value) for name, value in pairs}


def _tags(name: bytes, xml: bytes) -> Iterator[dict[str, str]]:
    return (_attributes(tag[0]) for tag in re.finditer(rb"<(?:\w+:)?%s\s[^<>]*>" % name, xml))


def marks_by_tab(files: dict[str, bytes]) -> dict[str, Marks]:
    if "content.xml" in files:
        tables = re.split(rb"(?=<table:table\s)", files["content.xml"])[1:]
        return {next(_tags(b"table", each)).get("name", ""): _ods_marks(each) for each in tables}
    links = _tags(b"Relationship", files.get("xl/_rels/workbook.xml.rels", b""))
    paths = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    marks: dict[str, Marks] = {}
    for tab in _tags(b"sheet", files.get("xl/workbook.xml", b"")):
        xml = files.get(f"xl/{paths.get(tab.get('id'))}", b"")
        rows = _tags(b"row", xml) if re.search(rb'hidden="[1t]', xml) else ()
        hidden = (row for row in rows if row.get("hidden") in ("1", "true"))
        marks[tab.get("name", "")] = [int(row.get("r", 1)) - 1 for row in hidden], []
    return marks


def _ods_marks(table: bytes) -> Marks:
    hidden, merged, row, next_row, column = list[int](), list[Range](), 0, 0, 0
    if b"rows-spanned" in table or b"table:visibility" in table:
        for tag in re.finditer(
            rb"<table:(table-row|table-cell|covered-table-cell)\b[^<>]*>", table
        ):
            given = _attributes(tag[0])
            if tag[1] == b"table-row":
                row, column = next_row, 0
                next_row += int(given.get("number-rows-repeated", 1))
                if given.get("visibility", "visible") != "visible":
                    hidden += range(row, min(next_row, row + 1000))
                continue
            if (height := int(given.get("number-rows-spanned", 1))) > 1:
                merged.append(((row, column), (row + height - 1, column)))
            column += int(given.get("number-columns-repeated", 1))
    return hidden, merged
