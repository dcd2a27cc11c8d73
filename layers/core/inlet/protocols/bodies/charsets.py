"""Turning a text body into UTF-8."""

import codecs
import json
import re
from contextlib import suppress
from functools import cache

from inlet.model.errors import Malformed

# A fixed list, because Python also has codecs that are not charsets, and remembers every name.
_LEGACY_CHARSET = re.compile(
    r"charset\s*=\s*[\"']?(?:(iso[-_]?8859[-_]?\d\d?|latin-?\d|(?:us-)?ascii|(?:windows-|cp)125\d"
    r"|koi8-[ru])|(cp9(?:32|36|49|50)|shift[-_]jis|euc-(?:jp|kr)|gbk|gb2312|gb18030|big5))\b",
    re.ASCII | re.IGNORECASE,
)
# Windows sends its own larger code page under each of these names, and browsers read them so.
_REALLY = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "iso8859-11": "cp874",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "big5": "cp950",
}
_REPLACEMENT = "\ufffd".encode()
_UNDEFINED = "\ufffe"  # in a table of characters
_TWO_BYTES, _LONGER = re.compile("[\u0100-\u07ff]"), re.compile("[^\0-\u07ff]")


def to_utf8(body: bytes, content_type: str, *, is_text: bool = False) -> bytes:
    """Go by a byte-order mark or UTF-16's zero bytes, then by UTF-8, then by the declared charset.

    A body that claims to be UTF-8 is passed on unchecked: the parser finds out for free.
    """
    if body.startswith(codecs.BOM_UTF8):
        return body[len(codecs.BOM_UTF8) :]
    encoding: str = json.detect_encoding(body)
    if encoding != "utf-8":
        # Half a surrogate pair becomes its JSON escape, which is repaired like any other.
        return _decoded(body, encoding).encode("utf-8", "backslashreplace")
    declared = ";" in content_type and _LEGACY_CHARSET.search(content_type)
    if not declared:
        return body
    label = declared[1] or declared[2]
    try:
        text = body.decode()
    except UnicodeDecodeError:
        return _decoded(body, label).encode()
    # A few Chinese or Korean characters can be UTF-8 by chance, of two bytes each.
    if declared[2] and not is_text and _TWO_BYTES.search(text) and not _LONGER.search(text):
        with suppress(Malformed):
            return _decoded(body, label).encode()
    # So the label is wrong, or the gateway has decoded the body. No legacy charset has U+FFFD:
    # that is a character which the gateway lost, and half a pair in its place gets it flagged.
    return body.replace(_REPLACEMENT, rb"\udfff")


def _decoded(body: bytes, label: str) -> str:
    try:
        codec = codecs.lookup(re.sub(r"8859(\d)", r"8859-\1", label)).name
        codec = _REALLY.get(codec, codec)
        if codec.startswith(("cp125", "cp874")):
            return codecs.charmap_decode(body, "strict", _windows_table(codec))[0]
        return body.decode(codec, "surrogatepass")
    except (UnicodeDecodeError, LookupError):
        raise Malformed(
            "invalid_json", f"the body's encoding is not valid {label.upper()}; send UTF-8"
        ) from None


@cache
def _windows_table(codec: str) -> str:
    """Browsers read a code page's gaps below 0xA0 as control characters. Python refuses them."""
    characters = bytes(range(256)).decode(codec, "replace").replace("\ufffd", _UNDEFINED)
    return "".join(
        chr(byte) if character == _UNDEFINED and byte < 0xA0 else character
        for byte, character in enumerate(characters)
    )
