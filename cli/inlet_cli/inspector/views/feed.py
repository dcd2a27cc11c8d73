"""Accepted events and rejections as one list, newest first, with a chart of their arrivals."""

import re
import threading
from bisect import bisect_left
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from heapq import nsmallest
from itertools import pairwise
from typing import Any
from urllib.parse import unquote

import msgspec
from cachetools import LRUCache

from inlet.model.clock import Clock
from inlet.model.errors import clip
from inlet.model.event import Resend
from inlet.model.stored import RejectedItem, Row
from inlet.protocols.personal_data import CRASH, declared_for
from inlet_cli.inspector.asked import MAX_ROWS
from inlet_cli.inspector.suggestions import Suggestions
from inlet_cli.inspector.terms import Term
from inlet_cli.inspector.window import (
    Entry,
    Filter,
    Record,
    Search,
    Window,
    arrival_order,
    as_of,
    ids_of,
)
from inlet_cli.targets.folder.target import Source, as_target

BARS = 60
_SAMPLED = 10_000
_DAY = 86_400
_STEP_SECONDS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1_800, 3_600, 3 * 3_600, 6 * 3_600, _DAY)

_NAME_LENGTH, _PREVIEW_LENGTH, _PREVIEW_PROPERTIES = 100, 160, 6
# What an SDK or the protocol adds is much the same on every event, so it is left out.
_ADDED = re.compile(r"\$")
_ADDED_TO_SPANS = re.compile(
    r"(?:meta|trace|span|library|telemetry|resource|scope|service|process|host|os)\."
    r"|(?:name|event\.name|type|flags|status_code|severity_code|severity_text)\Z"
)
_ABOVE_A_RECORD = re.compile(r"\Aresource\w+\[\d+\]\.scope\w+\[\d+\]\.")  # it would fill the line
_NO_ERROR = (b"null", b"false", b"0", b'""', b'"false"')
_CRASHES = Filter(terms=(Term("name", "", (CRASH,)),))
_members = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode


class Feed:
    def __init__(self, folder: Source, clock: Clock) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._target = as_target(folder)
        self._stamp: str | None = None

    def _start_over_if_erased(self) -> None:
        if (stamp := self._target.files.erasure_stamp()) == self._stamp:
            return
        self._stamp = stamp
        # A window each, so that a flood of events cannot push the rejections out.
        self._windows = {
            "accepted": Window(self._target, "events"),
            "rejected": Window(self._target, "rejected"),
        }
        self._searches = {status: Search(window) for status, window in self._windows.items()}
        self._suggestions = Suggestions(list(self._windows.values()))
        self._summaries: LRUCache[Entry, dict[str, Any]] = LRUCache(maxsize=2 * MAX_ROWS)

    def page(
        self,
        wanted: Filter,
        status: str,
        limit: int,
        until_ms: int | None = None,
        held: Collection[str] = (),
    ) -> dict[str, Any]:
        """`held` has the ids of open rows, which are given even if they are not the newest."""
        with self._fresh():
            found = {name: search.matches(wanted) for name, search in self._searches.items()}
            if until_ms is not None:
                found = {name: as_of(each, until_ms) for name, each in found.items()}
            now = self._clock.now_ms() if until_ms is None else until_ms
            shown = {name: each if status in ("", name) else [] for name, each in found.items()}
            newest = [(entry, name) for name, each in shown.items() for entry in each[-limit:]]
            newest.sort(key=lambda pair: arrival_order(pair[0]), reverse=True)
            older = set(held).difference(entry.id for entry, _ in newest[:limit])
            kept = [(e, n) for n, each in shown.items() if older for e in each if e.id in older]
            windows = self._windows.items()
            return {
                "items": self._summarised(newest[:limit]),
                "held": self._summarised(kept[::-1]),
                "matching": sum(map(len, shown.values())),
                "counts": {name: len(each) for name, each in found.items()},
                "chart": chart(shown, now),
                "projects": self._projects(),
                "only_newest": {name: len(each.entries) for name, each in windows if each.partial},
                "now_ms": now,
                "exact": [
                    {"kind": t.kind, "name": t.name, "value": t.texts[0], "span": t.span}
                    for t in wanted.terms
                    if t.kind != "text"
                ],
            }

    def suggestions(self, typed: str, project: str) -> list[dict[str, str]]:
        with self._fresh():
            return self._suggestions.for_last_term(typed, project)

    def projects(self) -> tuple[list[str], str | None]:
        """Those that have stored anything lately, and the one with the last event."""
        with self._fresh():
            last = next(reversed(self._windows["accepted"].entries.values()), None)
            return self._projects(), last.project if last else None

    def crashes(self) -> tuple[list[Row], bool]:
        """The `$crash` events among the newest, and whether older events are left out."""
        with self._fresh():
            window, found = self._windows["accepted"], self._searches["accepted"].matches(_CRASHES)
            return [row for _, row in window.read(found) if isinstance(row, Row)], window.partial

    def newest_of(self, project: str) -> list[Row]:
        with self._fresh():
            window = self._windows["accepted"]
            found = [each for each in window.entries.values() if each.project == project]
            return [row for _, row in window.read(found[-_SAMPLED:]) if isinstance(row, Row)]

    def record(self, status: str, identifier: str) -> Record | None:
        with self._lock:
            self._start_over_if_erased()
            if (window := self._windows.get(status)) is None:
                return None
            window.refresh()
            entry = window.entries.get(identifier)
            return dict(window.read([entry])).get(entry) if entry else None

    @contextmanager
    def _fresh(self) -> Iterator[None]:
        with self._lock:
            self._start_over_if_erased()
            with ThreadPoolExecutor() as pool:  # on a stack, each waits for S3
                list(pool.map(Window.refresh, self._windows.values()))
            yield

    def _projects(self) -> list[str]:
        return sorted({name for each in self._windows.values() for name in +each.projects})

    def _summarised(self, entries: list[tuple[Entry, str]]) -> list[dict[str, Any]]:
        items = []
        for entry, status in entries:
            window = self._windows[status]
            latest = window.entries.get(entry.id, entry)  # only that one still has its line
            # Cached, or every poll would read a screenful of 1 MB lines again.
            if latest not in self._summaries:
                self._summaries.update((latest, summary(each)) for _, each in window.read([latest]))
            if latest in self._summaries:
                arrival = {"received_ms": entry.received_ms, "arrivals": entry.arrivals}
                items.append(self._summaries[latest] | {"status": status, "id": entry.id} | arrival)
        return items


def chart(series: dict[str, list[Entry]], now_ms: int) -> dict[str, Any]:
    """The narrowest bars that reach from the oldest entry to now, up to a day each.

    They count by arrival. With event times, one unset clock would stretch the chart to 1970.
    """
    oldest = min((entries[0].received_ms for entries in series.values() if entries), default=now_ms)
    needed = (now_ms - oldest) / 1_000 / (BARS - 1)
    step = 1_000 * next((seconds for seconds in _STEP_SECONDS if seconds >= needed), _DAY)
    start = (now_ms // step - BARS + 1) * step
    edges = range(start, start + (BARS + 1) * step, step)
    counts = {status: _between(edges, entries) for status, entries in series.items()}
    return {"start_ms": start, "step_ms": step, **counts}


def _between(edges: range, entries: list[Entry]) -> list[int]:
    before = [bisect_left(entries, edge, key=lambda entry: entry.received_ms) for edge in edges]
    return [right - left for left, right in pairwise(before)]


def summary(record: Record) -> dict[str, Any]:
    """One short line, however large the record is."""
    if isinstance(record, Row):
        members = _members_of(record)
        name, pairs, flags = record.event, _some_properties(record, members), record.flags
        preview = "  ".join(pairs) if members else record.properties * (members is None)
        failed = _has_failed(record, members or {})
    else:
        name, preview, flags = _rejected_name(record.request), _first_error(record), ()
        pairs, failed = [], False
    return {
        "project": record.project_id,
        "source": record.source,
        "name": clip(name, _NAME_LENGTH),
        "preview": clip(preview, _PREVIEW_LENGTH),
        "pairs": pairs,  # the preview's, apart, so that no value can reorder its neighbours
        "flags": flags,
        "failed": failed,
        "who": next(iter(ids_of(record)), None),
    }


def _members_of(row: Row) -> dict[str, msgspec.Raw] | None:
    try:
        return _members(row.properties)
    except (msgspec.DecodeError, RecursionError):
        return None


def _some_properties(row: Row, members: dict[str, msgspec.Raw] | None) -> list[str]:
    added, members = _ADDED_TO_SPANS if row.source == "otlp" else _ADDED, members or {}
    keys = nsmallest(_PREVIEW_PROPERTIES, members, key=lambda key: bool(added.match(key)))
    keys = [key for key in keys if not added.match(key)] or keys
    return [f"{clip(key)}={clip(bytes(members[key]).decode())}" for key in keys]


def _has_failed(row: Row, members: dict[str, msgspec.Raw]) -> bool:
    """Whether it is a span or a log that reports an error. It was stored all the same."""
    if declared_for(row.source).traces is None:
        return False
    error, severity = (bytes(members.get(name, b"null")) for name in ("error", "severity"))
    return error not in _NO_ERROR or severity.lower() in (b'"error"', b'"fatal"')


def _first_error(item: RejectedItem) -> str:
    more = f" (+{len(item.errors) - 1:,} more)" if len(item.errors) > 1 else ""
    causes = (_ABOVE_A_RECORD.sub("", problem.message) for problem in item.errors[:1])
    return "".join(clip(cause, 140) for cause in causes) + more


def _rejected_name(request: Resend | None) -> str:
    """What the sender would call it, so far as the kept request says."""
    if request is None:
        return "(too large to keep)"
    match request.body:
        case {"events": [{"event": str(name)} | {"name": str(name)}]} if name:
            return name
        case [{"data": {"name": str(name)}}] if name:
            return name
        case {"batch": [{"event": str(name)} | {"type": str(name)}]} if name:
            return name
        case {"resourceSpans": [{"scopeSpans": [{"spans": [{"name": str(name)}]}]}]} if name:
            return name
        case {"events": [_]} | {"batch": [_]}:
            return "(unnamed event)"
        case [_] if request.path.startswith("/1/"):
            return unquote(request.path.rpartition("/")[2])
    return f"POST {request.path}"
