"""A message's time, corrected only where the client's clock is certainly wrong."""

from typing import Any

from inlet.model.event import Event
from inlet.model.times import MAX_MS, MIN_MS, Instant
from inlet.protocols.client_times import UNDATED, certain_skew, read_time
from inlet.protocols.segment.calls import Fields

# These stamp sentAt anew for each try.
_FRESH_SENT_AT = ("analytics.js", "RudderLabs JavaScript SDK", "@jitsu/js")


class Timing:
    """For one request."""

    def __init__(self, arrival_ms: int, corrects: bool = True) -> None:
        self._arrival_ms = arrival_ms
        self._corrects = corrects
        self._last: tuple[Any, Instant | None] = None, None  # most share one sentAt

    def date(self, event: Event, fields: Fields) -> Any:
        """Sets the event's time, and `skew_ms` if it is corrected. Gives the time as sent."""
        times = [
            (fields[name], instant)
            for name in ("timestamp", "originalTimestamp")
            if name in fields and (instant := read_time(fields[name], UNDATED)) != (UNDATED, 0)
        ]
        sent, instant = times[0] if times else (None, (self._arrival_ms, 0))
        if instant is None:
            instant, event.flags = (self._arrival_ms, 0), (*event.flags, "bad_time")
        # With both, timestamp was set by hand or is already corrected.
        elif (
            self._corrects
            and len(times) == 1
            and (skew := self._skew(fields))
            and MIN_MS <= instant[0] + skew <= MAX_MS
        ):
            instant, fields["skew_ms"] = (instant[0] + skew, instant[1]), skew
        event.timestamp, event.nanos = instant
        return sent

    def _skew(self, fields: Fields) -> int:
        if (sent := fields.get("sentAt")) is not self._last[0]:
            self._last = sent, read_time(sent, UNDATED)
        match fields.get("context"):
            case {"library": {"name": name}} if name in _FRESH_SENT_AT:
                return certain_skew(self._arrival_ms, self._last[1], is_restated=True)
        return certain_skew(self._arrival_ms, self._last[1], is_restated=False)
