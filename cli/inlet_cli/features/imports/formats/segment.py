"""Segment's and RudderStack's archives: a call a line, as the vendor received it."""

from functools import cached_property

from inlet.model.event import Rejection
from inlet.model.http import Request
from inlet.model.jsontext import encode
from inlet.model.stored import Row
from inlet.model.times import Instant
from inlet.protocols.client_times import UNDATED
from inlet.protocols.segment.calls import TYPES
from inlet.protocols.segment.judge import Judge
from inlet_cli.features.imports.formats.base import (
    Fields,
    Identity,
    JsonLines,
    Past,
    Unreadable,
    id_in,
    parsed,
    redact,
    time_in,
    uuid_in,
)

_SIGNS = ("messageId", "userId", "anonymousId", "receivedAt")


class Segment(JsonLines):
    name, label, is_live = "segment", "Segment or RudderStack", True
    forwarded_uuid = uuid_in("messageId")

    @classmethod
    def recognises(cls, line: bytes, record: Fields) -> bool:
        return record.get("type") in TYPES and any(name in record for name in _SIGNS)

    @classmethod
    def identity_of(cls, row: Row) -> Identity | None:
        """Capture's also has the time as the client spelt it, which an archive respells."""
        try:
            text = _identity(parsed(row.context.encode())[0], row.event, row.distinct_id)
        except Unreadable:
            return None
        return Identity(text) if text else None

    def past(self, record: Fields) -> Past:
        event = self._judge(0, record, False)
        if isinstance(event, Rejection):
            raise Unreadable(event.problem.message)
        if "bad_time" in event.flags:  # the judge knows fewer spellings
            event.timestamp, event.nanos, event.flags = *(_own_time(record) or (UNDATED, 0)), ()
        arrived = time_in(record, "receivedAt")
        if event.timestamp == UNDATED:
            if arrived is None:
                raise Unreadable("has no timestamp, originalTimestamp or receivedAt")
            event.timestamp, event.nanos = arrived
        event.identity = _identity(record, event.name, event.distinct_id)
        redact(event, record.get("writeKey"))
        context = record.get("context")
        ip = self.address(record, "request_ip") or (context and self.address(context, "ip"))
        return Past(event, arrived[0] if arrived else event.timestamp, ip or None)

    @cached_property
    def _judge(self) -> Judge:
        request = Request("POST", "", {}, b"", None, received_ms=UNDATED)
        return Judge(request, {}, self.ip, in_batch=False, is_import=True)


def _own_time(call: Fields) -> Instant | None:
    try:
        return time_in(call, "timestamp") or time_in(call, "originalTimestamp")
    except Unreadable:
        if instant := time_in(call, "originalTimestamp"):
            return instant
        raise


def _identity(call: Fields, name: str | None, who: str | None) -> str | None:
    message_id = id_in(call, "messageId")
    return message_id and encode((message_id, call.get("type"), name, who)).decode()
