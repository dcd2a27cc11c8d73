"""Accepted events and rejections as one list, newest first, with a chart of their arrivals."""

import re
import threading
from bisect import bisect_left
from concurrent.futures import ThreadPoolExecutor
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
from inlet_cli.inspector.asked import MAX_ROWS
from inlet_cli.inspector.window import Entry, Filter, Record, Search, Window, arrival_order, ids_of
from inlet_cli.targets.folder.target import Source, as_target

BARS = 60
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
        self._summaries: LRUCache[Entry, dict[str, Any]] = LRUCache(maxsize=2 * MAX_ROWS)

    def page(self, wanted: Filter, status: str, limit: int) -> dict[str, Any]:
        with self._lock:
            self._start_over_if_erased()
            with ThreadPoolExecutor() as pool:  # on a stack, each waits for S3
                list(pool.map(Window.refresh, self._windows.values()))
            found = {name: search.matches(wanted) for name, search in self._searches.items()}
            shown = {name: each if status in ("", name) else [] for name, each in found.items()}
            newest = [(entry, name) for name, each in shown.items() for entry in each[-limit:]]
            newest.sort(key=lambda pair: arrival_order(pair[0]), reverse=True)
            windows = self._windows.items()
            return {
                "items": [item for pair in newest[:limit] if (item := self._summary(*pair))],
                "matching": sum(map(len, shown.values())),
                "counts": {name: len(each) for name, each in found.items()},
                "chart": chart(shown, self._clock.now_ms()),
                "projects": sorted({name for _, each in windows for name in +each.projects}),
                "only_newest": {name: len(each.entries) for name, each in windows if each.partial},
            }

    def record(self, status: str, identifier: str) -> Record | None:
        with self._lock:
            self._start_over_if_erased()
            if (window := self._windows.get(status)) is None:
                return None
            window.refresh()
            entry = window.entries.get(identifier)
            return dict(window.read([entry])).get(entry) if entry else None

    def _summary(self, entry: Entry, status: str) -> dict[str, Any] | None:
        # Cached, or every poll would read a screenful of 1 MB lines again.
        if entry not in self._summaries:
            for _, record in self._windows[status].read([entry]):
                self._summaries[entry] = summary(record) | {
                    "status": status,
                    "id": entry.id,
                    "received_ms": entry.received_ms,
                    "arrivals": entry.arrivals,
                }
        return self._summaries.get(entry)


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
        name, preview, flags = record.event, _some_properties(record), record.flags
    else:
        name, preview, flags = _rejected_name(record.request), _first_error(record), ()
    return {
        "project": record.project_id,
        "source": record.source,
        "name": clip(name, _NAME_LENGTH),
        "preview": clip(preview, _PREVIEW_LENGTH),
        "flags": flags,
        "who": next(iter(ids_of(record)), None),
    }


def _some_properties(row: Row) -> str:
    try:
        members = _members(row.properties)
    except (msgspec.DecodeError, RecursionError):
        return row.properties
    added = _ADDED_TO_SPANS if row.source == "otlp" else _ADDED
    keys = nsmallest(_PREVIEW_PROPERTIES, members, key=lambda key: bool(added.match(key)))
    keys = [key for key in keys if not added.match(key)] or keys
    return "  ".join(f"{clip(key)}={clip(bytes(members[key]).decode())}" for key in keys)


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
