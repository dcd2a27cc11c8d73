"""A webhook, signed as Standard Webhooks says."""

import hmac
import re
from base64 import b64decode, b64encode
from collections.abc import Sequence
from hashlib import sha256

from inlet.model.jsontext import encode
from inlet.model.stored import with_objects
from inlet_forward.events import Event
from inlet_forward.formats.base import TAKEN, Format, Message, Verdict, joined
from inlet_forward.transport import Request

SECRET_PREFIX = "whsec_"
_A_PAGE = re.compile(rb"\W*<(?:!doctype\s+html|html|head|body)\b", re.IGNORECASE)


class Webhook(Format):
    most_events, most_bytes, most_event_bytes = 100, 5_000_000, 4_000_000
    can_reach_an_inlet = False
    stranger = "with a web page, which is not the reply of a webhook"

    def message(self, event: Event) -> Message:
        return Message(event.row.uuid, encode(with_objects(event.row)), self.path)

    def request(self, messages: Sequence[Message], now_ms: int) -> Request:
        body, seconds = b'{"events":%s}' % joined(messages), now_ms // 1_000
        batch_id = f"msg_{sha256(encode([each.uuid for each in messages])).hexdigest()[:32]}"
        signed = f"{batch_id}.{seconds}.".encode() + body
        signature = b64encode(hmac.digest(signing_key(self.secret), signed, "sha256")).decode()
        headers = {"webhook-id": batch_id, "webhook-timestamp": str(seconds)}
        return Request(self.url, headers | {"webhook-signature": f"v1,{signature}"}, body)

    def read_success(self, body: bytes, count: int) -> Verdict | None:
        """Anything but a web page, which is what a site or a sign-in form gives to any path."""
        return None if _A_PAGE.match(body[:1_000]) else TAKEN


def signing_key(secret: str) -> bytes:
    """Raises `ValueError` if it is not a webhook's secret."""
    digits = secret.removeprefix(SECRET_PREFIX).rstrip("=")
    if not digits or not secret.startswith(SECRET_PREFIX):
        raise ValueError
    return b64decode(digits + "=" * (-len(digits) % 4), validate=True)
