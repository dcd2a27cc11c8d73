"""The five places where a client may put its key."""

from binascii import a2b_base64
from collections.abc import Callable, Iterator
from typing import Any

from inlet.model.http import Request, without_surrogates

KEY_HEADER = "X-Write-Key"
KEY_FIELD = "writeKey"
KEY_PREFIX = "inlet:"  # Jitsu's client refuses a key with no colon


def find_key(request: Request, read_body: Callable[[], Any]) -> str:
    """The first that is not empty. The body is read only if the key is nowhere else."""
    for sent in _places(request, read_body):
        if type(sent) is str and (key := sent.strip().removeprefix(KEY_PREFIX).strip()):
            return without_surrogates(key)
    return ""


def _places(request: Request, read_body: Callable[[], Any]) -> Iterator[Any]:
    yield _user_name(request.credentials("basic"))  # a Bearer is an OAuth token, and not ours
    yield request.header(KEY_HEADER.lower())
    yield request.parameter(KEY_FIELD)
    body = read_body()
    yield body.get(KEY_FIELD)
    match body.get("batch"):
        case [dict(first), *_]:
            yield first.get(KEY_FIELD)


def _user_name(credentials: str) -> str:
    digits = credentials.rstrip("=")
    try:
        text = a2b_base64(digits + "=" * (-len(digits) % 4), strict_mode=True).decode()
    except ValueError:
        return ""
    return text.rpartition(":")[0] if ":" in text else text
