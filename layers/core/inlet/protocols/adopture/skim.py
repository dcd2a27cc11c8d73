"""Finding the key in a large body without parsing it, so that a stranger's costs little."""

import codecs
import json

import msgspec


class _OnlyKey(msgspec.Struct):
    app_key: str = ""


def skim_key(body: bytes) -> str | None:
    """None if the body cannot be read. msgspec skips other values, whatever their charset."""
    try:
        if not (encoding := json.detect_encoding(body)).startswith("utf-8"):
            body = body.decode(encoding).encode()
        # Half a surrogate pair in any event would stop it.
        body = body.replace(rb"\ud", rb"\u0").replace(rb"\uD", rb"\u0")
        found = msgspec.json.decode(body.removeprefix(codecs.BOM_UTF8), type=_OnlyKey)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return None
    return found.app_key.strip()
