"""Inflating goes by a body's first bytes: proxies inflate and keep the label; clients omit it."""

import zlib
from collections.abc import Callable
from typing import Any

from inlet.model.errors import Malformed, TooLarge, clip
from inlet.protocols.bodies.openings import check_not_mangled, is_plain, mangled

_KNOWN_LABELS = frozenset({"", "identity", "gzip", "x-gzip", "zstd", "deflate"})
_CHARSETS = ("utf", "iso", "windows-", "ascii", "us-ascii")
# Fed in pieces because each member's end copies all the input behind it.
_PIECE_BYTES = 4_096
_MAX_MEMBERS = 20_000  # an empty one inflates to nothing, and still takes time to start


def inflate(body: bytes, label: str, limit: int) -> bytes:
    if body.startswith(b"\x1f\x8b"):
        body = _read_members(body, limit, "gzip", lambda: zlib.decompressobj(31), zlib.error)
    elif is_zstd(body):
        from inlet.protocols.bodies.zstandard import zstd

        body = _read_members(body, limit, "zstd", zstd.ZstdDecompressor, zstd.ZstdError)
    elif _is_zlib(body):
        body = _read_members(body, limit, "deflate", zlib.decompressobj, zlib.error)
    else:
        check_not_mangled(body)
        # Clients put charsets and other words in this header, so it alone refuses nothing.
        if label and not _is_known(label.lower()) and not is_plain(body):
            raise Malformed(
                "invalid_json",
                f"Content-Encoding {clip(label)} is not supported; use gzip, zstd, deflate or none",
            )
    if len(body) > limit:
        raise TooLarge(f"the body is over {limit:,} bytes, counted after inflating")
    return body


def _is_known(label: str) -> bool:
    return label.startswith(_CHARSETS) or _KNOWN_LABELS.issuperset(map(str.strip, label.split(",")))


def is_zstd(body: bytes) -> bool:
    skippable_frame = body[1:4] == b"\x2a\x4d\x18" and body[0] >> 4 == 5
    return body.startswith(b"\x28\xb5\x2f\xfd") or skippable_frame


def _is_zlib(body: bytes) -> bool:
    return len(body) > 2 and body[0] & 0x8F == 0x08 and int.from_bytes(body[:2]) % 31 == 0


def _read_members(
    body: bytes, limit: int, name: str, start: Callable[[], Any], error: type[Exception]
) -> bytes:
    """Every member or frame, stopping one byte past the limit."""
    output = bytearray()
    member, members = start(), 1
    try:
        for offset in range(0, len(body), _PIECE_BYTES):
            piece = body[offset : offset + _PIECE_BYTES]
            while piece:
                if member.eof:
                    member, members = start(), members + 1
                if members > _MAX_MEMBERS:
                    raise TooLarge(f"the {name} body has more than {_MAX_MEMBERS:,} parts")
                output += member.decompress(piece, limit + 1 - len(output))
                if len(output) > limit:
                    return bytes(output)
                piece = member.unused_data
    except error:
        raise _damaged(body, name, "corrupt") from None
    if not member.eof:
        raise _damaged(body, name, "cut off")
    return bytes(output)


def _damaged(body: bytes, name: str, how: str) -> Malformed:
    # Two of deflate's openings are ASCII, so they survive being taken for text.
    text = body.decode(errors="ignore")
    if not text.isascii() and text.encode() == body:
        return mangled(name)
    return Malformed("invalid_json", f"the {name} body is {how}")


def inflate_what_is_there(body: bytes, limit: int) -> bytes | None:
    """The start of a gzip or zlib body that was cut off. None if it is neither, or is corrupt."""
    try:
        return zlib.decompressobj(32 + zlib.MAX_WBITS).decompress(body, limit)
    except zlib.error:
        return None
