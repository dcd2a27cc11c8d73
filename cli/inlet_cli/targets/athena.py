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
from inlet_cli.targets.base import Table, first_day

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
    query_id = athena.start_query_execution(
        QueryString=over_unique_events(sql, database, since),
        QueryExecutionContext={"Database": database},
        WorkGroup=workgroup,
    )["QueryExecutionId"]
    try:
        _wait(athena, query_id)
    except KeyboardInterrupt:
        athena.stop_query_execution(QueryExecutionId=query_id)
        raise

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


def _wait(athena: Any, query_id: str) -> None:
    pause = 0.2
    with progress_console().status("Waiting for Athena") as spinner:
        while True:
            execution = athena.get_query_execution(QueryExecutionId=query_id)["QueryExecution"]
            status = execution["Status"]
            scanned = execution.get("Statistics", {}).get("DataScannedInBytes", 0)
            summary = f"Athena: {status['State'].lower()}, {scanned / 1e6:,.1f} MB scanned"
            if status["State"] not in ("QUEUED", "RUNNING"):
                break
            spinner.update(summary)
            time.sleep(pause)
            pause = min(pause * 1.5, 2)
    if status["State"] != "SUCCEEDED":
        raise Failure(f"The query failed: {status.get('StateChangeReason', status['State'])}")
    note(f"{summary}.")
