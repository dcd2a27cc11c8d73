"""SQL on a stack, run by Athena: over the clean tables if they are loaded, else over raw files."""

import re
import time
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from botocore.exceptions import ClientError

from inlet_cli.errors import Failure
from inlet_cli.sql.query import Query
from inlet_cli.sql.tables import HISTORY_TABLES, Lookup, may_name_derived
from inlet_cli.targets.aws.cloudformation import Deployed
from inlet_cli.targets.aws.files import Bucket
from inlet_cli.targets.aws.sql_tables import (
    in_own_lines,
    lookup_sources,
    over_unique_events,
    sources,
)
from inlet_cli.targets.base import Answer, CleanTables, Table
from inlet_cli.targets.confined import CONFINED_SECONDS, TABLES, TOO_SLOW, first_rows
from inlet_cli.terminal.output import note, progress_console

_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("tinyint", "smallint", "integer", "bigint"), int),
    **dict.fromkeys(("float", "real", "double"), float),
    "decimal": Decimal,
    "boolean": lambda text: text == "true",
}


class StackSql:
    dialect = "trino"

    def __init__(self, stack: Deployed, bucket: Bucket, is_raw: bool) -> None:
        self._stack, self._bucket, self._is_raw = stack, bucket, is_raw
        outputs = stack.outputs
        self._athena = stack.client("athena"), outputs["WorkGroup"], outputs["Database"]

    def query(self, sql: str, since: int | None, project: str | None = None) -> Table:
        if clean := self._quickest():
            note(clean.notice)
        return run_query(*self._athena, sql, since, _if_ready(clean), project)

    def confined_query(self, sql: str, since: int | None, max_rows: int) -> Answer:
        database = _if_ready(clean := self._quickest())
        answer = run_confined(*self._athena, sql, since, max_rows, database)
        return answer._replace(behind=clean.behind if clean and database else None)

    def answer(self, query: Query, since: int) -> Answer:
        return self.look_up(query, since)

    def text_of(self, query: Query, since: int) -> str:
        return query.sql("athena", sources(self._athena[2], since, _if_ready(self._quickest())))

    def look_up(self, lookup: Lookup | Query, since: int | None) -> Answer:
        clean = self._quickest() if lookup.over == "quickest" else None
        database = _if_ready(clean)
        if lookup.over in ("clean", "both") and (any_left := found(self._stack, self._bucket)):
            database = any_left.database
        delete = self._bucket.delete_query_results
        answer = run_lookup(*self._athena, lookup, since, database, delete)
        return answer._replace(behind=clean.behind if clean and database else None)

    def _quickest(self) -> CleanTables | None:
        if self._is_raw:
            return None
        try:
            return found(self._stack, self._bucket)
        except (Failure, ClientError) as error:
            note(f"Warning: reading the raw files, for want of the tick's state: {error}")
            return None


def found(stack: Deployed, bucket: Bucket) -> CleanTables | None:
    """Also those that are left when Iceberg is off."""
    from inlet_cli.targets.aws.tick_state import clean_tables  # pydantic is slow to import

    return clean_tables(bucket, stack.has_iceberg)


def _if_ready(clean: CleanTables | None) -> str | None:
    return clean.database if clean and clean.has_history else None


def run_query(
    athena: Any,
    workgroup: str,
    database: str,
    sql: str,
    since: int | None,
    clean: str | None = None,
    project: str | None = None,
) -> Table:
    """`clean` is the database of the clean tables, if those are to be read."""
    tables = _derived_tables(sql, partial(_has_table, athena, database))
    if project is not None:
        _check_bounded(sql, tables)
    if costly := _scanning_history(tables, clean):
        note(
            f"For {' and '.join(costly)}, Athena scans every day, and bills for it: "
            "identities come from all of history, whatever --since says."
        )
    elif since is None:
        note("With no --since, Athena scans every day, and bills for it.")
    sql = over_unique_events(sql, database, since, tables, clean, project)
    with progress_console().status("Waiting for Athena") as spinner:
        query_id = start(athena, workgroup, database, sql)
        scanned = wait(athena, query_id, spinner.update)
    note(f"{summary('SUCCEEDED', scanned)}.")
    return results(athena, query_id)


def run_confined(
    athena: Any,
    workgroup: str,
    database: str,
    sql: str,
    since: int | None,
    max_rows: int,
    clean: str | None,
) -> Answer:
    from inlet_cli.targets.aws.sql_checks import checked  # its parser is slow to import

    if since is None:
        raise Failure("On a stack, a query from the page needs a time bound.")
    deadline = time.monotonic() + CONFINED_SECONDS

    def in_time(so_far: str) -> None:
        if time.monotonic() > deadline:
            raise Failure(f"{TOO_SLOW} ({so_far}.)")

    tables = _derived_tables(sql := checked(sql), is_theirs=lambda name: False)
    whole = over_unique_events(sql, database, since, tables, clean)
    try:
        scanned = wait(athena, query_id := start(athena, workgroup, database, whole), in_time)
    except (Failure, ClientError) as error:
        raise Failure(in_own_lines(str(error), sql, whole)) from None
    answer = first_rows(results(athena, query_id), max_rows)
    every_day = bool(_scanning_history(tables, clean))
    return answer._replace(scanned_bytes=scanned, scanned_every_day=every_day)


def run_lookup(
    athena: Any,
    workgroup: str,
    database: str,
    lookup: Lookup | Query,
    since: int | None,
    clean: str | None,
    delete_results: Callable[[str], None],
) -> Answer:
    sql = lookup.sql("athena", lookup_sources(database, since, clean, lookup.over))
    query_id = start(athena, workgroup, database, sql)
    try:
        scanned = wait(athena, query_id, lambda so_far: None)
        table = results(athena, query_id)
        return Answer(table.columns, list(table.rows), more=False, scanned_bytes=scanned)
    finally:
        delete_results(query_id)


def _check_bounded(sql: str, defined: list[str]) -> None:
    """--project reaches only the tables that Inlet defines in front of the query."""
    from inlet_cli.targets.aws.sql_checks import tables_read  # its parser is slow to import

    if (read := tables_read(sql)) is None:
        note(
            "Warning: Inlet cannot tell which tables this SQL reads. --project does not apply "
            "to a table of your own, or to one that is named with its database."
        )
        return
    for parts in sorted(read - {(name,) for name in ("events", *defined)}):
        if len(parts) > 1 and parts[-1] in TABLES:
            raise Failure(
                f"--project cannot apply to {'.'.join(parts)}. "
                f"Write {parts[-1]}, without its database."
            )
        note(f"Warning: --project does not apply to {'.'.join(parts)}, which is not Inlet's table.")


def _scanning_history(tables: list[str], clean: str | None) -> list[str]:
    return [] if clean else [name for name in tables if name in HISTORY_TABLES]


def _derived_tables(sql: str, is_theirs: Callable[[str], bool]) -> list[str]:
    if not may_name_derived(sql):
        return []
    from inlet_cli.targets.aws.sql_checks import derived_tables  # its parser is slow to import

    return derived_tables(sql, is_theirs)


def _has_table(athena: Any, database: str, name: str) -> bool:
    """A table that the user made in the stack's database keeps its name."""
    asked = {"CatalogName": "AwsDataCatalog", "DatabaseName": database, "TableName": name}
    try:
        return "TableMetadata" in athena.get_table_metadata(**asked)
    except ClientError as error:
        if error.response["Error"]["Code"] != "MetadataException":  # which says there is none
            note(
                f"Warning: cannot check for a table {name} of your own, so this is Inlet's: {error}"
            )
        return False


def results(athena: Any, query_id: str) -> Table:
    pages = iter(athena.get_paginator("get_query_results").paginate(QueryExecutionId=query_id))
    first = next(pages)["ResultSet"]
    columns = first["ResultSetMetadata"]["ColumnInfo"]
    parsers = list(map(_parser, columns))

    def parsed(row: dict[str, Any]) -> list[Any]:
        cells = (cell.get("VarCharValue") for cell in row["Data"])
        return [
            text if text is None else parse(text)
            for parse, text in zip(parsers, cells, strict=True)
        ]

    def rows() -> Iterator[list[Any]]:
        yield from map(parsed, first["Rows"][1:])  # only the first page starts with the names
        for page in pages:
            yield from map(parsed, page["ResultSet"]["Rows"])

    return Table([column["Name"] for column in columns], rows())


def _parser(column: dict[str, Any]) -> Callable[[str], Any]:
    # Athena prints an array as `[a, b]`, which only our own flags can safely be read back from.
    if (column["Name"], column["Type"]) == ("flags", "array"):
        return re.compile(r"\w+").findall
    return _PARSERS.get(column["Type"], str)


def start(athena: Any, workgroup: str, database: str, sql: str) -> str:
    started = athena.start_query_execution(
        QueryString=sql, QueryExecutionContext={"Database": database}, WorkGroup=workgroup
    )
    return str(started["QueryExecutionId"])


def wait(athena: Any, query_id: str, waiting: Callable[[str], None]) -> int:
    """The bytes that it scanned."""
    pause = 0.2
    try:
        while True:
            execution = athena.get_query_execution(QueryExecutionId=query_id)["QueryExecution"]
            status = execution["Status"]
            scanned = execution.get("Statistics", {}).get("DataScannedInBytes", 0)
            if status["State"] not in ("QUEUED", "RUNNING"):
                break
            waiting(summary(status["State"], scanned))
            time.sleep(pause)
            pause = min(pause * 1.5, 2)
    except (KeyboardInterrupt, Failure):  # or it would go on, and be billed
        athena.stop_query_execution(QueryExecutionId=query_id)
        raise
    if status["State"] != "SUCCEEDED":
        raise Failure(f"The query failed: {status.get('StateChangeReason', status['State'])}")
    return int(scanned)


def summary(state: str, scanned: int) -> str:
    return f"Athena: {state.lower()}, {scanned / 1e6:,.1f} MB scanned"
