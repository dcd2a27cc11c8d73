"""DuckDB's views of local files: `events`, which has each uuid once, and the people's tables."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

import duckdb
import msgspec

from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet_cli.local.folder import is_from
from inlet_cli.sql.tables import literal, select
from inlet_cli.targets.base import first_day
from inlet_cli.targets.folder.sql_checks import derived_tables
from inlet_cli.targets.folder.sql_files import address
from inlet_cli.targets.snapshot import HeldFile

SOURCES = {
    name: f"SELECT * FROM inlet.{name}" for name in ("all_rows", "recent_rows", "unique_rows")
}
NO_ROW = "a line is not a row"
_TYPES: dict[object, str] = {int: "BIGINT", int | float: "DOUBLE", tuple[str, ...]: "VARCHAR[]"}
COLUMNS = {field.name: _TYPES.get(field.type, "VARCHAR") for field in msgspec.structs.fields(Row)}
_ARRIVAL = f"if(uuid IS NULL OR received_at IS NULL, error('{NO_ROW}'), received_at)"
# A wrong guess by these two costs time or memory, and never changes a result.
_MAY_READ_EVENTS = re.compile(r"events|devices|unique_rows", re.IGNORECASE)
_MAY_READ_LARGE_COLUMNS = re.compile(
    r"properties|context|columns|device_|firmware_v|session_id|(from|join|,)\W+devices|(?<!\()\*"
    r"|\A(?!\s*(select|with|describe|show)\b)",
    re.IGNORECASE,
)
_THREADS_TO_FIND_REPEATS = 4  # each has buffers of its own

Files = Sequence[Path | HeldFile]  # a path will do only for a file that cannot change


def create_views(
    connection: duckdb.DuckDBPyConnection,
    files: Files,
    since: int | None,
    sql: str,
    reads_sources: bool = False,
    project: str | None = None,
) -> None:
    """A line that DuckDB cannot read fails here, or before the query's first row."""
    connection.execute("CREATE SCHEMA inlet")
    day, tables = first_day(since), derived_tables(sql)
    recent = [f for f in files if is_from((f if isinstance(f, Path) else f.path).parent, day)]
    reads_sources = reads_sources or any(each in sql for each in SOURCES.values())
    drops_its_own = SOURCES["recent_rows"] in sql and SOURCES["unique_rows"] not in sql
    rows = _unique_rows(connection, recent, _wanted(since, project), "" if drops_its_own else sql)
    views = {"events": f"SELECT *, left(received_at, 10) AS dt FROM ({rows})"}
    if tables or reads_sources:
        views["inlet.unique_rows"] = views["events"]
        views["inlet.recent_rows"] = f"FROM {_scan(recent)} WHERE {_wanted(since, project)}"
        views["inlet.all_rows"] = f"FROM {_scan(files)} WHERE {_wanted(None, project)}"
    views |= {name: select(name, "duckdb", SOURCES) for name in tables}
    for name, query in views.items():
        connection.execute(f"CREATE VIEW {name} AS {query}")


def _wanted(since: int | None, project: str | None) -> str:
    """It applies before repeats are dropped, so that another project's uuid hides no event."""
    recent = f"{_ARRIVAL} >= {literal('' if since is None else format_rfc3339(since))}"
    return recent if project is None else f"({recent} AND project_id = {literal(project)})"


def _unique_rows(connection: duckdb.DuckDBPyConnection, files: Files, wanted: str, sql: str) -> str:
    if files and _MAY_READ_EVENTS.search(sql) and _MAY_READ_LARGE_COLUMNS.search(sql):
        return _streamed(connection, files, wanted)
    return (
        f"FROM {_scan(files)} WHERE {wanted} "
        "QUALIFY row_number() OVER (PARTITION BY uuid ORDER BY received_at) = 1"
    )


def _streamed(connection: duckdb.DuckDBPyConnection, files: Files, wanted: str) -> str:
    """A window would hold every row in memory. This finds the repeats first, by their places."""
    typed = ", ".join(f'"{name}"' for name, kind in COLUMNS.items() if kind != "VARCHAR")
    ((threads,),) = connection.execute("SELECT current_setting('threads')").fetchall()
    steps = Path(__file__).with_name("repeats.sql").read_text()
    connection.execute(f"SET threads = {min(threads, _THREADS_TO_FIND_REPEATS)}")
    connection.execute(steps.format(scan=_scan(files), wanted=wanted, typed=typed))
    connection.execute(f"SET threads = {threads}")
    ((repeats,),) = connection.execute("SELECT count(*) FROM inlet.repeats").fetchall()
    # Every line has been checked, but for a key that it has twice.
    scan = _scan(files, ", ignore_errors = true")
    if not repeats:  # numbering the rows would keep the scan to one thread
        return f"FROM {scan} WHERE {wanted}"
    return (
        f"SELECT * EXCLUDE (ordinality) FROM {scan} WITH ORDINALITY "
        f"WHERE {wanted} AND ordinality NOT IN (FROM inlet.repeats)"
    )


def _scan(files: Files, options: str = "") -> str:
    if not files:
        nulls = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind in COLUMNS.items())
        return f"(SELECT {nulls} WHERE false)"
    paths = ", ".join(literal(glob.escape(address(file))) for file in files)
    return f"read_ndjson([{paths}], columns = {COLUMNS}, hive_partitioning = false{options})"
