"""Tabulates many files on a Dask cluster. Usage: python with_dask.py FOLDER FILE..."""

import sys
from functools import partial
from pathlib import Path

from dask.distributed import Client
from pyarrow import parquet

import shiproute


def tabulate(number: int, file: str, folder: Path) -> None:
    for name, table in shiproute.to_tables(file).items():
        (folder / name).mkdir(parents=True, exist_ok=True)
        parquet.write_table(table, folder / name / f"part-{number}.parquet")


if __name__ == "__main__":
    folder, *files = sys.argv[1:]
    # For a cluster of your own, give its address instead. Its workers must see the same files.
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        client.gather(client.map(partial(tabulate, folder=Path(folder)), range(len(files)), files))
