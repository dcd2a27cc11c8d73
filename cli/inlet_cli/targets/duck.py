"""SQL over local files."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import duckdb

from inlet.model.jsontext import encode_line
from inlet.model.stored import Row
from inlet_cli.errors import Failure
from inlet_cli.lines import decoded
from inlet_cli.local.edited import readable, whole_lines
from inlet_cli.output import progress_console
from inlet_cli.tables.text import Lookup
from inlet_cli.targets import duck_guard
from inlet_cli.targets.base import Answer, Table
from inlet_cli.targets.confined import CONFINED_SECONDS, TOO_SLOW, first_rows
from inlet_cli.targets.duck_view import COLUMNS as COLUMNS
from inlet_cli.targets.duck_view import NO_ROW, SOURCES, create_views

_UNREADABLE_LINE = re.compile(
    f"(Malformed JSON|JSON transform error) in file|maximum_object_size|{NO_ROW}"
)
_NO_SPILLING = {"temp_directory": ""}  # with no folder, nothing is written
_CONFINED = {"memory_limit": "2GB", **_NO_SPILLING}

Connection = duckdb.DuckDBPyConnection


def run_query(files: list[Path], sql: str, since: int | None) -> Table:
    with progress_console().status("Running the query"):
        return _run(files, sql, since, is_lookup=False)


def run_lookup(files: list[Path], lookup: Lookup, since: int | None) -> Answer:
    table = _run(files, lookup.sql("duckdb", SOURCES), since, is_lookup=True)
    return Answer(table.columns, list(table.rows), more=False)


def _run(files: list[Path], sql: str, since: int | None, is_lookup: bool) -> Table:
    def start(readable_files: list[Path]) -> Connection:
        connection = _connect(_NO_SPILLING if is_lookup else {})
        create_views(connection, readable_files, since, sql, reads_sources=is_lookup)
        return connection.execute(sql)

    return _table(start, files)


def run_confined(files: list[Path], sql: str, since: int | None, max_rows: int) -> Answer:
    late = threading.Event()
    with ExitStack() as cleanup:

        def start(readable_files: list[Path]) -> Connection:
            connection = cleanup.enter_context(_connect(_CONFINED))
            timer = threading.Timer(CONFINED_SECONDS, _interrupt, [connection, late])
            timer.daemon = True
            timer.start()
            cleanup.callback(timer.cancel)
            duck_guard.check(connection, sql)
            create_views(connection, readable_files, since, sql)
            duck_guard.confine(connection, readable_files)
            duck_guard.check_plan(connection, sql)
            return connection.execute(sql)

        try:
            return first_rows(_table(start, files), max_rows)
        except Failure as failure:
            raise (Failure(TOO_SLOW) if late.is_set() else failure) from None


def _interrupt(connection: Connection, late: threading.Event) -> None:
    late.set()
    connection.interrupt()


def _connect(config: dict[str, str]) -> Connection:
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, **config})
    return connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")


def _table(start: Callable[[list[Path]], Connection], files: list[Path]) -> Table:
    with _explained(), ExitStack() as scratch:
        try:
            result = start(files)
        except duckdb.Error as error:
            if not _UNREADABLE_LINE.search(str(error)):
                raise
            result = start([scratch.enter_context(_readable_rows(files))])
        columns = [column[0] for column in (result and result.description) or ()]
        if not columns:
            raise Failure("That statement gives no rows; `inlet query` runs a SELECT.")
        first, kept = result.fetchmany(1_000), scratch.pop_all()

    def rows() -> Iterator[Any]:
        page = first
        with _explained(), kept, result:
            while page:
                yield from page
                page = result.fetchmany(1_000)

    return Table(columns, rows())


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


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, RuntimeError) as error:  # the second is how it reports Ctrl-C
        cause = re.split(r"\n+LINE \d+:", str(error))[0]
        raise Failure(f"The query failed: {cause}") from None
