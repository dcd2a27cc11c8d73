"""Local mode's log of requests."""

import os
import re
from pathlib import Path

from inlet_cli.local.edited import readable, whole_lines
from inlet_cli.local.ordered import offset_of
from inlet_cli.targets.request_log import LogScan, function_line

MAX_BYTES = 128 * 1024 * 1024
REFUSALS = re.compile(rb'"status":\s*[45]')
ARRIVALS = re.compile(rb'"Events(Accepted|Rejected)"')


def scan_file(path: Path, since: int, wanted: re.Pattern[bytes]) -> LogScan:
    if not path.exists():
        return LogScan([])
    with readable(path).open("rb") as file:
        start, bound = offset_of(file, since, "timestamp"), file.seek(0, os.SEEK_END) - MAX_BYTES
        cut_at = None
        file.seek(max(start, bound))
        if bound > start:
            first = next(filter(None, map(function_line, iter(file.readline, b""))), None)
            cut_at = first.at_ms if first and first.at_ms >= since else None
            file.seek(bound - 1)
            file.readline()
        found = [function_line(text) for _, text in whole_lines(file) if wanted.search(text)]
    unreadable = found.count(None)
    warnings = (f"Skipped {unreadable:,} unreadable line(s) in {path}.",) if unreadable else ()
    return LogScan([line for line in found if line and line.at_ms >= since], cut_at, warnings)
