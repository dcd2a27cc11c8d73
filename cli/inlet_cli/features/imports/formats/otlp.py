"""What the OpenTelemetry Collector's file exporter writes: a batch of OTLP JSON on each line."""

import re
from collections.abc import Iterator
from itertools import groupby

import msgspec
from msgspec import Raw

from inlet.model.errors import Refusal
from inlet.model.event import Event, Rejection
from inlet.model.http import Request
from inlet.model.project import Project
from inlet.model.stored import Row
from inlet.protocols.otlp import OtlpLogs, OtlpTraces
from inlet.protocols.otlp.json_containers import snake_case
from inlet.protocols.otlp.records import LISTS
from inlet_cli.features.imports.formats.base import (
    Fields,
    Format,
    Identity,
    Past,
    Skipped,
    Unreadable,
)

_SIGNAL = re.compile(rb'\s*\{\s*"resource_?(spans|logs|metrics|profiles)"', re.IGNORECASE)
_EXCHANGES = {b"spans": OtlpTraces, b"logs": OtlpLogs}
_PART_BYTES = 200_000
_UNDATED = 0

_members = msgspec.json.Decoder(dict[str, Raw]).decode
_items = msgspec.json.Decoder(list[Raw]).decode


class Otlp(Format):
    name, label, is_live = "otlp", "OpenTelemetry", True

    @classmethod
    def recognises(cls, line: bytes, record: Fields) -> bool:
        return bool(_SIGNAL.match(line))

    @classmethod
    def split(cls, line: bytes) -> Iterator[bytes]:
        """Each part has its records' resource and scope. No record is parsed here."""
        found = _SIGNAL.match(line)
        if found and found[1].lower() in _EXCHANGES:
            return _parts(Raw(line), LISTS[_EXCHANGES[found[1].lower()].signal])
        return iter([found[0] + b":[]}" if found else line])

    @classmethod
    def identity_of(cls, row: Row) -> Identity | None:
        """Capture gives most logs a random uuid."""
        is_a_span = '"meta.signal_type":"trace"' in row.properties
        return None if is_a_span else Identity(_content(row, row.timestamp_nanos), is_ranked=True)

    def read(self, line: bytes) -> Iterator[Past | Unreadable]:
        if not (found := _SIGNAL.match(line)):
            raise Unreadable("does not open with resourceSpans or resourceLogs")
        if (exchange := _EXCHANGES.get(found[1].lower())) is None:
            raise Skipped("batches of metrics or profiles, which Inlet does not store")
        try:
            judged = [*exchange(Request("POST", "", {}, line, None, _UNDATED)).events(Project(""))]
        except Refusal as refusal:
            raise Unreadable(refusal.message.removeprefix("the body ")) from None
        for _, of_one_record in groupby(judged, lambda each: each.position):
            yield from _record(list(of_one_record))


def _record(judged: list[Event | Rejection]) -> Iterator[Past | Unreadable]:
    events = [each for each in judged if isinstance(each, Event)]
    if isinstance(judged[-1], Rejection):
        yield Unreadable(judged[-1].problem.message)
    elif events[0].timestamp == _UNDATED:
        yield Unreadable("holds a span or a log that has no time")
    else:
        for event in events:
            event.timestamp = event.timestamp or events[0].timestamp
            if is_ranked := event.identity is None:
                event.identity = _content(event, event.nanos)
            yield Past(event, event.timestamp, is_ranked=is_ranked)


def _content(log: Event | Row, nanos: int) -> str:
    return f"{log.timestamp}.{nanos}{log.context}{log.properties}"


def _parts(holder: Raw, lists: tuple[str, ...]) -> Iterator[bytes]:
    """Copies of an object that share out the list `lists[0]`, or the lists inside that."""
    try:
        members = _members(holder) if lists and len(holder) > _PART_BYTES else {}
        name = next(each for each in (*lists[:1], *map(snake_case, lists[:1])) if each in members)
        items = _items(members[name])
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError, StopIteration):
        yield bytes(holder)  # it is small, or its reader will say what is wrong with it
        return
    some, size = list[Raw](), 0
    for part in (part for item in items for part in _parts(item, lists[1:])):
        if some and size + len(part) > _PART_BYTES:
            yield msgspec.json.encode(members | {name: some})
            some, size = [], 0
        some.append(Raw(part))
        size += len(part)
    yield msgspec.json.encode(members | {name: some})
