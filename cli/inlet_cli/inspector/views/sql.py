"""The SQL tab, and its ready questions."""

import io
import re
import secrets
import threading
import time
from pathlib import Path
from typing import Annotated, Any

from cachetools import LRUCache
from pydantic import Field, NonNegativeInt
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from inlet.model.clock import Clock
from inlet.model.errors import clip
from inlet_cli._moved import with_parts
from inlet_cli.errors import Failure
from inlet_cli.inspector.asked import Asked, TimeBound, as_json, posted
from inlet_cli.inspector.views.details import excerpt
from inlet_cli.inspector.views.plot import grouping_columns, is_numeric, plot
from inlet_cli.targets.base import Answer, Target
from inlet_cli.terminal.output import cell_text, write_csv

MAX_ROWS, MAX_SHOWN_ROWS = 10_000, 500
_MAX_SQL_BYTES = 200_000
_MAX_CELL_CHARACTERS = 300

_ONLY_COMMENTS = re.compile(r"(?:[\s;]|--[^\n]*+|/\*(?>.*?\*/))*+", re.DOTALL)

_TITLES = {
    "events_a_day": "Events a day",
    "top_events": "Top events",
    "firmware": "Devices by firmware version",
}


class _Run(TimeBound):
    """The page names its result beforehand, so that a reload while it runs can still find it."""

    id: Annotated[str, Field(pattern=r"^\w{0,32}$")] = ""


class _Cell(Asked):
    row: NonNegativeInt
    column: NonNegativeInt


class SqlApi:
    def __init__(self, target: Target, clock: Clock) -> None:
        self._target = with_parts(target)
        self._clock = clock
        # Kept so that a download is what was on the screen, and is not billed again.
        # Each is under the erasure stamp from before its query, so none is served after an erasure.
        self._answers: LRUCache[tuple[str, str], tuple[Answer, dict[str, Any]]] = LRUCache(8)
        self._lock = threading.Lock()

    async def query(self, request: Request) -> Response:
        bound = _Run.of(request)
        body = await posted(request, _MAX_SQL_BYTES)
        try:
            return as_json(await run_in_threadpool(self._run, _text(body), bound))
        except Failure as failure:
            return as_json({"error": str(failure)})

    def result(self, request: Request) -> Response:
        """What `query` gave, so that a reload shows the same, and is not billed."""
        kept = self._kept(request)
        return as_json(kept[1] if kept else {"is_gone": True})

    def cell(self, request: Request) -> Response:
        asked, rows = _Cell.of(request), self._answer(request).rows
        if asked.row >= len(rows) or asked.column >= len(rows[0]):
            raise HTTPException(404, "The result has no such cell.")
        return as_json(excerpt(cell_text(rows[asked.row][asked.column]), "text"))

    def csv(self, request: Request) -> Response:
        answer, text = self._answer(request), io.StringIO()
        write_csv(text, answer.columns, answer.rows, bom="bom" in request.query_params)
        headers = {"content-disposition": 'attachment; filename="inlet.csv"'}
        return Response(text.getvalue(), headers=headers, media_type="text/csv")

    def _kept(self, request: Request) -> tuple[Answer, dict[str, Any]] | None:
        stamp = self._target.files.erasure_stamp()
        with self._lock:
            return self._answers.get((stamp, request.query_params.get("id", "")))

    def _answer(self, request: Request) -> Answer:
        if (kept := self._kept(request)) is None:
            raise HTTPException(404, "That result is no longer kept; run the query again.")
        return kept[0]

    def _run(self, sql: str, bound: _Run) -> dict[str, Any]:
        started, identifier = time.monotonic(), bound.id or secrets.token_hex(8)
        stamp = self._target.files.erasure_stamp()
        answer = self._target.sql.confined_query(sql, bound.since(self._clock), MAX_ROWS)
        grouped_by = grouping_columns(sql, self._target.sql.dialect)
        shown = {
            "id": identifier,
            "sql": sql,
            "hours": bound.hours,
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
            "plot": plot(answer.columns, answer.rows, grouped_by, answer.more),
        }
        with self._lock:
            self._answers[stamp, identifier] = answer, shown
        return shown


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
    if _ONLY_COMMENTS.fullmatch(sql):
        raise Failure("The query has nothing but comments.")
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
