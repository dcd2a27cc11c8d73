"""Local mode's log of requests, and its count of the month's events."""

import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from inlet.model.lease import usage_key
from inlet.stores.items import from_item, to_item
from inlet_cli.local.database import Database
from inlet_cli.local.edited import open_utf8, whole_lines
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.functions_log import Unwritten, ask_server
from inlet_cli.targets.base import Health
from inlet_cli.targets.folder.files import offset_of
from inlet_cli.targets.request_log import LogScan, function_line

MAX_BYTES = 128 * 1024 * 1024
REFUSALS = re.compile(rb'"status":\s*[45]')
ARRIVALS = re.compile(rb'"Events(Accepted|Rejected)"')


class FolderHealth(Health):
    def __init__(self, folder: DataFolder, database: Callable[[], Database]) -> None:
        self._folder, self._database = folder, database

    def refusals(self, since: int) -> LogScan:
        self._folder.require()
        return scan_file(self._folder.log, since, REFUSALS)

    def arrivals(self, since: int, project: str | None) -> LogScan:
        return scan_file(self._folder.log, since, ARRIVALS)

    def obeys_rules(self) -> bool:
        folder = self._folder
        return not (folder.path.is_dir() and folder.has_old_server(folder.promise_rules()))

    def usage(self, project: str, month: str) -> int:
        item = self._database().get("CountersTable", to_item({"pk": usage_key(project, month)}))
        return int(from_item(item or {}).get("used", 0))


def scan_file(path: Path, since: int, wanted: re.Pattern[bytes]) -> LogScan:
    # Asked first, so that a line which is written meanwhile is seen twice and not missed.
    unwritten = _unwritten(DataFolder(path.parent), since)
    texts, cut_at = _read(path, since, wanted) if path.exists() else ([], None)
    if held := set(filter(wanted.search, map(str.encode, unwritten.lines))):
        texts += sorted(held.difference(texts))
    found, warnings = list(map(function_line, texts)), unwritten.warnings
    if unreadable := found.count(None):
        warnings.append(f"Skipped {unreadable:,} unreadable line(s) in {path}.")
    return LogScan([line for line in found if line and line.at_ms >= since], cut_at, (*warnings,))


def _unwritten(folder: DataFolder, since: int) -> Unwritten:
    if answer := ask_server(folder, since):
        return answer
    if folder.path.is_dir() and (disk := shutil.disk_usage(folder.path)).total and not disk.free:
        return Unwritten([], [f"No space is left for {folder.path}, so its log may lack requests."])
    return Unwritten([], [])


def _read(path: Path, since: int, wanted: re.Pattern[bytes]) -> tuple[list[bytes], int | None]:
    """The wanted lines, and the time at which the bound cut them off, if it did."""
    with open_utf8(path) as file:
        start, bound = offset_of(file, since, "timestamp"), file.seek(0, os.SEEK_END) - MAX_BYTES
        cut_at = None
        file.seek(max(start, bound))
        if bound > start:
            first = next(filter(None, map(function_line, iter(file.readline, b""))), None)
            cut_at = first.at_ms if first and first.at_ms >= since else None
            file.seek(bound - 1)
            file.readline()
        return [text for _, text in whole_lines(file) if wanted.search(text)], cut_at
