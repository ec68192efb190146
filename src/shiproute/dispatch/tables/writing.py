"""Writes the four tables to a folder, a batch of rows at a time."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from shiproute.dispatch.report.csv_tables import as_csv
from shiproute.dispatch.tables.records import Rows
from shiproute.dispatch.tables.schema import COLUMNS

# Rows take far more memory as tuples than in Arrow, where they wait to fill a group of Parquet's.
_BATCH, _ROW_GROUP = 1000, 16_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_Batch = Sequence[tuple[Any, ...]]


def batches(plans: Iterable[Rows]) -> Iterator[tuple[str, _Batch]]:
    """Each table comes at least once."""
    held: Rows = {name: [] for name in COLUMNS}
    for plan in plans:
        for name, rows in plan.items():
            held[name] += rows
            if len(held[name]) >= _BATCH:
                yield name, held[name]
                held[name] = []
    yield from held.items()


def write_tables(plans: Iterable[Rows], folder: Path, format: str) -> None:
    with ExitStack() as stack:
        opener = _parquet if format == "parquet" else _csv
        writers = {name: opener(name, folder / f"{name}.{format}", stack) for name in COLUMNS}
        for name, rows in batches(plans):
            writers[name](rows)


def _parquet(name: str, path: Path, stack: ExitStack) -> Callable[[_Batch], object]:
    from shiproute.dispatch.tables.arrow import SCHEMAS, arrow_table, joined  # isort: skip
    from pyarrow.parquet import ParquetWriter

    writer = stack.enter_context(ParquetWriter(path, SCHEMAS[name]))
    held = [arrow_table(name, [])]
    stack.callback(lambda: writer.write_table(joined(held)))

    def write(rows: _Batch) -> None:
        if sum(map(len, held)) >= _ROW_GROUP:
            writer.write_table(joined(held))
            held.clear()
        held.append(arrow_table(name, rows))

    return write


def _csv(name: str, path: Path, stack: ExitStack) -> Callable[[_Batch], object]:
    file = stack.enter_context(path.open("w", encoding="utf-8", newline=""))
    file.write(as_csv([list(COLUMNS[name])]))
    kinds = COLUMNS[name].values()
    return lambda rows: file.write(as_csv(list(map(_cell, row, kinds)) for row in rows))


def _cell(value: Any, kind: str) -> Any:
    if kind == "time" and value is not None:
        try:
            return (_EPOCH + timedelta(seconds=value)).isoformat().replace("+00:00", "Z")
        except OverflowError:
            return None
    return json.dumps(value) if isinstance(value, dict) else value
