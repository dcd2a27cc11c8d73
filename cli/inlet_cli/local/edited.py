"""Data files after an editor has saved them: with a byte-order mark, as UTF-16, or with no last
line end. Every whole row in them still counts."""

import codecs
import json
import re
from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from inlet.model.stored import MAX_LINE_BYTES

_BLANK = b"\0\t\n\r \xef\xbb\xbf\xfe\xff"  # with the bytes of byte-order marks
_BARE_RETURN = re.compile(rb"\r[^\n]")
# Each file's time and size when it was last looked at, and what to read in its place.
_known: dict[Path, tuple[tuple[int, int], Path]] = {}


def _is_whole_row(line: bytes) -> bool:
    """For a last line with no end. No part of a row, short of all of it, is JSON."""
    try:
        return isinstance(json.loads(line.decode("utf-8-sig", "replace")), dict)
    except (ValueError, RecursionError):
        return False


def whole_lines(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """Each line from here on, and its offset. This leaves the file just past the last one."""
    offset = file.tell()
    for line in iter(file.readline, b""):
        if not line.endswith(b"\n") and not _is_whole_row(line):
            file.seek(offset)  # it is being written, or was never acknowledged
            return
        row = line.removeprefix(codecs.BOM_UTF8)
        offset += len(line)
        yield offset - len(row), row


def as_utf8(path: Path) -> bytes | None:
    """The file as UTF-8 lines, or None if it is that already."""
    with path.open("rb") as file:
        first = b""  # up to the end of the first line that is not blank
        while not first.strip(_BLANK) and (line := file.readline(MAX_LINE_BYTES)):
            first += line
    encoding = json.detect_encoding(first) if first.strip(_BLANK) else "utf-8"
    if encoding.startswith("utf-8") and not _BARE_RETURN.search(first):
        return None
    text = path.read_bytes().decode(encoding, "replace")
    return re.sub(r"\r\n?", "\n", text).encode()


def readable(path: Path) -> Path:
    """The file itself, or a copy as UTF-8 lines that lasts as long as this process."""
    stat = path.stat()
    version = stat.st_mtime_ns, stat.st_size
    if path not in _known or _known[path][0] != version:
        converted = as_utf8(path)
        _known[path] = version, path if converted is None else _copy_of(path, converted)
    return _known[path][1]


def _copy_of(path: Path, converted: bytes) -> Path:
    copy = Path(_scratch().name, sha256(bytes(path)).hexdigest())
    copy.write_bytes(converted)
    return copy


@cache
def _scratch() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="inlet-")
