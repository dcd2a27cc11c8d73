"""DuckDB's view `events`: the rows of local files, each uuid once."""

import glob
import re
from pathlib import Path

import duckdb
import msgspec

from inlet.model.clock import Clock
from inlet.model.stored import Row
from inlet.model.times import format_rfc3339

NO_ROW = "a line is not a row"
_TYPES: dict[object, str] = {int: "BIGINT", int | float: "DOUBLE", tuple[str, ...]: "VARCHAR[]"}
COLUMNS = {field.name: _TYPES.get(field.type, "VARCHAR") for field in msgspec.structs.fields(Row)}
_ARRIVAL = f"if(uuid IS NULL OR received_at IS NULL, error('{NO_ROW}'), received_at)"
# A wrong guess here costs time or memory, and never changes a result.
_MAY_READ_LARGE_COLUMNS = re.compile(
    r"properties|context|columns|(?<!\()\*|\A(?!\s*(select|with|describe|show)\b)", re.IGNORECASE
)
_THREADS_TO_FIND_REPEATS = 4  # each has buffers of its own


def create_view(
    connection: duckdb.DuckDBPyConnection, files: list[Path], since: int | None, sql: str
) -> None:
    """A line that DuckDB cannot read fails here, or before the query's first row."""
    start = _quoted("" if since is None else format_rfc3339(since))
    if not files:
        nulls = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind in COLUMNS.items())
        rows = f"SELECT {nulls} WHERE false"
    elif _MAY_READ_LARGE_COLUMNS.search(sql):
        rows = _streamed(connection, files, start)
    else:
        rows = (
            f"FROM {_scan(files)} WHERE {_ARRIVAL} >= {start} "
            "QUALIFY row_number() OVER (PARTITION BY uuid ORDER BY received_at) = 1"
        )
    connection.execute(f"CREATE VIEW events AS SELECT *, left(received_at, 10) AS dt FROM ({rows})")


def _streamed(connection: duckdb.DuckDBPyConnection, files: list[Path], start: str) -> str:
    """A window would hold every row in memory. This finds the repeats first, by their places."""
    # The file that a server is adding to goes last, so that no place moves between the two scans.
    growing = (f"dt={format_rfc3339(Clock().now_ms())[:10]}", "part.ndjson")
    files = sorted(files, key=lambda path: path.parts[-2:] == growing)
    typed = ", ".join(f'"{name}"' for name, kind in COLUMNS.items() if kind != "VARCHAR")
    ((threads,),) = connection.execute("SELECT current_setting('threads')").fetchall()
    steps = Path(__file__).with_name("repeats.sql").read_text()
    connection.execute(f"SET threads = {min(threads, _THREADS_TO_FIND_REPEATS)}")
    connection.execute(steps.format(scan=_scan(files), arrival=_ARRIVAL, typed=typed, start=start))
    ((latest, repeats),) = connection.execute(
        "SELECT max(received_at), (SELECT count(*) FROM inlet.repeats) FROM inlet.arrivals"
    ).fetchall()
    connection.execute(f"DROP TABLE inlet.arrivals; SET threads = {threads}")
    # What has arrived since is left out, and so is a last line that is half written.
    scan = _scan(files, ", ignore_errors = true")
    within = f"received_at BETWEEN {start} AND {_quoted(latest or '')}"
    if not repeats:  # numbering the rows would keep the scan to one thread
        return f"FROM {scan} WHERE {within}"
    return (
        f"SELECT * EXCLUDE (ordinality) FROM {scan} WITH ORDINALITY "
        f"WHERE {within} AND ordinality NOT IN (FROM inlet.repeats)"
    )


def _scan(files: list[Path], options: str = "") -> str:
    paths = ", ".join(_quoted(glob.escape(str(path))) for path in files)
    return f"read_ndjson([{paths}], columns = {COLUMNS}, hive_partitioning = false{options})"


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
