"""An id as Segment's and PostHog's clients send it: a string, or a number."""

from decimal import Decimal
from typing import Any

from inlet.model.jsontext import NonFinite, encode

MAX_ID_BYTES = 4_096


def id_text(value: Any) -> str:
    """Raises `ValueError`, with the end of a sentence that starts with the field's name."""
    kind = type(value)
    if kind is not str:
        if kind not in (int, float, NonFinite):
            raise ValueError("must be a string or a number")
        if kind is float and value.is_integer():
            value = int(Decimal(repr(value)))  # by its digits: int(1e23) is 99999999999999991611392
        value = encode(value).decode().strip('"') if kind is NonFinite else repr(value)
    if len(value) > MAX_ID_BYTES // 4 and len(value.encode()) > MAX_ID_BYTES:
        raise ValueError(f"is over {MAX_ID_BYTES:,} bytes")
    return str(value)
