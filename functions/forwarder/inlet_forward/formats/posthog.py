"""PostHog's batch API."""

from collections.abc import Sequence
from typing import Any

from inlet.model.jsontext import encode
from inlet.model.members import text_of
from inlet.protocols.people_events import SET
from inlet.protocols.personal_data import loose_object
from inlet_forward.events import Event
from inlet_forward.formats import base
from inlet_forward.formats.base import Format, Message, Verdict
from inlet_forward.transport import Request


class PostHog(Format):
    path = "/batch/"
    most_bytes, most_event_bytes = 5 * 2**20, 900 * 2**10

    def message(self, event: Event) -> Message:
        row = event.row
        properties: dict[str, Any] = {**event.properties}
        if traits := event.traits:
            properties[SET] = traits
        if not row.distinct_id:
            properties["$process_person_profile"] = False
        if not text_of(properties.get("$ip")):  # or everyone would be in the function's city
            properties |= {"$ip": ip} if (ip := event.ip) else {"$geoip_disable": True}
        sent = {"event": row.event, "distinct_id": row.distinct_id or event.dataset}
        sent |= {"uuid": row.uuid, "timestamp": event.time}
        return Message(row.uuid, encode({**sent, "properties": properties}), self.path)

    def request(self, messages: Sequence[Message], now_ms: int) -> Request:
        """With no `sent_at`, by which PostHog would shift the times."""
        body = b'{"api_key":%s,"batch":%s}' % (encode(self.secret), base.joined(messages))
        return Request(self.url + self.path, {}, body)

    def read_success(self, body: bytes, count: int) -> Verdict | list[Verdict] | None:
        reply = loose_object(body)
        is_ok = str(reply.get("status")).lower() in ("1", "ok")
        return base.with_rejections(reply, count) if is_ok else None
