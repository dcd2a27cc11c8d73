"""Reading an id out of a member that is still JSON text. Erasure and forwarding must agree."""

import re

import msgspec
from msgspec import Raw

UNREADABLE = (msgspec.DecodeError, UnicodeError, RecursionError)

_decode_text = msgspec.json.Decoder(str).decode
_WHOLE_NUMBER = re.compile(rb"-?\d+")


def string_of(value: Raw | None) -> str | None:
    try:
        return None if value is None else _decode_text(value)
    except UNREADABLE:
        return None


def text_of(value: Raw | None) -> str | None:
    """A string, or the digits of a whole number."""
    return bytes(value).decode() if value and _WHOLE_NUMBER.fullmatch(value) else string_of(value)
