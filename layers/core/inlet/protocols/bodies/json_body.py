"""JSON is parsed strictly and fast. A body that fails is parsed again, to repair or explain."""

import json
import re
from itertools import accumulate
from typing import Any

import msgspec

from inlet.model.errors import Malformed
from inlet.protocols.bodies.charsets import to_utf8
from inlet.protocols.bodies.document import MAX_NESTING, Document, too_deep

MAX_DIGITS = 4_300
_decode = msgspec.json.Decoder().decode
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[{]}"'))
_CLOSER = re.compile(r"\s*[\]}]")
_STRING_OR_BARE_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|(NaN|-?Infinity)')


def parse_json(
    body: bytes, content_type: str, *, bare_nan: bool = False, is_text: bool = False
) -> Document:
    return read_json(body, content_type, bare_nan, is_text).mended()


def read_json(body: bytes, content_type: str, bare_nan: bool, is_text: bool) -> Document:
    """Not yet repaired."""
    if not body:
        raise Malformed("invalid_json", "the body is empty")
    body = to_utf8(body, content_type, is_text=is_text)
    depth = nesting(body)
    if depth > MAX_NESTING:
        _as_text(body)  # in bytes that are not text, brackets are only noise
        raise too_deep()
    try:
        return Document(_decode(body), depth)
    except (msgspec.DecodeError, UnicodeDecodeError):
        pass
    return Document(_parse_leniently(_as_text(body), bare_nan), depth, flawed=True)


def placed(error: json.JSONDecodeError) -> str:
    """The cause and its place, in the same words on every version of Python."""
    # For a trailing comma, 3.13 points at the comma, and earlier versions at the bracket.
    before = error.doc[: error.pos + 1].rstrip("]}").rstrip()
    if before.endswith(",") and (closer := _CLOSER.match(error.doc, len(before))):
        error = json.JSONDecodeError("Trailing comma", error.doc, closer.end() - 1)
    cause = error.msg.removesuffix(" at")
    return f"{cause} at line {error.lineno} column {error.colno} (position {error.pos})"


def nesting(body: bytes) -> int:
    """The deepest nesting, found with bulk byte operations before any parser recurses."""
    if b"\\" in body:
        body = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    steps = body.translate(_STEPS, _NOT_STRUCTURE).replace(b'""', b"")
    if b'"' in steps:  # some strings hold brackets
        steps = b"".join(steps.split(b'"')[::2])
    return max(accumulate(memoryview(steps).cast("b")), default=0)


def _as_text(body: bytes) -> str:
    try:
        return body.decode()
    except UnicodeDecodeError as error:
        raise Malformed(
            "invalid_json",
            f"the body's encoding is not UTF-8 (at byte {error.start}); "
            "send UTF-8, or declare the charset in Content-Type",
        ) from None


def _parse_leniently(text: str, bare_nan: bool) -> Any:
    def refuse_bare_token(token: str) -> None:
        found = next(match for match in _STRING_OR_BARE_TOKEN.finditer(text) if match[1])
        raise json.JSONDecodeError(f"{token} is not a JSON value", text, found.start())

    try:
        return json.loads(text, parse_constant=float if bare_nan else refuse_bare_token)
    except json.JSONDecodeError as error:
        raise Malformed("invalid_json", f"the body is not valid JSON: {placed(error)}") from None
    except ValueError:
        raise Malformed("invalid_json", f"an integer has more than {MAX_DIGITS:,} digits") from None
