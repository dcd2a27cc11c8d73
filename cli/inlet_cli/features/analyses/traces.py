"""One trace as a waterfall, or the slowest traces."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from inlet.model.errors import clip
from inlet.protocols.personal_data import TRACE_ID, as_text, loose_object
from inlet_cli.errors import Failure
from inlet_cli.features.analyses.fields import member_text
from inlet_cli.features.analyses.questions import Trace
from inlet_cli.features.analyses.work import Found, Result, Row, Work, plain
from inlet_cli.sql.query import Query, fragment

if TYPE_CHECKING:
    from sqlglot.expressions import Expr

SLOWEST = "slowest"
_MOST_ROWS, _MOST_SLOWEST = 10_000, 50
_SPAN_ID, _PARENT_ID, _DURATION = "trace.span_id", "trace.parent_id", "duration_ms"
_COLUMNS = (
    *("depth", "name", "kind", "service", "start_ms", "duration_ms", "self_ms", "failed"),
    *("message", "span_id", "parent_id"),
)
_SLOWEST_COLUMNS = ("trace_id", "name", "service", "time", "duration_ms", "failed")
_MESSAGES = ("status_message", "exception.message", "error_detail", "body", "message", "error")
_SERVICES = ("service.name", "service_name")
_NO_ERROR = (None, False, "", "false", "0")
_TRACEPARENT = re.compile(r"00-([0-9a-f]{32})-[0-9a-f]{16}-[0-9a-f]{2}")


def _own(name: str) -> "Expr":
    """The context has a row's own field if an attribute took that property's name."""
    kept, usual = member_text(name, "context"), member_text(name)
    return fragment("coalesce(':kept', ':usual')", kept=kept, usual=usual)


def _service() -> "Expr":
    dotted, other = map(member_text, _SERVICES)
    return fragment("coalesce(':dotted', ':other', dataset)", dotted=dotted, other=other)


def query(work: Work, question: Trace) -> Query:
    if question.trace == SLOWEST:
        carried = {"trace_id": _own(TRACE_ID), "parent_id": _own(_PARENT_ID)}
        carried |= {"error": member_text("error"), "service": _service()}
        is_read = fragment("source IN ('otlp', 'honeycomb')")
        made = work.events(is_read, measured=_DURATION, carried=carried)
        return made.then("slowest", limit=_MOST_SLOWEST)
    digits = _TRACEPARENT.sub(r"\1", question.trace.strip().lower())
    ids = {question.trace, question.trace.strip(), digits, digits.removeprefix("0" * 16) or digits}
    return Query(work.project).then(
        "trace", trace_id=_own(TRACE_ID), ids=sorted(ids), limit=_MOST_ROWS + 1
    )


def result(work: Work, question: Trace, found: Found) -> Result:
    if question.trace == SLOWEST:
        cells = (
            (trace, name, service, work.range.written(at), plain(ms), error not in _NO_ERROR)
            for trace, name, service, at, ms, error in found
        )
        return Result(
            _SLOWEST_COLUMNS, [dict(zip(_SLOWEST_COLUMNS, c, strict=True)) for c in cells]
        )
    if not found:
        raise Failure(
            f"Nothing of the trace {clip(question.trace, 100)!r} has arrived in {work.project} "
            f"since {work.range.written(work.range.since)}. For an older one, start earlier."
        )
    first = min(map(_start_ns, found))
    rows = [_described(row, first) for row in found[:_MOST_ROWS]]
    notes = [f"Only its first {_MOST_ROWS:,} rows are shown."] * (len(found) > _MOST_ROWS)
    known = {row["span_id"] for row in rows}
    if lost := {row["parent_id"] for row in rows} - known - {None}:
        notes.append(
            f"Parents that have not arrived: {len(lost):,}. Their children are at the top level."
        )
    return Result(_COLUMNS, list(_nested(rows)), notes)


def _start_ns(found: Sequence[Any]) -> int:
    return 1_000_000 * int(found[3] or 0) + int(found[4] or 0)


def _described(found: Sequence[Any], first_ns: int) -> Row:
    _, name, dataset, _, _, *texts = found
    properties, context = (loose_object(text or "") for text in texts)
    own = properties | {
        n: context[n] for n in (_SPAN_ID, _PARENT_ID, _DURATION, "error") if n in context
    }
    kind = "log" if own.get("meta.signal_type") == "log" else own.get("meta.annotation_type")
    if kind not in ("log", "span_event", "link"):
        kind = "span" if _SPAN_ID in own or _DURATION in own else "log"
    failed = own.get("error") not in _NO_ERROR or own.get("severity") in ("error", "fatal")
    message = next((own[n] for n in _MESSAGES if isinstance(own.get(n), str) and own[n]), None)
    service = next(filter(None, map(own.get, _SERVICES)), None)
    return {
        "name": name,
        "kind": kind,
        "service": service if isinstance(service, str) else dataset,
        "start_ms": plain((_start_ns(found) - first_ns) / 1e6),
        "duration_ms": _duration(own.get(_DURATION)) if kind == "span" else None,
        "failed": failed,
        "message": message and clip(message, 300),
        "span_id": (as_text(own.get(_SPAN_ID)) or None) if kind == "span" else None,
        "parent_id": as_text(own.get(_PARENT_ID, own.get(_SPAN_ID) if kind != "span" else None))
        or None,
    }


def _duration(value: Any) -> float | None:
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(number := float(value)) and not isinstance(value, bool):
            return plain(max(0, number))
    return None


def _nested(rows: list[Row]) -> Iterator[Row]:
    """Depth first. A circle has no top, so its earliest span stands in for one."""
    children: defaultdict[str | None, list[int]] = defaultdict(list)
    known = {row["span_id"] for row in rows}
    for place, row in enumerate(rows):
        children[row["parent_id"] if row["parent_id"] in known else None].append(place)
    shown: set[int] = set()
    spans = (place for place, row in enumerate(rows) if row["span_id"])
    for top in (*children.pop(None, []), *spans):
        waiting = [(top, 0)]
        while waiting:
            place, depth = waiting.pop()
            if place not in shown:
                shown.add(place)
                row = rows[place]
                below = [each for each in children.pop(row["span_id"], []) if each not in shown]
                whole = row | {"depth": depth, "self_ms": _own_time(row, [rows[n] for n in below])}
                yield {name: whole[name] for name in _COLUMNS}
                waiting += ((each, depth + 1) for each in reversed(below))


def _own_time(span: Row, children: list[Row]) -> float | None:
    """The part of it in which none of its children was running."""
    if span["duration_ms"] is None:
        return None
    reached, end, covered = span["start_ms"], span["start_ms"] + span["duration_ms"], 0
    for child in children:
        until = min(end, child["start_ms"] + (child["duration_ms"] or 0))
        covered += max(0, until - max(reached, child["start_ms"]))
        reached = max(reached, until)
    return plain(round(span["duration_ms"] - covered, 6))
