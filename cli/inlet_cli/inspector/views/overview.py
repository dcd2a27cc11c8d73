"""What the page says of its target as a whole, and of the requests that were turned away."""

import threading
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from starlette.requests import Request
from starlette.responses import Response

from inlet.model.clock import Clock
from inlet.protocols.routes import PROTOCOLS
from inlet.protocols.table import IMPORTED_SOURCES
from inlet_cli._moved import with_parts
from inlet_cli.features.forwarding.registry import trouble
from inlet_cli.features.status.report import Parts, by_rules
from inlet_cli.features.status.turned_away import TurnedAway, by_kind, grouped
from inlet_cli.inspector import window
from inlet_cli.inspector.asked import Filters, as_json
from inlet_cli.inspector.views.dry_run import offered
from inlet_cli.inspector.views.sql import questions
from inlet_cli.inspector.window import Filter
from inlet_cli.targets.base import Target
from inlet_cli.terminal.times import roughly
from inlet_forward.standing import Standing

_HOUR_MS = 3_600_000
_QUICK_SECONDS, _REST_FOR_EACH_SECOND = 0.1, 10
_PROTOCOLS_OF = {
    route.path: (protocol.name, route.guest.partition(":")[0])
    for protocol in PROTOCOLS
    for route in protocol.routes
}

Value = TypeVar("Value")


class _Polled(Generic[Value]):
    """However many tabs ask, a slow read is repeated only after a rest."""

    def __init__(self, read: Callable[[], Value], least_seconds: float) -> None:
        self._read = read
        self._least_seconds = least_seconds
        self._lock = threading.Lock()
        self._good_until = 0.0

    def get(self) -> Value:
        with self._lock:
            if (started := time.monotonic()) >= self._good_until:
                self._value = self._read()
                took = time.monotonic() - started
                rest = took * _REST_FOR_EACH_SECOND if took > _QUICK_SECONDS else 0
                self._good_until = time.monotonic() + max(rest, self._least_seconds)
            return self._value


class Overview:
    def __init__(self, target: Target, clock: Clock) -> None:
        self._target = target = with_parts(target)
        self._clock = clock
        self._refusals = _Polled(self._read_refusals, target.health.rest_seconds)
        self._health = _Polled(self._read_health, 60)
        self._rules = _Polled(self._read_rules, 6 * target.health.rest_seconds)
        self._forwarding = _Polled(self._read_forwarding, 3 * target.health.rest_seconds)

    def about(self, request: Request) -> Response:
        target = self._target
        bounds = f"{window.MAX_ITEMS:,} items or {window.MAX_BYTES >> 20} MiB"
        return as_json(
            {
                "label": target.label,
                "deployed": target.deployed,
                "buffer_seconds": target.buffer_seconds,
                "bounds": target.files.newest_bounds + bounds,
                "protocols": [[each.name, each.label, each.sources] for each in PROTOCOLS],
                "imported": IMPORTED_SOURCES,
                "formats": offered(self._clock),
                "questions": questions(target.deployed),
            }
        )

    def erasures(self, request: Request) -> Response:
        """The page drops what it shows when the stamp changes."""
        return as_json({"stamp": self._target.files.erasure_stamp()})

    def turned_away(self, request: Request) -> Response:
        wanted = Filters.of(request).wanted
        found, cut_at_ms, warnings = self._refusals.get()
        kinds = [
            cause._asdict() | {"groups": [each.model_dump() for each in groups]}
            for cause, groups in by_kind(
                [each for each in found or () if _matches(each, wanted)], self._target.flags
            )
        ]
        known = {"kinds": kinds, "known": found is not None, "cut_at_ms": cut_at_ms}
        return as_json(known | {"warnings": warnings} | self._health.get())

    def rules(self, request: Request) -> Response:
        project, found = Filters.of(request).wanted.project, self._rules.get()
        counts = [each for each in found["counts"] if not project or each["project"] == project]
        return as_json(found | {"counts": counts})

    def forwarding(self, request: Request) -> Response:
        project, (found, warnings) = Filters.of(request).wanted.project, self._forwarding.get()
        shown = [
            each._asdict()
            | {"behind": roughly(each.behind_seconds), "trouble": trouble(each, self._target.flags)}
            for each in found
            if project in ("", None, each.project)
        ]
        return as_json({"destinations": shown, "warnings": warnings})

    def _read_forwarding(self) -> tuple[list[Standing], list[str]]:
        parts = Parts()
        return parts.destinations(self._target, None), parts.warnings

    def _read_rules(self) -> dict[str, Any]:
        """The log of every request is read only if some project has rules."""
        target, parts, scan = self._target, Parts(), None
        if parts.with_rules(target, None):
            since = self._clock.now_ms() - _HOUR_MS
            scan = parts.read("the requests", lambda: target.health.arrivals(since, None))
        counts = [
            {"project": project, "outcome": outcome, "cause": cause, "events": events}
            for project, found in sorted(by_rules(scan.requests if scan else []).items())
            for outcome, causes in zip(("Dropped", "Flagged"), found, strict=True)
            for cause, events in causes.items()
        ]
        return {"counts": counts, "cut_at_ms": scan and scan.cut_at_ms, "warnings": parts.warnings}

    def _read_refusals(self) -> tuple[list[TurnedAway] | None, int | None, list[str]]:
        target, parts = self._target, Parts()
        scan = parts.read(
            "the requests", lambda: target.health.refusals(self._clock.now_ms() - _HOUR_MS)
        )
        if scan is None:
            return None, None, parts.warnings
        projects = parts.projects(target) if scan.requests else {}
        return grouped(scan.requests, projects, target.flags), scan.cut_at_ms, [*scan.warnings]

    def _read_health(self) -> dict[str, Any]:
        parts = Parts()
        return {
            "lag_seconds": parts.read("Firehose's lag", self._target.health.lag_seconds),
            "alarms": [
                each.name for each in parts.read("the alarms", self._target.health.alarms) or ()
            ],
            "unread": parts.warnings,
        }


def _matches(group: TurnedAway, wanted: Filter) -> bool:
    """One with no project or route may be the very request that is being looked for.

    So may any, whatever the search: the log holds nothing of a request's events.
    """
    protocols = _PROTOCOLS_OF.get(group.route or "")
    return (not wanted.project or group.project in (None, wanted.project)) and (
        not wanted.protocol or not protocols or wanted.protocol.partition(".")[0] in protocols
    )
