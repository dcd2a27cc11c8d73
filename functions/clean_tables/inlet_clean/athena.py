"""The calls to Athena: start a statement, learn how it ended, and read its rows."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from botocore.exceptions import ClientError

from inlet_clean.days import DAY, HOUR
from inlet_clean.state import Statement

# Only an error's code is kept, because the rest of Athena's message may quote an event.
_CODE = re.compile(r"ICEBERG_\w+_MORE_RUNS_NEEDED|\A[A-Z]+(?:_[A-Z]+)+")


class Failed(Exception):
    """The step has certainly failed. After any other error, its statement may still be running."""


class Athena:
    def __init__(self, client: Any, work_group: str) -> None:
        self._client = client
        self._work_group = work_group

    def start(self, statement: Statement, age_ms: int) -> str:
        try:
            started = self._client.start_query_execution(
                QueryString=statement.sql,
                ClientRequestToken=statement.token,
                WorkGroup=self._work_group,
            )
        except ClientError as error:
            # An overlapping tick may have started this statement, although this call was refused.
            # So it has failed only if its SQL is malformed, or it is still invalid after an hour.
            code = error.response.get("AthenaErrorCode")
            if code == "MALFORMED_QUERY" or (_is_invalid(error) and age_ms > HOUR):
                raise Failed(code or "refused") from error
            raise
        return str(started["QueryExecutionId"])

    def scanned(self, query_id: str, age_ms: int) -> int | None:
        """The bytes that the query scanned, or None while it is running."""
        # A query that Athena cannot find counts as failed only once it is too old to be running.
        with _failing_if_expired() if age_ms > DAY else nullcontext():
            found = self._client.get_query_execution(QueryExecutionId=query_id)
        status, statistics = (found["QueryExecution"].get(n, {}) for n in ("Status", "Statistics"))
        if status["State"] in ("FAILED", "CANCELLED"):
            code = _CODE.search(status.get("StateChangeReason", ""))
            raise Failed(f"query {query_id}, {code[0] if code else status['State']}")
        return statistics.get("DataScannedInBytes", 0) if status["State"] == "SUCCEEDED" else None

    def rows(self, query_id: str) -> list[list[str | None]]:
        pages = self._client.get_paginator("get_query_results").paginate(QueryExecutionId=query_id)
        with _failing_if_expired():
            rows = [row["Data"] for page in pages for row in page["ResultSet"]["Rows"]]
        return [[cell.get("VarCharValue") for cell in row] for row in rows[1:]]


def _is_invalid(error: ClientError) -> bool:
    return bool(error.response["Error"]["Code"] == "InvalidRequestException")


@contextmanager
def _failing_if_expired() -> Iterator[None]:
    """After a long pause, a query's result (kept for 7 days) or its record may be gone."""
    try:
        yield
    except ClientError as error:
        if _is_invalid(error):
            raise Failed("Athena no longer has the query or its result") from error
        raise
