"""Reading a check's reply."""

from typing import TypeVar

import httpx
import msgspec

Shape = TypeVar("Shape")


class Failed(Exception):
    """What a check saw."""


def read(response: httpx.Response, shape: type[Shape]) -> Shape:
    if response.status_code != 200:
        raise Failed(f"the reply was {response.status_code} {response.text[:200]}")
    try:
        return msgspec.json.decode(response.content, type=shape)
    except (msgspec.DecodeError, UnicodeDecodeError):
        raise Failed(f"the reply was 200, but not Inlet's: {response.text[:200]}") from None
