"""SQL over local files."""

import glob
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import duckdb
import msgspec

from inlet.model.jsontext import encode_line
from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet_cli.errors import Failure
from inlet_cli.lines import decoded
from inlet_cli.local.edited import readable, whole_lines
from inlet_cli.output import progress_console
from inlet_cli.targets.base import Table

_NO_ROW = "a line is not a row"
_UNREADABLE_LINE = re.compile(
    f"(Malformed JSON|JSON transform error) in file|maximum_object_size|{_NO_ROW}"
)
_TYPES: dict[object, str] = {int: "BIGINT", int | float: "DOUBLE", tuple[str, ...]: "VARCHAR[]"}
COLUMNS = {field.name: _TYPES.get(field.type, "VARCHAR") for field in msgspec.structs.fields(Row)}


def run_query(files: list[Path], sql: str, since: int | None) -> Table:
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    with _explained(), progress_console().status("Running the query"), ExitStack() as scratch:
        connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
        try:
            result = _execute(connection, files, sql, since)
        except duckdb.Error as error:
            if not _UNREADABLE_LINE.search(str(error)):
                raise
            # Dropping repeats needs every line, so the copy has been read by the first page.
            result = _execute(
                connection, [scratch.enter_context(_readable_rows(files))], sql, since
            )
        columns = [column[0] for column in (result and result.description) or ()]
        if not columns:
            raise Failure("That statement gives no rows; `inlet query` runs a SELECT.")
        first = result.fetchmany(1_000)

    def rows() -> Iterator[Any]:
        page = first
        with _explained(), connection:
            while page:
                yield from page
                page = result.fetchmany(1_000)

    return Table(columns, rows())


def _execute(
    connection: duckdb.DuckDBPyConnection, files: list[Path], sql: str, since: int | None
) -> duckdb.DuckDBPyConnection:
    connection.execute(f"CREATE OR REPLACE VIEW events AS {_events(files, since)}")
    return connection.execute(sql)


@contextmanager
def _readable_rows(files: list[Path]) -> Iterator[Path]:
    """A copy of the rows that `inlet events` reads. DuckDB would fail, or drop some unannounced."""

    def lines() -> Iterator[bytes]:
        for path in files:
            with readable(path).open("rb") as file:
                yield from (line for _, line in whole_lines(file))

    with NamedTemporaryFile(suffix=".ndjson") as copy:
        copy.writelines(map(encode_line, decoded(lines(), Row)))
        copy.flush()
        yield Path(copy.name)


def _events(files: list[Path], since: int | None) -> str:
    if not files:
        nulls = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind in COLUMNS.items())
        return f"SELECT {nulls}, NULL::VARCHAR AS dt WHERE false"
    paths = ", ".join("'" + glob.escape(str(path)).replace("'", "''") + "'" for path in files)
    return f"""
        SELECT *, left(received_at, 10) AS dt
        FROM read_ndjson([{paths}], columns = {COLUMNS}, hive_partitioning = false)
        WHERE if(uuid IS NULL OR received_at IS NULL, error('{_NO_ROW}'), received_at)
            >= '{"" if since is None else format_rfc3339(since)}'
        QUALIFY row_number() OVER (PARTITION BY uuid ORDER BY received_at) = 1
    """


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, RuntimeError) as error:  # the second is how it reports Ctrl-C
        cause = re.split(r"\n+LINE \d+:", str(error))[0]
        raise Failure(f"The query failed: {cause}") from None
