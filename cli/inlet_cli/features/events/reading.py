"""Reading stored events and rejected items back: filtered, and with repeats dropped."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Any

import msgspec

from inlet.model.clock import Clock
from inlet.model.stored import RejectedItem, Row
from inlet.model.stored import with_objects as with_objects  # released here
from inlet.model.times import MIN_MS, format_rfc3339, parse_rfc3339
from inlet_cli._moved import with_parts
from inlet_cli.targets.base import Kind, Target
from inlet_cli.targets.lines import decoded

# Kept beyond the limit, because a row moves back when an earlier copy of it turns up.
_SPARE_ROWS = 10_000
_IN_FLIGHT_SECONDS = 300  # a request's own time, and clocks that differ

Rank = tuple[str, tuple[str, int], int]  # its arrival, its block of lines, and its place there


class _Reader:
    """Each call to `new` gives what has arrived since the last."""

    def __init__(
        self,
        target: Target,
        kind: Kind,
        project: str | None,
        since: int | None,
        wanted: Callable[[Any], bool] | None = None,
    ) -> None:
        self._lines = with_parts(target).files.lines(kind, since)
        self._wanted = wanted
        self._project = project
        self._since = "" if since is None else format_rfc3339(since)
        self._seen: set[str] = set()

    def _new(self, model: type, identifier: str) -> Iterator[Any]:
        for record in decoded(self._lines(), model):
            wanted = (
                self._project in (None, record.project_id) and record.received_at >= self._since
            )
            if wanted and getattr(record, identifier) not in self._seen:
                self._seen.add(getattr(record, identifier))
                if self._wanted is None or self._wanted(record):  # the first copy decides
                    yield record


class EventReader(_Reader):
    def __init__(
        self,
        target: Target,
        project: str | None = None,
        since: int | None = None,
        wanted: Callable[[Row], bool] | None = None,
    ) -> None:
        super().__init__(target, "events", project, since, wanted)

    def new(self) -> Iterator[Row]:
        return self._new(Row, "uuid")


class RejectedReader(_Reader):
    def __init__(
        self, target: Target, project: str | None = None, since: int | None = None
    ) -> None:
        super().__init__(target, "rejected", project, since)

    def new(self) -> Iterator[RejectedItem]:
        return self._new(RejectedItem, "id")


class _Device(msgspec.Struct):
    id: Any = msgspec.field(name="$device_id", default=None)


_decode_device = msgspec.json.Decoder(_Device).decode


def device_of(row: Row) -> str | None:
    """Its `$device_id`. Only Honch's events must have one."""
    try:
        device = _decode_device(row.properties).id
    except (msgspec.DecodeError, RecursionError):
        return None
    return device if isinstance(device, str) else None


class NewestEvents:
    """Finds the newest few events without reading those before them."""

    def __init__(self, limit: int, wanted: Callable[[Row], bool]) -> None:
        self._limit = limit
        self._wanted = wanted
        self._found: dict[str, tuple[Rank, Row]] = {}
        self._place = ("", 0)
        self._in_block: set[str] = set()
        self._floor_ms = MIN_MS  # nothing from before this is among the newest
        self._last: Rank | None = None  # of the newest, when they were last ranked
        self._passed_last = 0  # rows that have come in above it since
        self._oldest_kept = ""  # the arrival of the last spare row, once there are enough

    def read(self, target: Target, project: str | None, since: int | None) -> list[Row]:
        """Oldest first. Of a repeat, it is the first copy among those that were read."""
        start = "" if since is None else format_rfc3339(since)
        for number, row in enumerate(decoded(self._lines(target, since), Row)):
            within = project in (None, row.project_id) and row.received_at >= start
            if within and row.uuid not in self._in_block:
                self._in_block.add(row.uuid)
                # After a burst, most rows are read only in case one is an earlier copy.
                if row.received_at >= self._oldest_kept or row.uuid in self._found:
                    self._add((row.received_at, self._place, number), row)
        return [row for _, row in reversed(self._top(self._limit))]

    def _lines(self, target: Target, since: int | None) -> Iterator[bytes]:
        for place, lines in with_parts(target).files.backwards(
            "events", since, lambda: self._floor_ms
        ):
            self._place, self._in_block = place, set()
            yield from lines
            # Ranking after each of many small files would cost more than it saves.
            if len(self._found) >= self._limit and (
                self._last is None or self._passed_last * 10 >= self._limit
            ):
                self._last, self._passed_last = self._top(self._limit)[-1][0], 0
                instant = parse_rfc3339(self._last[0])
                self._floor_ms = instant[0] if instant else MIN_MS

    def _add(self, rank: Rank, row: Row) -> None:
        if later := self._found.get(row.uuid):
            if later[0] < rank:
                return
            del self._found[row.uuid]  # the first copy decides
            self._oldest_kept = ""
            if self._last and later[0] >= self._last:  # an older row must take its place
                self._last, self._floor_ms = None, MIN_MS
        if not self._wanted(row):
            return
        self._passed_last += self._last is None or rank > self._last
        self._found[row.uuid] = rank, row
        kept = self._limit + _SPARE_ROWS
        if len(self._found) > 2 * kept:
            top = self._top(kept)
            self._found = {pair[1].uuid: pair for pair in top}
            self._oldest_kept = top[-1][1].received_at

    def _top(self, number: int) -> list[tuple[Rank, Row]]:
        return sorted(self._found.values(), key=itemgetter(0), reverse=True)[:number]


def rounds(
    target: Target,
    project: str | None,
    since: int | None,
    wanted: Callable[[Row], bool],
    limit: int | None,
    follow: bool,
) -> Iterator[Iterable[Row]]:
    """What is stored now, and then what each poll adds."""
    newest: list[Row] = []
    if limit is None:
        reader = EventReader(target, project, since, wanted)
        yield reader.new()
    else:
        recent = Clock().now_ms() - 1_000 * (target.buffer_seconds + _IN_FLIGHT_SECONDS)
        reader = EventReader(target, project, max(recent, since or 0), wanted)
        if follow:
            deque(reader.new(), maxlen=0)  # first, so that nothing can arrive between the two
        yield (newest := NewestEvents(limit, wanted).read(target, project, since))
    shown = {row.uuid for row in newest} if follow else set()
    while follow:
        time.sleep(target.poll_seconds)
        yield (row for row in reader.new() if row.uuid not in shown)
