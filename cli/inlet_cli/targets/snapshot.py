"""Stored files as they were at one moment, however they are then added to, replaced or deleted.

Each is held open and never linked, and any copy has no name. So a killed reader leaves nothing
that an erasure would miss.
"""

import io
import os
import resource
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from inlet_cli.errors import Failure
from inlet_cli.local.edited import converted, end_of_whole_lines

_PIECE_BYTES = 1024 * 1024
_SHARE_OF_DESCRIPTORS = 4  # `inlet dev` may run two readers, and needs some for capture


@dataclass(frozen=True)
class HeldFile:
    path: Path  # where it was, which gives its day
    file: IO[bytes]
    start: int
    size: int

    def open(self) -> io.BufferedReader:
        return io.BufferedReader(Cursor(self.file, self.start, self.size), 64 * 1024)


class Cursor(io.RawIOBase):
    """A position of its own in part of a file, which other threads may be reading too."""

    def __init__(self, file: IO[bytes], start: int, size: int) -> None:
        self._file, self._start, self._size = file, start, size
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        left = max(0, self._size - self._position)
        wanted = left if size < 0 else min(size, left)
        data = os.pread(self._file.fileno(), wanted, self._start + self._position)
        if len(data) < wanted:
            raise Failure(f"{self._file.name} was cut short while it was being read; try again.")
        self._position += wanted
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def add_copy(spool: IO[bytes], path: Path, pieces: Iterable[bytes]) -> HeldFile:
    """`spool` is a file with no name, which can hold many copies."""
    start = spool.tell()
    spool.writelines(pieces)
    spool.flush()
    return HeldFile(path, spool, start, spool.tell() - start)


@contextmanager
def snapshot(paths: list[Path]) -> Iterator[list[HeldFile]]:
    """The whole lines of each that still exists, as UTF-8, in the order given."""
    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    most_open = len(paths) if limit == resource.RLIM_INFINITY else limit // _SHARE_OF_DESCRIPTORS
    held: dict[Path, HeldFile] = {}
    with ExitStack() as kept:
        spool = cache(lambda: kept.enter_context(TemporaryFile()))  # late: the disk may be full
        # If there are too many to keep open, the smallest are copied.
        for number, path in enumerate(sorted(paths, key=_size, reverse=True)):
            try:
                file = kept.enter_context(path.open("rb"))
            except FileNotFoundError:
                continue
            if (text := converted(file)) is not None:
                held[path] = add_copy(spool(), path, [text[: end_of_whole_lines(io.BytesIO(text))]])
            else:
                held[path] = HeldFile(path, file, 0, end_of_whole_lines(file))
                if number < most_open:
                    continue
                held[path] = add_copy(spool(), path, _pieces(held[path]))
            file.close()
        yield [held[path] for path in paths if path in held]


def _size(path: Path) -> int:
    with suppress(FileNotFoundError):
        return path.stat().st_size
    return 0


def _pieces(held: HeldFile) -> Iterator[bytes]:
    with held.open() as file:
        while piece := file.read(_PIECE_BYTES):
            yield piece
