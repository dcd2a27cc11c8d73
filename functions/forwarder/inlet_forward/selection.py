"""Which files and events a destination is to get."""

from pathlib import PurePosixPath

import msgspec

from inlet.model.rules import Rule
from inlet.model.stored import FORWARDED, IMPORTED
from inlet.model.times import format_rfc3339
from inlet.rules.matching import Matcher
from inlet_clean.days import HOUR, day_of
from inlet_clean.layout import IMPORTED_NAME
from inlet_clean.ledger import File, day_in
from inlet_forward.destinations import Destination
from inlet_forward.events import Event, decode_row, value_of
from inlet_forward.formats import FORMATS
from inlet_forward.progress import Backfill

_BUFFER_MS = HOUR  # a file's time can be from before its last rows, which Firehose buffers


class Selection:
    def __init__(self, destination: Destination, backfill: Backfill | None) -> None:
        settings = destination.settings
        matchers = settings.model_dump(include={"event", "source", "dataset", "where"})
        self._matcher = Matcher(0, msgspec.convert({"action": "drop", **matchers}, Rule))
        self._project, self._backfill = destination.project, backfill
        self._in_its_lines = f'"{destination.project}"'.encode()  # the name needs no escaping
        self._since_ms = (backfill or destination).since_ms
        self._since = format_rfc3339(self._since_ms)
        self._until = backfill and format_rfc3339(backfill.until_ms)
        self._can_loop = FORMATS[settings.to].can_reach_an_inlet

    def may_be_in(self, file: File) -> bool:
        if file.at_ms + _BUFFER_MS < self._since_ms:
            return False
        if PurePosixPath(file.key).name.startswith(IMPORTED_NAME):
            return self._backfill is not None
        return not self._backfill or day_in(file.key) <= day_of(
            self._backfill.until_ms + _BUFFER_MS
        )

    def event_in(self, line: bytes) -> Event | None:
        """Raises one of `UNREADABLE` for a line that may be the project's."""
        if self._in_its_lines not in line:
            return None
        row, matcher = decode_row(line), self._matcher
        if row.project_id != self._project or row.received_at < self._since:
            return None
        if IMPORTED in row.flags:
            is_in_range = self._backfill is not None
        else:
            is_in_range = not self._until or row.received_at < self._until
        if not is_in_range or (self._can_loop and FORWARDED in row.flags):
            return None
        if not (matcher.takes_source(row.source) and matcher.takes(row.event, row.dataset)):
            return None
        event = Event(row)
        named = (name for name in matcher.rule.where if name in event.properties)
        return (
            event if matcher.holds_for({n: value_of(event.properties[n]) for n in named}) else None
        )
