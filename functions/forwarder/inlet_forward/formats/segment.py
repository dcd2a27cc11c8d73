"""Segment's batch API, which RudderStack speaks too."""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

from inlet.model.jsontext import encode
from inlet.model.members import text_of
from inlet.protocols.people_events import ANONYMOUS_ID, IDENTIFY, SET
from inlet.protocols.personal_data import loose_object
from inlet_forward.events import Event, members_of
from inlet_forward.formats import base
from inlet_forward.formats.base import TAKEN, Format, Message, Verdict
from inlet_forward.transport import Request

Call = dict[str, Any]

# What each call is stored as. With any other name, a rule has renamed it, and it is a `track`.
_NAMES = {
    "identify": (IDENTIFY, SET),
    "alias": (IDENTIFY, "$create_alias"),
    "group": ("$groupidentify",),
    "page": ("$pageview",),
    "screen": ("$screen",),
}
# Segment would shift the time by the first few. The rest are Inlet's own.
_LEFT_OUT = {"sentAt", "sent_at", "originalTimestamp", "receivedAt", "received_at"}
_LEFT_OUT |= {"skew_ms", "batch_index", "plan_violations"}


class Segment(Format):
    path = "/v1/batch"
    most_bytes, most_event_bytes = 500_000, 32_000
    wrong_key = b"invalid write key"

    def message(self, event: Event) -> Message:
        row = event.row
        call = _as_it_was(event) if row.source == "segment" else _from_another_protocol(event)
        call.setdefault("messageId", row.uuid)
        if not row.distinct_id:
            call["anonymousId"] = event.dataset
        context: Call = {**members_of(call.get("context"))}
        context.pop("direct", None)  # which asks Segment to take the sender's address
        if ip := event.ip:
            context["ip"] = ip
        call |= {"context": context, "timestamp": event.time}
        return Message(row.uuid, encode(call), self.path)

    def request(self, messages: Sequence[Message], now_ms: int) -> Request:
        headers = {"authorization": f"Basic {b64encode(f'{self.secret}:'.encode()).decode()}"}
        return Request(self.url + self.path, headers, b'{"batch":%s}' % base.joined(messages))

    def read_success(self, body: bytes, count: int) -> Verdict | list[Verdict] | None:
        if (reply := loose_object(body)).get("success") is True:
            return base.with_rejections(reply, count)
        return TAKEN if body.strip().lower() == b"ok" else None  # RudderStack's


def _as_it_was(event: Event) -> Call:
    call: Call = {name: value for name, value in event.context.items() if name not in _LEFT_OUT}
    kind, properties = text_of(call.get("type")) or "", event.properties
    if event.row.event not in _NAMES.get(kind, ()):
        return call | {"type": "track", "event": event.row.event, "properties": properties}
    if kind in ("page", "screen"):
        return call | {"properties": properties}
    if kind == "alias" and "previousId" in call:  # which an erasure may have taken out
        return call
    if kind == "group":
        return call | {"traits": members_of(properties.get("$group_set"))}
    return call | {"type": "identify", "traits": event.traits}


def _from_another_protocol(event: Event) -> Call:
    row, properties = event.row, event.properties.copy()
    call: Call = {"anonymousId" if event.is_anonymous else "userId": row.distinct_id}
    if not row.distinct_id:
        call = {}
    elif row.event in (IDENTIFY, SET) and event.declared.identifies:
        properties.pop(SET, None)
        if earlier := row.event == IDENTIFY and text_of(properties.pop(ANONYMOUS_ID, None)):
            call.setdefault("anonymousId", earlier)
        return call | {"type": "identify", "traits": event.traits, "properties": properties}
    return call | {"type": "track", "event": row.event, "properties": properties}
