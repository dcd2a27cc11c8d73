"""SQL on a data folder, run by DuckDB."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import duckdb

from inlet.model.jsontext import encode_line
from inlet.model.stored import Row
from inlet_cli.errors import Failure
from inlet_cli.local.folder import DataFolder
from inlet_cli.sql.query import Query
from inlet_cli.sql.tables import HISTORY_TABLES, Lookup
from inlet_cli.targets.base import Answer, Table
from inlet_cli.targets.confined import CONFINED_SECONDS, TOO_SLOW, first_rows
from inlet_cli.targets.folder import sql_checks
from inlet_cli.targets.folder.files import files_since
from inlet_cli.targets.folder.sql_files import EXPORTED, SPILLED, DuckFiles
from inlet_cli.targets.folder.sql_tables import COLUMNS as COLUMNS
from inlet_cli.targets.folder.sql_tables import NO_ROW, SOURCES, create_views
from inlet_cli.targets.lines import decoded
from inlet_cli.targets.snapshot import HeldFile, add_copy, snapshot
from inlet_cli.terminal.output import progress_console

_UNREADABLE_LINE = re.compile(
    f"(Malformed JSON|JSON transform error) in file|maximum_object_size|{NO_ROW}"
)
_NO_SPILLING = {"temp_directory": ""}  # with no folder, nothing is written
_CONFINED = {"memory_limit": "2GB", **_NO_SPILLING}
_SPILLING = {"temp_directory": SPILLED}
_ANSWERING = {"memory_limit": "1400MB", **_SPILLING}
# Each thread would have buffers of its own, and one keeps the rows in order.
_EXPORTING = {"threads": "1", "memory_limit": "512MB", **_SPILLING}
_EXPORT = f"""
    COPY (SELECT * EXCLUDE (loaded_at) FROM clean_events) TO '{EXPORTED}' (
        FORMAT parquet, COMPRESSION zstd, FILENAME_PATTERN 'events-{{i}}',
        FILE_SIZE_BYTES '512MB', ROW_GROUP_SIZE_BYTES '32MB'
    )
"""

Connection = duckdb.DuckDBPyConnection
Start = Callable[[Connection, list[HeldFile]], object]


class FolderSql:
    dialect = "duckdb"

    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder

    def query(self, sql: str, since: int | None, project: str | None = None) -> Table:
        return run_query(self._files(sql, since), sql, since, project)

    def confined_query(self, sql: str, since: int | None, max_rows: int) -> Answer:
        return run_confined(self._files(sql, since), sql, since, max_rows)

    def look_up(self, lookup: Lookup, since: int | None) -> Answer:
        return run_lookup(files_since(self._folder, "events", None), lookup, since)

    def answer(self, query: Query, since: int) -> Answer:
        sql = self.text_of(query, since)
        return _all_of(self._files(sql, since), sql, since, _ANSWERING)

    def text_of(self, query: Query, since: int) -> str:
        return query.sql("duckdb", SOURCES)

    def _files(self, sql: str, since: int | None) -> list[Path]:
        tables = set(sql_checks.derived_tables(sql))
        needs_history = SOURCES["all_rows"] in sql or tables.intersection(HISTORY_TABLES)
        return files_since(self._folder, "events", None if needs_history else since)


def run_query(files: list[Path], sql: str, since: int | None, project: str | None = None) -> Table:
    def start(connection: Connection, held: list[HeldFile]) -> None:
        create_views(connection, held, since, sql, project=project)
        connection.execute(sql)

    with progress_console().status("Running the query"):
        return _table(start, files, _SPILLING)


def run_lookup(files: list[Path], lookup: Lookup, since: int | None) -> Answer:
    return _all_of(files, lookup.sql("duckdb", SOURCES), since, _NO_SPILLING)


def _all_of(files: list[Path], sql: str, since: int | None, config: dict[str, str]) -> Answer:
    def start(connection: Connection, held: list[HeldFile]) -> None:
        create_views(connection, held, since, sql)
        connection.execute(sql)

    table = _table(start, files, config)
    return Answer(table.columns, list(table.rows), more=False)


def run_confined(files: list[Path], sql: str, since: int | None, max_rows: int) -> Answer:
    late = threading.Event()
    with ExitStack() as cleanup:

        def start(connection: Connection, held: list[HeldFile]) -> None:
            timer = threading.Timer(CONFINED_SECONDS, _interrupt, [connection, late])
            timer.daemon = True
            timer.start()
            cleanup.callback(timer.cancel)
            sql_checks.check(connection, sql)
            create_views(connection, held, since, sql)
            sql_checks.confine(connection, held)
            sql_checks.check_plan(connection, sql)
            connection.execute(sql)

        try:
            return first_rows(_table(start, files, _CONFINED), max_rows)
        except Failure as failure:
            raise (Failure(TOO_SLOW) if late.is_set() else failure) from None


def write_parquet(
    files: list[HeldFile], since: int | None, project: str | None, folder: Path
) -> int:
    """It gives the count. Nothing in the folder has a name until every file is whole."""

    def start(connection: Connection, held: list[HeldFile]) -> None:
        create_views(connection, held, since, _EXPORT, project=project)
        # Only without this may a row group be bounded in bytes.
        connection.execute(f"SET preserve_insertion_order = false; {_EXPORT}")

    with progress_console().status("Writing Parquet"), _explained(), ExitStack() as kept:
        disk = kept.enter_context(closing(DuckFiles(folder)))
        ((written,),) = _started(start, files, _EXPORTING, disk, kept).fetchall()
        disk.save_exported(folder)
    return int(written)


def _interrupt(connection: Connection, late: threading.Event) -> None:
    late.set()
    with suppress(duckdb.ConnectionException):  # it has just ended
        connection.interrupt()


def _started(
    start: Start, files: list[HeldFile], config: dict[str, str], disk: DuckFiles, kept: ExitStack
) -> Connection:
    """A connection that has the result, and stays open as long as `kept`."""

    def attempt(held: list[HeldFile]) -> Connection:
        with ExitStack() as if_it_fails:
            connection = if_it_fails.enter_context(
                duckdb.connect(config={"autoinstall_known_extensions": False, **config})
            )
            connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
            disk.offer(held)
            connection.register_filesystem(disk)
            start(connection, held)
            kept.push(if_it_fails.pop_all())
        return connection

    try:
        return attempt(files)
    except duckdb.Error as error:
        if not _UNREADABLE_LINE.search(str(error)):
            raise
    return attempt([_readable_rows(files, kept.enter_context(TemporaryFile()))])


def _table(start: Start, files: list[Path], config: dict[str, str]) -> Table:
    with _explained(), ExitStack() as opened:
        held = opened.enter_context(snapshot(files))
        result = _started(start, held, config, opened.enter_context(closing(DuckFiles())), opened)
        columns = [column[0] for column in result.description or ()]
        if not columns:
            raise Failure("That statement gives no rows; `inlet query` runs a SELECT.")
        first, kept = result.fetchmany(1_000), opened.pop_all()

    def rows() -> Iterator[Any]:
        page = first
        with _explained(), kept:
            while page:
                yield from page
                page = result.fetchmany(1_000)

    return Table(columns, rows())


def _readable_rows(files: list[HeldFile], spool: IO[bytes]) -> HeldFile:
    """A copy of the rows that `inlet events` reads. DuckDB would fail, or drop some unannounced."""
    lines = (line for file in files for line in file.open())
    return add_copy(spool, Path("rows.ndjson"), map(encode_line, decoded(lines, Row)))


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, RuntimeError) as error:  # the second is how it reports Ctrl-C
        cause = re.split(r"\n+LINE \d+:", str(error))[0]
        if "Traceback (most recent call last)" in cause:  # of a fault in DuckFiles
            cause = cause.strip().rpartition("\n")[2].partition(": ")[2]
        line = re.search(r"\nLINE (\d+):", str(error))
        where = f" at line {line[1]}" if line and line[1] != "1" else ""
        raise Failure(f"The query failed{where}: {cause}") from None
