"""An index of the newest stored lines of one kind, and searches of it. Local lines stay on disk."""

import sys
from collections import Counter, OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import groupby, takewhile
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import msgspec
from cachetools import LRUCache

from inlet.model.clock import Clock
from inlet.model.stored import RejectedItem, Row
from inlet.model.times import parse_rfc3339
from inlet_cli.inspector.contents import MAX_ID_CHARACTERS as MAX_ID_CHARACTERS
from inlet_cli.inspector.contents import Contents
from inlet_cli.inspector.contents import Record as Record
from inlet_cli.inspector.terms import Term
from inlet_cli.local.edited import open_utf8
from inlet_cli.targets.base import Kind
from inlet_cli.targets.folder.target import Source, as_target

# Items bound the index's memory; bytes bound the time that a first look or a search takes.
MAX_ITEMS = 100_000
MAX_BYTES = 128 * 1024 * 1024

_parse_time = lru_cache(maxsize=16)(parse_rfc3339)  # a batch shares one

_ARRIVALS_REMEMBERED = 50

arrival_order = attrgetter("received_ms", "serial")


class Entry(msgspec.Struct, eq=False, gc=False):
    id: str
    serial: int
    received_ms: int
    project: str
    source: str
    path: Path | None
    offset: int
    size: int
    arrivals: int = 1
    dropped: bool = False
    line: bytes = b""  # where there is no path to read it from again
    known_ms: int = 0  # when a page could first have shown it
    before: "Entry | None" = None  # an earlier arrival of the same, for a page that is paused


class Window:
    def __init__(self, folder: Source, kind: Kind) -> None:
        self._tail = as_target(folder).files.newest(kind, MAX_BYTES)
        self._decoder: msgspec.json.Decoder[Record] = msgspec.json.Decoder(
            Row if kind == "events" else RejectedItem
        )
        self._bytes = 0
        self._evicted = self._has_looked = False
        self.entries: OrderedDict[str, Entry] = OrderedDict()
        self.projects: Counter[str] = Counter()
        self.serial = 0  # goes up with every change

    @property
    def partial(self) -> bool:
        """Whether older lines are left out."""
        return self._evicted or self._tail.skipped

    def refresh(self) -> None:
        if self._tail.start_over_if_rewritten():
            for entry in list(self.entries.values()):
                self._drop(entry)
            self._evicted = False
            self.serial += 1
        now, is_first, self._has_looked = Clock().now_ms(), not self._has_looked, True
        for path, offset, line in self._tail.new_lines():
            record = self._decode(line)
            if record and (received := _parse_time(record.received_at)):
                self.serial += 1
                names = sys.intern(record.project_id), sys.intern(record.source)
                entry = Entry(
                    _id(record), self.serial, received[0], *names, path, offset, len(line)
                )
                entry.line = b"" if path else line
                entry.known_ms = min(now, entry.received_ms) if is_first else now
                self._add(entry)

    def since(self, serial: int) -> list[Entry]:
        newest_first = reversed(self.entries.values())
        return list(takewhile(lambda entry: entry.serial > serial, newest_first))[::-1]

    def read(self, entries: Iterable[Entry]) -> Iterator[tuple[Entry, Record]]:
        """Leaves out any whose file has just been deleted or rewritten."""
        for path, group in groupby(entries, lambda entry: entry.path):
            if path is None:
                yield from ((each, record) for each in group if (record := self._decode(each.line)))
                continue
            with suppress(OSError), open_utf8(path) as file:
                for entry in group:
                    file.seek(entry.offset)
                    record = self._decode(file.read(entry.size))
                    if record and _id(record) == entry.id:
                        yield entry, record

    def _decode(self, line: bytes) -> Record | None:
        try:
            return self._decoder.decode(line)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            return None

    def _add(self, entry: Entry) -> None:
        # A repeat takes the first one's place at the top: whoever just sent it is looking there.
        # It shows the first one's content, which is the one that `inlet events` keeps.
        if earlier := self.entries.get(entry.id):
            entry.path, entry.offset, entry.size = earlier.path, earlier.offset, earlier.size
            entry.line = earlier.line
            entry.arrivals += earlier.arrivals
            entry.before = earlier
            if not entry.arrivals % _ARRIVALS_REMEMBERED:  # then only the first is kept
                entry.before = _first_arrival(earlier)
            self._drop(earlier)
        self.entries[entry.id] = entry
        self.projects[entry.project] += 1
        self._bytes += entry.size
        while len(self.entries) > MAX_ITEMS or self._bytes > MAX_BYTES:
            self._drop(next(iter(self.entries.values())))
            self._evicted = True

    def _drop(self, entry: Entry) -> None:
        del self.entries[entry.id]
        self.projects[entry.project] -= 1
        self._bytes -= entry.size
        entry.dropped, entry.line = True, b""


def _first_arrival(entry: Entry) -> Entry:
    while entry.before:
        entry = entry.before
    return entry


def _id(record: Record) -> str:
    return record.uuid if isinstance(record, Row) else record.id


def ids_of(record: Record) -> list[str]:
    """The person and the device that it names, in that order."""
    return Contents(record).ids


def as_of(entries: list[Entry], until_ms: int) -> list[Entry]:
    """Those that a page could have shown then, each as it was. Oldest first."""

    def then(entry: Entry | None) -> Entry | None:
        while entry and entry.known_ms > until_ms:
            entry = entry.before
        return entry

    return sorted(filter(None, map(then, entries)), key=arrival_order)


class Filter(NamedTuple):
    project: str = ""
    protocol: str = ""  # a source, or `honch` for both of Honch's
    words: tuple[str, ...] = ()  # case-folded; every one must occur
    who: str = ""  # a device's or a person's id, whole
    terms: tuple[Term, ...] = ()  # every one must hold


class Search:
    """The page asks again every second, so only new lines are looked at."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._known: LRUCache[Filter, tuple[int, list[Entry]]] = LRUCache(maxsize=4)

    def matches(self, wanted: Filter) -> list[Entry]:
        """Oldest first."""
        serial, found = self._known.get(wanted, (0, []))
        if serial != self._window.serial:
            found = [entry for entry in found if not entry.dropped]
            found += self._among(self._window.since(serial), wanted)
            found.sort(key=attrgetter("received_ms"))  # stable, so a batch keeps its order
            self._known[wanted] = self._window.serial, found
        return found

    def _among(self, entries: list[Entry], wanted: Filter) -> list[Entry]:
        project, protocol, words, who, terms = wanted
        if project:
            entries = [entry for entry in entries if entry.project == project]
        if protocol:
            entries = [e for e in entries if protocol in (e.source, e.source.partition(".")[0])]
        terms += tuple(Term("text", "", (word,)) for word in words)
        if not (terms := (Term("id", "", (who,)),) * bool(who) + terms):
            return entries
        read = ((entry, Contents(record)) for entry, record in self._window.read(entries))
        return [entry for entry, held in read if all(term.holds_for(held) for term in terms)]
