"""Starting an Athena query, waiting for it, and reading its rows."""

import re
import time
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from inlet_cli.errors import Failure
from inlet_cli.targets.base import Table

_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("tinyint", "smallint", "integer", "bigint"), int),
    **dict.fromkeys(("float", "real", "double"), float),
    "decimal": Decimal,
    "boolean": lambda text: text == "true",
}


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
