"""Rows as Arrow tables. It needs the extra `parquet`."""

from collections.abc import Sequence
from typing import Any

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import install_command
from shiproute.dispatch.tables.schema import COLUMNS

try:
    import pyarrow as pa
except ModuleNotFoundError:
    _FIX = f"To get it, {install_command('parquet')}"
    raise ShiprouteError("Arrow and Parquet need pyarrow", fix=_FIX) from None

_TYPES = {
    "text": pa.string(),
    "flag": pa.bool_(),
    "integer": pa.int64(),
    "number": pa.float64(),
    # Parquet has no coarser unit.
    "time": pa.timestamp("ms", "UTC"),
    "duration": pa.duration("s"),
    "loads": pa.map_(pa.string(), pa.int64()),
    "costs": pa.map_(pa.string(), pa.float64()),
}
SCHEMAS = {
    table: pa.schema([(name, _TYPES[kind]) for name, kind in columns.items()])
    for table, columns in COLUMNS.items()
}


def arrow_table(name: str, rows: Sequence[tuple[Any, ...]]) -> pa.Table:
    if not rows:
        return SCHEMAS[name].empty_table()
    columns = map(_column, zip(*rows, strict=True), COLUMNS[name].values())
    return pa.Table.from_arrays(list(columns), schema=SCHEMAS[name])


def joined(parts: list[pa.Table]) -> pa.Table:
    return pa.concat_tables(parts)


def _column(cells: Sequence[Any], kind: str) -> pa.Array:
    if kind == "time":
        return pa.array(cells, pa.timestamp("s", "UTC")).cast(_TYPES[kind])
    try:
        return pa.array(cells, _TYPES[kind])
    except (OverflowError, pa.ArrowInvalid):
        return pa.array(list(map(_within_64_bits, cells)), _TYPES[kind])


def _within_64_bits(cell: Any) -> Any:
    """Loads that each fit can add up to more."""
    if isinstance(cell, dict):
        return {key: _within_64_bits(value) for key, value in cell.items()}
    return None if isinstance(cell, int) and not -(2**63) <= cell < 2**63 else cell
