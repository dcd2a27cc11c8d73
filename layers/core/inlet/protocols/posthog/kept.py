"""What is kept of rejected events: never a key, and never an address."""

import re
from typing import Any

from inlet.model.event import Resend
from inlet.protocols.posthog.judge import IP, KEY_FIELDS, KEY_PREFIX, is_a_key

_IN_TEXT = re.compile(
    r"""(["'](?:\$ip|\$?token|api_key)\\*+["']\s*+:\s*+\\*+["'])[^"'\\\n]*+"""
    rf"|\b{KEY_PREFIX}\w++"
)


class KeptEvents(Resend):
    def lasting(self) -> Resend:
        """A retry restates its times, but only a uuid shows that it is one."""
        match self.body:
            case {"batch": [{"uuid": uuid} as event]} if uuid:
                return Resend(self.path, {}, event | {"offset": None})
        return self


def scrubbed(value: Any, key: str, is_the_users: bool = False) -> Any:
    """A copy of a body, however wrong its shape is."""
    if type(value) is str:  # it may be JSON that was encoded twice
        return value if is_the_users else scrubbed_text(value)
    if type(value) is list:
        return [scrubbed(each, key, is_the_users) for each in value]
    if type(value) is not dict:
        return value
    return {
        name: scrubbed(each, key, is_the_users or (name == "properties" and type(each) is dict))
        for name, each in value.items()
        if name != IP and not (name in KEY_FIELDS and (not is_the_users or is_a_key(each, key)))
    }


def scrubbed_text(text: str) -> str:
    return _IN_TEXT.sub(r"\1", text)
