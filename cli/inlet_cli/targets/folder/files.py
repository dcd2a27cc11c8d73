"""Reading a data folder's files, in either direction, while they grow or are edited or deleted."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import BinaryIO, NamedTuple

from inlet.model.times import MAX_MS, MIN_MS, date_or_time_ms, parse_rfc3339
from inlet_clean.layout import IMPORTED_NAME, REQUESTS
from inlet_cli.local.database import Database
from inlet_cli.local.edited import open_utf8, whole_lines
from inlet_cli.local.folder import DataFolder
from inlet_cli.targets.base import (
    BUFFER_MARGIN_MS,
    DAY_MS,
    Coredump,
    Kind,
    Newest,
    Stretch,
    first_day,
    stamp_of,
)
from inlet_cli.targets.snapshot import HeldFile, snapshot

# A smaller file is quick to read, and is the kind that people edit, so no order is assumed.
WHOLE_BYTES = 16 * 1024 * 1024
_PROBES = 1_024
# A line is written within one request of the time that it holds, and the gateway allows 30 s.
_DISORDER_MS = 60_000

_MARK_BYTES = 256  # enough to hold a line's id and its time


class FolderFiles:
    newest_bounds = ""

    def __init__(self, folder: DataFolder, database: Callable[[], Database]) -> None:
        self._folder, self._database = folder, database

    def lines(self, kind: Kind, since: int | None) -> Callable[[], Iterator[bytes]]:
        self._folder.require()
        tail = Tail(self._folder, kind, first_day=first_day(since), since=since)

        def new_lines() -> Iterator[bytes]:
            tail.start_over_if_rewritten()
            return (line for _, _, line in tail.new_lines())

        return new_lines

    def backwards(
        self, kind: Kind, since: int | None, floor: Callable[[], int]
    ) -> Iterator[Stretch]:
        return backwards(files_since(self._folder, kind, since), since, floor)

    def newest(self, kind: Kind, max_bytes: int) -> Newest:
        return Tail(self._folder, kind, max_bytes)

    def erasure_stamp(self) -> str:
        versions = []
        for path in sorted(self._folder.path.glob(f"{REQUESTS}*.json")):
            with suppress(FileNotFoundError):
                stat = path.stat()
                versions.append((path.name, stat.st_ino, stat.st_mtime_ns, stat.st_size))
        return stamp_of(versions)

    def coredumps(self, prefix: str, most: int | None = None) -> list[Coredump]:
        return [Coredump.at(*found) for found in sorted(self._database().objects(prefix))[:most]]

    def read_coredump(self, coredump: Coredump) -> bytes:
        return self._database().read_object(coredump.key)


def files_since(folder: DataFolder, kind: Kind, since: int | None) -> list[Path]:
    folder.require()
    return folder.files(kind, first_day(since))


class Block(NamedTuple):
    start: int
    end: int
    latest_ms: int  # of any line up to its end


def blocks(file: BinaryIO, field: str = "received_at") -> list[Block]:
    """Runs of whole lines, so that a time can be found in a large file without reading it.

    There is one if the file is small, or if probing finds it out of order.
    """
    size = file.seek(0, os.SEEK_END)
    whole = [Block(0, size, MAX_MS)]
    if size <= WHOLE_BYTES:
        return whole
    time_in = re.compile(rb'"%s":\s*"([ -~]{0,40}?)"' % field.encode()).search
    found, start, latest = [], 0, MIN_MS
    for place in range(0, size, -(-size // _PROBES)):
        if place < start:  # a long line has been passed already
            continue
        file.seek(place)
        offset = place and place + len(file.readline())
        written = time_in(file.readline())
        if offset < size and written and (instant := parse_rfc3339(written[1].decode())):
            if instant[0] < latest - _DISORDER_MS:
                return whole
            latest = max(latest, instant[0])
            found.append(Block(start, offset, latest + _DISORDER_MS))
            start = offset
    return [*found, Block(start, size, MAX_MS)]


def offset_of(file: BinaryIO, since: int, field: str = "received_at") -> int:
    """Every line before this is from before then."""
    return next(block.start for block in blocks(file, field) if block.latest_ms >= since)


class _Place(NamedTuple):
    """How far a file has been read, and the bytes that show that it is still that file."""

    offset: int = 0
    last_row: int = 0  # where it starts
    marks: bytes = b""

    @classmethod
    def at(cls, file: BinaryIO, offset: int, last_row: int) -> "_Place":
        marks = b""
        for start in (0, last_row, max(0, offset - _MARK_BYTES)):
            file.seek(start)
            marks += file.read(min(_MARK_BYTES, offset - start))
        return cls(offset, last_row, marks)

    def holds_in(self, file: BinaryIO) -> bool:
        return self == self.at(file, self.offset, self.last_row)


class Tail:
    """Follows the stored files of one kind."""

    def __init__(
        self,
        folder: DataFolder,
        kind: str,
        max_bytes: int = sys.maxsize,
        first_day: str = "",
        since: int | None = None,
    ) -> None:
        self._folder = folder
        self._kind = kind
        self._max_bytes = max_bytes
        self._first_day = first_day
        self._since = since
        self._places: dict[Path, _Place] = {}
        self.skipped = False

    def start_over_if_rewritten(self) -> bool:
        """Deleting the files is how a developer gets a clean slate."""
        if self._places.keys() <= self._sizes().keys() and all(map(self._only_grew, self._places)):
            return False
        self._places, self.skipped = {}, False
        return True

    def new_lines(self) -> Iterator[tuple[Path, int, bytes]]:
        """What was added since the last call, or the last `max_bytes` of it."""
        unread = {
            path: size - self._places.get(path, _Place()).offset
            for path, size in self._sizes().items()
        }
        excess = sum(unread.values()) - self._max_bytes
        for path, size in unread.items():
            if size > 0:
                with suppress(FileNotFoundError), open_utf8(path) as file:
                    yield from self._read(path, file, skip=min(size, max(0, excess)))
            excess -= size

    def _sizes(self) -> dict[Path, int]:
        sizes = {}
        for path in self._folder.files(self._kind, self._first_day):
            with suppress(FileNotFoundError), open_utf8(path) as file:
                sizes[path] = file.seek(0, os.SEEK_END)
        return sizes

    def _read(self, path: Path, file: BinaryIO, skip: int) -> Iterator[tuple[Path, int, bytes]]:
        place = self._places.get(path, _Place())
        if not place.holds_in(file):
            return  # rewritten just now, so the next round starts over
        last_row, end = place.last_row, file.seek(0, os.SEEK_END)
        since = None if place.offset or _is_imported(path) else self._since
        file.seek(place.offset if since is None else offset_of(file, since))
        if skip:
            self.skipped = True
            file.seek(skip - 1, os.SEEK_CUR)
            file.readline()
        for offset, line in whole_lines(file):
            yield path, offset, line
            last_row = last_row if line.isspace() else offset
            if offset + len(line) >= end:
                break
        self._places[path] = _Place.at(file, file.tell(), last_row)

    def _only_grew(self, path: Path) -> bool:
        try:
            with open_utf8(path) as file:
                return self._places[path].holds_in(file)
        except FileNotFoundError:
            return False


def backwards(files: list[Path], since: int | None, floor: Callable[[], int]) -> Iterator[Stretch]:
    for day_end, of_day in groupby(sorted(files, key=_end_of_day, reverse=True), _end_of_day):
        if day_end < floor():
            return
        with snapshot(list(of_day)) as held:
            # A day may hold files that someone copied in, so all their blocks are taken together.
            found = [(block, file) for file in held for block in _blocks_of(file)]
            for block, file in sorted(found, key=lambda pair: pair[0][::-1], reverse=True):
                if block.latest_ms < max(floor(), MIN_MS if since is None else since):
                    break
                yield Stretch((str(file.path), block.start), _lines(file, block))


def _is_imported(path: Path) -> bool:
    """Such a file is in its export's order, which probing could mistake for that of arrival."""
    return path.name.startswith(IMPORTED_NAME)


def _blocks_of(held: HeldFile) -> list[Block]:
    return [Block(0, held.size, MAX_MS)] if _is_imported(held.path) else blocks(held.open())


def _end_of_day(path: Path) -> int:
    start = date_or_time_ms(path.parent.name.removeprefix("dt="))
    return MAX_MS if start is None else start + DAY_MS + BUFFER_MARGIN_MS


def _lines(held: HeldFile, block: Block) -> Iterator[bytes]:
    return replace(held, start=held.start + block.start, size=block.end - block.start).open()
