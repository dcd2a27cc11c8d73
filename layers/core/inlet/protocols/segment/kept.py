"""What is kept of rejected messages: never a key, and never an address."""

import json
import re
from base64 import b64decode, b64encode
from typing import Any

from inlet.model.event import Resend
from inlet.model.http import JSON
from inlet.model.project import MAX_BODY_BYTES
from inlet.protocols.bodies.compression import inflate_what_is_there
from inlet.protocols.segment.keys import KEY_FIELD

_USERS_OWN = ("properties", "traits")
# In text: a flat object of the user's own, which is passed over; or else a key or an address.
_SECRETS = re.compile(
    r"""("(?:properties|traits)"\s*+:\s*+\{[^{}]*+\})"""
    r"""|(["'](?:ip|request_ip|writeKey)\\*+["']\s*+:\s*+\\*+["'])[^"'\\\n]*+"""
)


class KeptMessages(Resend):
    def lasting(self) -> Resend:
        """A retry changes sentAt and _metadata, but only a messageId shows that it is one."""
        match self.body:
            case {"batch": [{"messageId": identifier} as message]} if identifier:
                body = _without(self.body, "sentAt") | {
                    "batch": [_without(message, "sentAt", "_metadata")]
                }
                return Resend(self.path, self.headers, body)
        return self


def scrubbed(value: Any, is_context: bool = False) -> Any:
    """A copy of an envelope or a message, however wrong its shape is."""
    if type(value) is str:  # it may be JSON that was encoded twice
        return _scrubbed_text(value)
    if type(value) is list:
        return [scrubbed(each, is_context) for each in value]
    if type(value) is not dict:
        return value
    if is_context:
        return _without(value, "ip")
    return {
        name: each if name in _USERS_OWN else scrubbed(each, name == "context")
        for name, each in value.items()
        if name not in (KEY_FIELD, "request_ip")
    }


def scrubbed_unparsed(resend: Resend, was_inflated: bool) -> Resend:
    """What cannot be searched is not kept, so a broken body leaves only what can be read of it."""
    if resend.body_base64 is None:
        return Resend(resend.path, resend.headers, body_text=_scrubbed_text(resend.body_text or ""))
    data, headers = b64decode(resend.body_base64), _without(resend.headers, "content-encoding")
    if not was_inflated:
        data = inflate_what_is_there(data, MAX_BODY_BYTES) or b""
    encoding = json.detect_encoding(data)
    if was_inflated and encoding == "utf-8":  # a legacy charset, which only its sender knows
        data = _scrubbed_text(data.decode("latin-1")).encode("latin-1")
        return Resend(resend.path, headers, body_base64=b64encode(data).decode())
    text = _scrubbed_text(data.decode(encoding, "replace"))
    return Resend(resend.path, {"content-type": JSON}, body_text=text)


def _scrubbed_text(text: str) -> str:
    return _SECRETS.sub(r"\1\2", text)


def _without(members: dict[str, Any], *names: str) -> dict[str, Any]:
    copy = members.copy()
    for name in names:
        copy.pop(name, None)
    return copy
