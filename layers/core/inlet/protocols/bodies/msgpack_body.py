"""msgpack, read into the values that JSON has."""

import re
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgpack

from inlet.model.errors import Malformed
from inlet.model.http import without_surrogates
from inlet.model.jsontext import encode
from inlet.model.times import MAX_MS, MIN_MS, format_rfc3339
from inlet.protocols.bodies.document import Document, too_deep

# Keys inside keys double their escapes at each level, so their text needs a bound.
_MAX_COMPOSITE_KEY = 256
_HALF_A_PAIR = re.compile(rb"\xed[\xa0-\xbf][\x80-\xbf]")


def array_length(body: bytes) -> int | None:
    """The count that a top-level array declares, or None for any other value."""
    try:
        return int(_reader(body[:5]).read_array_header())
    except (ValueError, msgpack.OutOfData):
        return None


def is_one_container(body: bytes) -> bool:
    """Whether it is one whole array or map, with nothing behind it."""
    try:
        with _explained():
            _skip_values(_reader(body), body, 1)
    except Malformed:
        return False
    return 0x80 <= body[0] <= 0x9F or 0xDC <= body[0] <= 0xDF


def split_array(body: bytes) -> list[bytes]:
    """Each element's bytes. One byte can become 200 in memory, so they are parsed one by one."""
    reader = _reader(body)
    with _explained():
        return _skip_values(reader, body, reader.read_array_header())


def parse_msgpack(body: bytes) -> Document:
    with _explained():
        _skip_values(_reader(body), body, 1)
    if document := parse_element(body, level=0):
        return document
    raise Malformed("invalid_json", "the body holds an invalid msgpack extension")


def parse_element(body: bytes, level: int = 1) -> Document | None:
    """Parse bytes that were skipped over first, which proves the counts that they declare.

    None if an extension, such as a timestamp, is invalid: skipping does not look inside those.
    """
    try:
        # Go's strings are any bytes, and one cut at a length often ends in half a character.
        value = msgpack.unpackb(
            body,
            strict_map_key=False,
            unicode_errors="surrogateescape",
            object_pairs_hook=_to_object,
        )
    except ValueError:
        return None
    document = Document(value)
    document.repair(_to_text, level, _with_replacements)
    return document


def _with_replacements(text: str) -> str:
    """U+FFFD for each broken character. Half a surrogate pair is one, though it is three bytes."""
    if without_surrogates(text) == text:
        return text
    raw = text.encode("utf-8", "surrogateescape")
    return _HALF_A_PAIR.sub(b"\xff", raw).decode(errors="replace")


def _reader(body: bytes) -> Any:
    reader = msgpack.Unpacker()
    reader.feed(body)
    return reader


def _skip_values(reader: Any, body: bytes, count: int) -> list[bytes]:
    values = []
    for _ in range(count):
        start = reader.tell()
        reader.skip()
        values.append(body[start : reader.tell()])
    if reader.tell() != len(body):
        raise Malformed("invalid_json", f"the msgpack body goes on after byte {reader.tell()}")
    return values


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except msgpack.StackError:
        raise too_deep() from None
    except msgpack.OutOfData:
        raise Malformed("invalid_json", "the msgpack body is empty or cut off") from None
    except ValueError:
        raise Malformed("invalid_json", "the body is not valid msgpack") from None


def _to_object(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    return {key if type(key) is str else _key_text(key): value for key, value in pairs}


def _key_text(key: Any) -> str:
    document = Document(key)
    document.repair(_to_text, mend_text=_with_replacements)
    if type(document.value) is str:
        return document.value
    text = encode(document.value).decode().strip('"')
    if len(text) > _MAX_COMPOSITE_KEY:
        raise Malformed(
            "invalid_json", f"a key that is not a string is over {_MAX_COMPOSITE_KEY} characters"
        )
    return text


def _to_text(value: Any) -> str:
    if isinstance(value, msgpack.Timestamp):
        decimals = f".{value.nanoseconds:09d}".rstrip(".0")
        if not MIN_MS <= value.seconds * 1_000 <= MAX_MS:
            return f"{value.seconds}{decimals} seconds after 1970"
        return f"{format_rfc3339(value.seconds * 1_000)[:19]}{decimals}Z"
    return b64encode(value.data if isinstance(value, msgpack.ExtType) else value).decode()
