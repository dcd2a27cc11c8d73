"""Telling a plain file's encoding and format, and cutting it into chunks of whole records."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import suppress

from msgspec import Struct

from inlet_cli.features.imports.formats import FORMATS, csv_rows
from inlet_cli.features.imports.formats.base import Format, Options, Unreadable, parsed
from inlet_cli.features.imports.formats.csv_rows import Csv, Line
from inlet_cli.features.imports.unpacking import Blocks, peeked

# Only the Collector's lines can be longer than the second, since those can be split.
MAX_LINE_BYTES, MAX_RECORD_BYTES = 100_000_000, 5_000_000
TOO_LONG = b"\0a line that was passed over\0"
_CHUNK_BYTES = 2**19
_HEAD_LINES = 100
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_FIRST_END_IS_A_RETURN = re.compile(rb"[^\r\n]*+\r++[^\n]")
_OPENS_AS_JSON = re.compile(rb'\s*(?:\{\s*(?:"|\Z)|\[\s*(?:\{|\Z))')


class Chunk(Struct):
    name: str
    file: int  # the file's number in this import
    format: str
    header: bytes
    numbers: list[int] = []  # each record's first line
    records: list[bytes] = []


def chunks_of(name: str, file: int, blocks: Blocks, options: Options) -> Iterator[Chunk]:
    """At a fault, it gives all the whole records before that, and raises `Unreadable`."""
    lines = _lines(_as_utf8(blocks, options.encoding))
    head, lines = peeked(lines, lambda held: len(held) >= _HEAD_LINES or _is_long(held[-1][1]))
    if not (head := [line for line in head if line[1].strip()]):
        if not any(text.strip() for _, text in lines):
            return
        raise Unreadable(f"has nothing in its first {_HEAD_LINES} lines")
    kind, header = FORMATS[options.format] if options.format else _format_of(head), b""
    if kind is Csv:
        start, header = csv_rows.header_among(head, options)
        lines = csv_rows.records((line for line in lines if line[0] > start), header, options)
    del head

    chunk, size = Chunk(name, file, kind.name, header), 0
    try:
        for number, line in lines:
            for record in kind.split(line) if _is_long(line) else (line,):
                chunk.numbers.append(number)
                chunk.records.append(record)
                if (size := size + len(record) + 50) >= _CHUNK_BYTES:  # 50, for its handling
                    yield chunk
                    chunk, size = Chunk(name, file, kind.name, header), 0
    except Unreadable:
        yield chunk
        raise
    yield chunk


def _is_long(line: bytes) -> bool:
    return len(line) > _CHUNK_BYTES


def _format_of(head: list[Line]) -> type[Format]:
    """By the first line that any format knows, since others may be broken."""
    has_objects = False
    for _, line in head:
        record = {}
        with suppress(Unreadable):
            record = parsed(line)[0] if len(line) <= MAX_RECORD_BYTES else {}
        has_objects |= bool(record)
        if kind := next((each for each in FORMATS.values() if each.recognises(line, record)), None):
            if head[0][1].strip() == b"[":
                break
            return kind
    first = head[0][1]
    if first == TOO_LONG or len(first) > MAX_RECORD_BYTES:
        limit = MAX_LINE_BYTES if first == TOO_LONG else MAX_RECORD_BYTES
        raise Unreadable(f"opens with a line of over {limit:,} bytes. Put one event on each line")
    if _OPENS_AS_JSON.match(first) and (not has_objects or b"[" in first.lstrip()[:1]):
        raise Unreadable(
            "is JSON, but not one whole object on each line. "
            "`jq -c .` gives that, or for an array, `jq -c '.[]'`"
        )
    if has_objects:
        raise Unreadable(
            "has records in no format that Inlet knows. If they are a vendor's, name it with "
            "--format. Save a table of your own as CSV"
        )
    if b"\0" in first:
        raise Unreadable("is neither text nor Parquet")
    return Csv


def _as_utf8(blocks: Blocks, encoding: str | None) -> Blocks:
    first, blocks = peeked(blocks, lambda held: sum(map(len, held)) >= 4)
    head = b"".join(first)
    if head.startswith(_MARKS) or not encoding:
        encoding = json.detect_encoding(head)
    if codecs.lookup(encoding).name in ("utf-8", "utf-8-sig"):
        yield from blocks  # bad bytes then spoil only their own record
        return
    decoder = codecs.getincrementaldecoder(encoding)("surrogatepass")
    try:
        for block in blocks:
            yield decoder.decode(block).encode(errors="surrogatepass")
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError:
        raise Unreadable(f"is not all {encoding}; name its encoding with --encoding") from None


def _lines(blocks: Blocks) -> Iterator[Line]:
    """A line that is too long is never held. The half of one that a fault leaves is not given."""
    first, blocks = peeked(blocks, lambda held: sum(map(len, held)) >= 2**16)
    if _FIRST_END_IS_A_RETURN.match(b"".join(first)):
        blocks = (block.replace(b"\r", b"\n") for block in blocks)
    pieces, size, number = list[bytes](), 0, 1

    def joined() -> bytes:
        line = b"".join(pieces) if size <= MAX_LINE_BYTES else TOO_LONG
        pieces.clear()
        return line

    for block in blocks:
        ending, *lines = block.split(b"\n")
        if (size := size + len(ending)) <= MAX_LINE_BYTES:
            pieces.append(ending)
        else:
            pieces.clear()
        if lines:
            rest = lines.pop()
            for line in (joined(), *lines):
                yield number, line.removeprefix(codecs.BOM_UTF8)  # joined files have several
                number += 1
            pieces, size = [rest], len(rest)
    if size:
        yield number, joined().removeprefix(codecs.BOM_UTF8)
