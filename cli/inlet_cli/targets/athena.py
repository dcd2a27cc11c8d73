"""SQL over a stack's bucket."""

import re
import time
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet_cli.errors import Failure
from inlet_cli.output import note, progress_console
from inlet_cli.targets.base import Answer, Table, first_day
from inlet_cli.targets.confined import CONFINED_SECONDS, TOO_SLOW, first_rows

_GAP = r"(?:\s|--[^\n]*+|/\*.*?\*/)*+"
_OPENING = re.compile(rf"{_GAP}(?:(with\b){_GAP}(recursive\b)?)?", re.IGNORECASE | re.DOTALL)
# A last semicolon, perhaps before comments. Strings and comments are matched only to be kept.
_SEMICOLON = re.compile(rf"""('[^']*+'|"[^"]*+"|--[^\n]*+|/\*.*?\*/)|(?:;{_GAP})++\Z""", re.DOTALL)
_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("tinyint", "smallint", "integer", "bigint"), int),
    **dict.fromkeys(("float", "real", "double"), float),
    "decimal": Decimal,
    "boolean": lambda text: text == "true",
}


def over_unique_events(sql: str, database: str, since: int | None) -> str:
    """Shadow `events` with a WITH clause. Wrapping the query instead would lose its ORDER BY."""
    columns = ", ".join(f'"{name}"' for name in (*Row.__struct_fields__, "dt"))
    bound = ""
    if since is not None:
        bound = f" WHERE dt >= '{first_day(since)}' AND received_at >= '{format_rfc3339(since)}'"
    unique = (
        f"SELECT {columns} FROM (SELECT *, row_number() OVER (PARTITION BY uuid "
        f'ORDER BY received_at) AS nth FROM "{database}"."events"{bound}) WHERE nth = 1'
    )
    opening = _OPENING.match(sql)
    assert opening  # every part of the pattern is optional
    # Athena wants every query of a recursive WITH to list its columns.
    name = f"RECURSIVE events ({columns})" if opening[2] else "events"
    rest = _SEMICOLON.sub(r"\1", sql[opening.end() :]).rstrip()
    return f"WITH {name} AS ({unique}){',' if opening[1] else ''}\n{rest}"


def run_query(athena: Any, workgroup: str, database: str, sql: str, since: int | None) -> Table:
    if since is None:
        note("With no --since, Athena scans every day, and bills for it.")
    with progress_console().status("Waiting for Athena") as spinner:
        query_id, scanned = _run(athena, workgroup, database, sql, since, spinner.update)
    note(f"{_summary('SUCCEEDED', scanned)}.")
    return _results(athena, query_id)


def run_confined(
    athena: Any, workgroup: str, database: str, sql: str, since: int | None, max_rows: int
) -> Answer:
    from inlet_cli.targets.athena_guard import checked  # its parser is slow to import

    if since is None:
        raise Failure("On a stack, a query from the page needs a time bound.")
    deadline = time.monotonic() + CONFINED_SECONDS

    def in_time(summary: str) -> None:
        if time.monotonic() > deadline:
            raise Failure(f"{TOO_SLOW} ({summary}.)")

    query_id, scanned = _run(athena, workgroup, database, checked(sql), since, in_time)
    return first_rows(_results(athena, query_id), max_rows)._replace(scanned_bytes=scanned)


def _results(athena: Any, query_id: str) -> Table:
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


def _run(
    athena: Any,
    workgroup: str,
    database: str,
    sql: str,
    since: int | None,
    waiting: Callable[[str], None],
) -> tuple[str, int]:
    """The query's id, and the bytes that it scanned."""
    query_id = athena.start_query_execution(
        QueryString=over_unique_events(sql, database, since),
        QueryExecutionContext={"Database": database},
        WorkGroup=workgroup,
    )["QueryExecutionId"]
    pause = 0.2
    try:
        while True:
            execution = athena.get_query_execution(QueryExecutionId=query_id)["QueryExecution"]
            status = execution["Status"]
            scanned = execution.get("Statistics", {}).get("DataScannedInBytes", 0)
            if status["State"] not in ("QUEUED", "RUNNING"):
                break
            waiting(_summary(status["State"], scanned))
            time.sleep(pause)
            pause = min(pause * 1.5, 2)
    except (KeyboardInterrupt, Failure):  # or it would go on, and be billed
        athena.stop_query_execution(QueryExecutionId=query_id)
        raise
    if status["State"] != "SUCCEEDED":
        raise Failure(f"The query failed: {status.get('StateChangeReason', status['State'])}")
    return query_id, scanned


def _summary(state: str, scanned: int) -> str:
    return f"Athena: {state.lower()}, {scanned / 1e6:,.1f} MB scanned"
