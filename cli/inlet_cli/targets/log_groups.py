"""A stack's logs, in CloudWatch. FilterLogEvents is not billed by the byte, as Insights is."""

import json
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from botocore.exceptions import ClientError

from inlet.model.clock import Clock
from inlet_cli.errors import Failure
from inlet_cli.targets.request_log import Logged, LogScan, access_line, function_line

# Each scan's bounds. Scans run side by side, and newest first.
MAX_LINES = 50_000
MAX_SECONDS = 5
_PAGE_LINES = 10_000
_EARLIEST_MS = 1_704_067_200_000  # 2024, before which CloudWatch will not read backwards
_REFUSED = "{ $.status >= 400 }"
_REFUSED_AT_THE_GATEWAY = '{ $.status = "4*" || $.status = "5*" }'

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
        functions = [capture.result(), validate.result()]
        try:
            gateway = access.result()
        except Failure as failure:
            gateway = LogScan([], warnings=(f"What the gateway refused is left out. {failure}",))
        answered = [line for scan in functions for line in scan.requests if line.status >= 400]
        known = {line.request_id for line in answered}
        # Before a cut, a function's line may be unread, and not absent.
        sure_after = max(scan.cut_at_ms or 0 for scan in functions)
        unanswered = [
            line
            for line in gateway.requests
            if line.status >= 400 and line.request_id not in known and line.at_ms > sure_after
        ]
        cut_at = max(sure_after, gateway.cut_at_ms or 0) or None
        return LogScan(answered + unanswered, cut_at, gateway.warnings)

    def _scan(self, group: str, pattern: str, parse: Parse, since: int) -> LogScan:
        deadline, oldest = time.monotonic() + MAX_SECONDS, Clock().now_ms()
        asked = {"logGroupName": self._name_of(group), "filterPattern": pattern}
        found: list[Logged] = []
        read = 0
        try:
            for events, more in self._pages(asked, max(since, _EARLIEST_MS), None):
                found += filter(None, (parse(e["message"], e["timestamp"]) for e in events))
                oldest = min([oldest, *(event["timestamp"] for event in events)])
                read += len(events)
                if more and (read >= MAX_LINES or time.monotonic() > deadline):
                    return LogScan(found, oldest)
        except ClientError as error:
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
