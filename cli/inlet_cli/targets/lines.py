"""A stored file's lines: reading them as records, and changing some of them in any encoding."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import msgspec

from inlet_cli.targets.base import Change
from inlet_cli.terminal.output import note

GZIP = b"\x1f\x8b"
DAMAGED = (EOFError, gzip.BadGzipFile, zlib.error)
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, with which it starts
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def decoded(lines: Iterable[bytes], model: type) -> Iterator[Any]:
    """A line that cannot be read is never passed over in silence."""
    decoder: msgspec.json.Decoder[Any] = msgspec.json.Decoder(model)
    unreadable = 0
    for line in lines:
        try:
            yield decoder.decode(line.removeprefix(codecs.BOM_UTF8))
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            unreadable += bool(line.strip())
    if unreadable:
        note(f"Skipped {unreadable:,} unreadable line(s). Each must be one row, in UTF-8.")


def rewritten(data: bytes, change: Change) -> bytes:
    """The other lines stay byte for byte. Compressed if it was, and empty if no line is left."""
    text = b"".join(changed_lines(data, change))
    return gzip.compress(text, 6, mtime=0) if text and data.startswith(GZIP) else text


def changed_lines(data: bytes, change: Change) -> Iterator[bytes]:
    mark = next(filter(data.startswith, _WIDE_MARKS), b"")
    encoding = _WIDE_MARKS.get(mark) or json.detect_encoding(data)
    if data.startswith(GZIP) or encoding.startswith("utf-8"):
        return changed_utf8_lines(inflating(data), change)
    return chain([mark], _changed_wide_lines(data[len(mark) :], encoding, change))


def changed_utf8_lines(lines: Iterable[bytes], change: Change) -> Iterator[bytes]:
    for line in lines:
        # An editor may end lines with a bare return, which no row holds.
        yield from map(change, line.splitlines(keepends=True))


def _changed_wide_lines(data: bytes, encoding: str, change: Change) -> Iterator[bytes]:
    feed, back = (re.escape(each.encode(encoding)) for each in "\n\r")
    unit = b"." * len(" ".encode(encoding))
    a_line = rb"(?:%s)*?(?:%s%s|%s|%s)|.+" % (unit, back, feed, feed, back)
    for stored in re.findall(a_line, data, re.DOTALL):
        line = stored.decode(encoding, "replace").encode()
        new = change(line)
        yield stored if new == line else new.decode().encode(encoding)


def inflating(data: bytes) -> io.BufferedIOBase:
    file = io.BytesIO(data)
    return gzip.GzipFile(fileobj=file) if data.startswith(GZIP) else file
