"""Filtering a window. The page asks again every second, so only new lines are looked at."""

from operator import attrgetter
from typing import NamedTuple

from cachetools import LRUCache

from inlet.model.jsontext import encode
from inlet.model.stored import Row
from inlet_cli.inspector.ids import ids_of
from inlet_cli.inspector.window import Entry, Record, Window

arrival_order = attrgetter("received_ms", "serial")


class Filter(NamedTuple):
    project: str = ""
    protocol: str = ""  # a source, or `honch` for both of Honch's
    words: tuple[str, ...] = ()  # case-folded; every one must occur
    who: str = ""  # a device's or a person's id, whole


class Search:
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
        project, protocol, words, who = wanted
        if project:
            entries = [entry for entry in entries if entry.project == project]
        if protocol:
            entries = [e for e in entries if protocol in (e.source, e.source.partition(".")[0])]
        if not words and not who:
            return entries
        return [
            entry
            for entry, record in self._window.read(entries)
            if (not who or who in ids_of(record))
            and (not words or all(map(_text(record).casefold().__contains__, words)))
        ]


def _text(record: Record) -> str:
    """Values only: on the stored line, a word such as `event` would match everything."""
    if isinstance(record, Row):
        parts = [record.uuid, record.event, record.distinct_id, record.dataset, *record.flags]
        parts += [record.properties, record.context]
    else:
        parts = [record.id]
        for problem in record.errors:
            parts += [problem.field, problem.code, problem.message]
        if request := record.request:
            parts += [request.path, request.body_text]
            parts.append(encode(request.body).decode() if request.body else None)
    return "\n".join(filter(None, parts))
