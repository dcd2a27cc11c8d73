"""JSON objects as their members' own text, so that changing one changes no digit of another."""

import codecs
import json
import re
from collections.abc import Callable

import msgspec
from msgspec import Raw

from inlet.model.jsontext import encode, encode_line

Members = dict[str, Raw]
UNREADABLE = (msgspec.DecodeError, UnicodeError, RecursionError)

_decode = msgspec.json.Decoder(Members).decode
_decode_text = msgspec.json.Decoder(str).decode
_LAST_COMMA = re.compile(rb",\s*+}\Z")
_WHOLE_NUMBER = re.compile(rb"-?\d+")


def members_of(text: bytes | Raw) -> Members | None:
    try:
        return _decode(text)
    except UNREADABLE:
        return None


def members_of_line(line: bytes) -> Members | None:
    """DuckDB reads an edited row with a NaN or a last comma, so an erasure must too."""
    if (members := members_of(line := line.removeprefix(codecs.BOM_UTF8))) is not None:
        return members
    try:
        return members_of(encode(json.loads(_LAST_COMMA.sub(b"}", line.rstrip()))))
    except (ValueError, RecursionError):
        return None


def string_of(value: Raw | None) -> str | None:
    try:
        return None if value is None else _decode_text(value)
    except UNREADABLE:
        return None


def text_of(value: Raw | None) -> str | None:
    """A string, or the digits of a whole number."""
    if value is not None and _WHOLE_NUMBER.fullmatch(value):
        return bytes(value).decode()
    return string_of(value)


def object_in(value: Raw | None) -> Members:
    """A row holds its objects as text, unless someone has edited it."""
    text = string_of(value)
    return members_of(value or b"" if text is None else text.encode()) or {}


def without(members: Members, unwanted: Callable[[str, Raw], bool]) -> Members:
    """At any depth of objects."""
    kept = {}
    for name, value in members.items():
        if not unwanted(name, value):
            inner = members_of(value)
            fewer = inner and without(inner, unwanted)
            kept[name] = value if fewer == inner else Raw(encode(fewer))
    return kept


def line_with(line: bytes, members: Members, **texts: str) -> bytes:
    """With the line's own ending."""
    return encode_line({**members, **texts})[:-1] + line[len(line.rstrip(b"\r\n")) :]
