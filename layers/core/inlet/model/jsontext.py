"""Writing JSON, and reading back what was written."""

import json
from typing import Any

from msgspec import ValidationError
from msgspec.json import Encoder, decode


class NonFinite(float):
    """A number that JSON cannot hold. It validates as a number and is written as a string."""

    __slots__ = ()


def _spell(number: NonFinite) -> str:
    if number != number:
        return "NaN"
    return "Infinity" if number > 0 else "-Infinity"


_encoder = Encoder(enc_hook=_spell)
encode, _encode_lines = _encoder.encode, _encoder.encode_lines


def encode_line(value: object) -> bytes:
    """One line of NDJSON, even for readers that break lines at Unicode's separators."""
    line = _encode_lines((value,))
    if not line.isascii():
        line = (
            line.replace(b"\xe2\x80\xa8", b"\\u2028")
            .replace(b"\xe2\x80\xa9", b"\\u2029")
            .replace(b"\xc2\x85", b"\\u0085")
        )
    return line


def read_back(text: str | bytes) -> Any:
    try:
        return decode(text)
    except ValidationError:  # msgspec counts a minus sign among an integer's 4,300 digits
        return json.loads(text)
