"""A stack's logs, in CloudWatch. FilterLogEvents is not billed by the byte, as Insights is."""

import json
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from botocore.exceptions import ClientError

from inlet.model.clock import Clock
from inlet.model.times import MAX_MS
from inlet_cli.errors import Failure
from inlet_cli.local.gateway_refusals import grpc_path
from inlet_cli.targets.request_log import Logged, LogScan, access_line, function_line

# Each scan's bounds. Scans run side by side, and newest first.
MAX_LINES = 50_000
MAX_SECONDS = 5
_PAGE_LINES = 10_000
_RECENT_MS = 5 * 60_000
_DELIVERY_MS = 30_000  # how late a function's line may reach its log
_NO_FUNCTION_MS = 3  # no call to a function is this quick
_EARLIEST_MS = 1_704_067_200_000  # 2024, before which CloudWatch will not read backwards
_REFUSED = "{ $.status >= 400 }"
# Matched as text, since a quote in the gateway's error leaves a line that is not JSON.
_REFUSED_AT_THE_GATEWAY = " ".join(rf'-"\"status\":\"{ok}\",\"ms\""' for ok in (200, 202, 204))

Parse = Callable[[str, int], Logged | None]


class LogGroups:
    def __init__(self, logs: Any, name_of: Callable[[str], str]) -> None:
        self._logs = logs
        self._name_of = name_of

    def arrivals(self, since: int, project: str | None) -> LogScan:
        # Any other name would be read as part of the pattern. The caller filters as well.
        name = project if re.fullmatch(r"[\w.-]+", project or "", re.ASCII) else "*"
        pattern = f"{{ $.project = {json.dumps(name)} }}"
        return self._scan("CaptureLogs", pattern, function_line, since)

    def refusals(self, since: int) -> LogScan:
        with ThreadPoolExecutor() as pool:
            capture, validate, access = (
                pool.submit(self._scan, *scan, since)
                for scan in (
                    ("CaptureLogs", _REFUSED, function_line),
                    ("ValidateLogs", _REFUSED, function_line),
                    ("AccessLogs", _REFUSED_AT_THE_GATEWAY, access_line),
                )
            )
        functions = [capture.result(), _if_readable(validate, "Dry runs are left out.")]
        gateway = _if_readable(access, "What the gateway refused is left out.")
        answered = [line for scan in functions for line in scan.requests if line.status >= 400]
        known = {line.request_id: line for line in answered}
        for line in gateway.requests:
            # Either log may be the one that has gRPC's path.
            if line.request_id and line.request_id in known and grpc_path(line.route or ""):
                known[line.request_id].route = line.route
        unanswered = [e for e in gateway.requests if e.status >= 400 and e.request_id not in known]
        # Outside this span a function's line may be unread, or on its way, and not absent.
        start = max(MAX_MS if scan.warnings else scan.cut_at_ms or 0 for scan in functions)
        end = Clock().now_ms() - _DELIVERY_MS
        for line in unanswered:
            ran_nothing = line.faults or (line.ms is not None and line.ms <= _NO_FUNCTION_MS)
            if not ran_nothing and not start < line.at_ms < end:
                line.code = "gateway_unmatched"
        scans = [*functions, gateway]
        return LogScan(
            answered + unanswered,
            max(scan.cut_at_ms or 0 for scan in scans) or None,
            tuple(warning for scan in scans for warning in scan.warnings),
        )

    def _scan(self, group: str, pattern: str, parse: Parse, since: int) -> LogScan:
        deadline, oldest = time.monotonic() + MAX_SECONDS, Clock().now_ms()
        asked = {"logGroupName": self._name_of(group), "filterPattern": pattern}
        # In two spans, because a page with no match does not say how far back it looked.
        since = max(since, _EARLIEST_MS)
        recent = max(since, oldest - _RECENT_MS)
        spans = [(recent, None), *([(since, recent - 1)] if since < recent else [])]
        found: list[Logged] = []
        read = 0
        try:
            for start, end in spans:
                for events, more in self._pages(asked, start, end):
                    found += filter(None, (parse(e["message"], e["timestamp"]) for e in events))
                    oldest = min([oldest, *(e["timestamp"] for e in events)]) if more else start
                    read += len(events)
                    if oldest > since and (read >= MAX_LINES or time.monotonic() > deadline):
                        return LogScan(found, oldest)
        except ClientError as error:
            if error.response["Error"]["Code"] == "ThrottlingException" and found:
                return LogScan(found, oldest)
            raise Failure(f"Cannot read the log {asked['logGroupName']}: {error}") from None
        return LogScan(found)

    def _pages(
        self, asked: dict[str, str], start: int, end: int | None
    ) -> Iterator[tuple[list[dict[str, Any]], bool]]:
        """Each page, newest first, and whether another follows."""
        span = {"startTime": start} | ({} if end is None else {"endTime": end})
        pages = self._logs.get_paginator("filter_log_events")
        for page in pages.paginate(**asked, **span, startFromHead=False, limit=_PAGE_LINES):
            events, more = page["events"], "nextToken" in page
            if len(events) == _PAGE_LINES and not more:
                first, last = events[0]["timestamp"], events[-1]["timestamp"]
                if first < last:  # an emulator gives the oldest page only, with no token
                    yield from ((later, True) for later, _ in self._pages(asked, last, end))
                    events = [event for event in events if event["timestamp"] < last]
            yield events, more


def _if_readable(scan: Future[LogScan], otherwise: str) -> LogScan:
    try:
        return scan.result()
    except Failure as failure:
        return LogScan([], warnings=(f"{otherwise} {failure}",))
