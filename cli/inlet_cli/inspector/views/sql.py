"""The SQL tab, and its ready questions."""

import io
import secrets
import threading
import time
from pathlib import Path
from typing import Any

from cachetools import LRUCache
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from inlet.model.clock import Clock
from inlet.model.errors import clip
from inlet_cli._moved import with_parts
from inlet_cli.errors import Failure
from inlet_cli.inspector.asked import TimeBound, as_json, posted
from inlet_cli.inspector.views.plot import is_numeric, plot
from inlet_cli.targets.base import Answer, Target
from inlet_cli.terminal.output import cell_text, write_csv

MAX_ROWS, MAX_SHOWN_ROWS = 10_000, 500
_MAX_SQL_BYTES = 200_000
_MAX_CELL_CHARACTERS = 300

_TITLES = {
    "events_a_day": "Events a day",
    "top_events": "Top events",
    "firmware": "Devices by firmware version",
}


class SqlApi:
    def __init__(self, target: Target, clock: Clock) -> None:
        self._target = with_parts(target)
        self._clock = clock
        # Kept so that a download is what was on the screen, and is not billed again.
        # Each is under the erasure stamp from before its query, so none is served after an erasure.
        self._answers: LRUCache[tuple[str, str], Answer] = LRUCache(maxsize=4)
        self._lock = threading.Lock()

    async def query(self, request: Request) -> Response:
        since = TimeBound.of(request).since(self._clock)
        body = await posted(request, _MAX_SQL_BYTES)
        try:
            return as_json(await run_in_threadpool(self._run, _text(body), since))
        except Failure as failure:
            return as_json({"error": str(failure)})

    def csv(self, request: Request) -> Response:
        stamp = self._target.files.erasure_stamp()
        with self._lock:
            answer = self._answers.get((stamp, request.query_params.get("id", "")))
        if answer is None:
            raise HTTPException(404, "That result is no longer kept; run the query again.")
        text = io.StringIO()
        write_csv(text, answer.columns, answer.rows, bom="bom" in request.query_params)
        headers = {"content-disposition": 'attachment; filename="inlet.csv"'}
        return Response(text.getvalue(), headers=headers, media_type="text/csv")

    def _run(self, sql: str, since: int | None) -> dict[str, Any]:
        started, identifier = time.monotonic(), secrets.token_hex(8)
        stamp = self._target.files.erasure_stamp()
        answer = self._target.sql.confined_query(sql, since, MAX_ROWS)
        with self._lock:
            self._answers[stamp, identifier] = answer
        return {
            "id": identifier,
            "columns": answer.columns,
            "numeric": [is_numeric(column) for column in zip(*answer.rows, strict=True)],
            # As text, because JavaScript's numbers lose digits.
            "rows": [list(map(_shown, row)) for row in answer.rows[:MAX_SHOWN_ROWS]],
            "count": len(answer.rows),
            "more": answer.more,
            "scanned_bytes": answer.scanned_bytes,
            "scanned_every_day": answer.scanned_every_day,
            "behind": answer.behind,
            "seconds": time.monotonic() - started,
            "plot": plot(answer.columns, answer.rows),
        }


def _text(body: bytes | None) -> str:
    if body is None:
        raise Failure(f"The query is over {_MAX_SQL_BYTES:,} bytes.")
    try:
        sql = body.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise Failure("The query is not UTF-8.") from None
    if "\0" in sql:  # an engine may stop reading there
        raise Failure("The query holds a NUL character.")
    if not sql.strip("; \t\r\n"):
        raise Failure("The query is empty.")
    return sql


def _shown(value: Any) -> str | None:
    return None if value is None else clip(cell_text(value), _MAX_CELL_CHARACTERS)


def questions(deployed: bool) -> list[dict[str, str]]:
    """A file whose name has an engine in it is for that engine alone."""
    found = []
    for name, title in _TITLES.items():
        path = Path(__file__).with_name("questions") / f"{name}.sql"
        if not path.exists():
            path = path.with_suffix(".athena.sql" if deployed else ".duckdb.sql")
        found.append({"title": title, "sql": path.read_text()})
    return found
