"""What is kept of rejected messages: never a key, and never an address."""

import re
from typing import Any

from inlet.model.event import Resend
from inlet.protocols.segment.keys import KEY_FIELD

_SECRETS = re.compile(r"""(["'](?:ip|writeKey)["']\s*+:\s*+["'])[^"'\n]*+""")
_SECRETS_IN_BYTES = re.compile(_SECRETS.pattern.encode())


class KeptMessages(Resend):
    def lasting(self) -> Resend:
        """A retry has a new sentAt. Only a messageId shows that it is a retry, though."""
        match self.body:
            case {"batch": [{"messageId": identifier} as message]} if identifier:
                body = _without(self.body, "sentAt") | {"batch": [_without(message, "sentAt")]}
                return Resend(self.path, self.headers, body)
        return self


def scrubbed(value: Any) -> Any:
    """A copy of an envelope, a message or a list of messages."""
    if type(value) is list:
        return list(map(scrubbed, value))
    if type(value) is not dict:
        return value
    value = _without(value, KEY_FIELD)
    if type(value.get("context")) is dict:
        value["context"] = _without(value["context"], "ip")
    if "batch" in value:
        value["batch"] = scrubbed(value["batch"])
    return value


def scrubbed_text(text: str) -> str:
    """In a body that cannot be parsed, whatever looks like either is emptied."""
    return _SECRETS.sub(r"\1", text)


def scrubbed_bytes(data: bytes) -> bytes:
    return _SECRETS_IN_BYTES.sub(rb"\1", data)


def _without(members: dict[str, Any], name: str) -> dict[str, Any]:
    copy = members.copy()
    copy.pop(name, None)
    return copy
