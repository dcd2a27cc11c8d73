"""A Parquet file's rows, as JSON lines."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import IO

import duckdb

from inlet_cli.errors import Failure
from inlet_cli.features.imports.formats.base import NotWhole, Unreadable
from inlet_cli.targets.folder.sql_files import DuckFiles, address
from inlet_cli.targets.snapshot import HeldFile

# DuckDB holds a whole row group, so this bounds one. Most files need a tenth of it.
_CONFIG = {"autoinstall_known_extensions": "false", "threads": "1", "memory_limit": "2GB"}
# Each real row has an id, which takes several bytes however it is packed.
_FREE_ROWS, _MOST_ROWS_A_BYTE = 100_000, 2
_ROWS_A_BLOCK = 128


def json_lines(name: str, file: IO[bytes], reach: Callable[[int], None]) -> Iterator[bytes]:
    """`reach` is told about how far into the file it has come."""
    size = os.fstat(file.fileno()).st_size
    if os.pread(file.fileno(), 4, size - 4) != b"PAR1" or size == 4:
        raise NotWhole("is a Parquet file that has lost its end")
    held = HeldFile(Path("rows.parquet"), file, 0, size)
    rows = f"read_parquet('{address(held)}', binary_as_string = true)"
    try:
        with closing(DuckFiles()) as disk, duckdb.connect(config={**_CONFIG}) as connection:
            disk.offer([held])
            connection.register_filesystem(disk)
            connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
            ((count,),) = connection.execute(f"SELECT count(*) FROM {rows}").fetchall()
            if count > max(_FREE_ROWS, _MOST_ROWS_A_BYTE * size):
                raise Failure(
                    f"Nothing was imported: {name} has {count:,} rows in {size:,} bytes, "
                    "as a file that is built to fill a disk does."
                )
            connection.execute(f"SELECT encode(to_json(whole_row)) FROM {rows} AS whole_row")
            done = 0
            while page := connection.fetchmany(_ROWS_A_BLOCK):
                reach(size * (done := done + len(page)) // count)
                yield b"".join(line + b"\n" for (line,) in page)
    except duckdb.Error as error:
        raise Unreadable(f"cannot be read as Parquet: {str(error).splitlines()[0]}") from None
