"""Taking a file out of gzip, zstd and zip, by its first bytes, and within bounds."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from tempfile import TemporaryFile
from typing import IO, Any, TypeVar

from inlet.protocols.bodies.compression import is_zstd
from inlet.protocols.bodies.zstandard import zstd
from inlet_cli.errors import Failure
from inlet_cli.features.imports.formats.base import NotWhole, Unreadable
from inlet_cli.features.imports.inputs import is_data
from inlet_cli.targets.lines import GZIP

Blocks = Iterator[bytes]  # which raise `Unreadable` where the file stops making sense
Item = TypeVar("Item")

# Real exports inflate 10 to 30 times.
MOST_INFLATION, _FREE_BYTES = 200, 16 * 2**20
_DEEPEST = 4
_PACKED_BLOCK, _BLOCK = 2**16, 2**18
_ZIP, _PARQUET = (b"PK\x03\x04", b"PK\x05\x06"), b"PAR1"
_OPENED = (io.BufferedReader, io.BufferedRandom)
_DAMAGE = (zlib.error, zstd.ZstdError, gzip.BadGzipFile, zipfile.BadZipFile)
_OTHERS = {
    b"BZh9": "is packed with bzip2",
    b"\xfd7zXZ": "is packed with xz",
    b"7z\xbc\xaf": "is a 7z archive",
    b"\x04\x22\x4d\x18": "is packed with lz4",
}
_SAVE_AS_CSV = "is a spreadsheet; save it as CSV"


class Unpacking:
    """Of one input. `advance` is told of each few bytes of it that have been used."""

    def __init__(self, name: str, file: IO[bytes], advance: Callable[[int], None]) -> None:
        self._name, self._file, self._advance = name, file, advance
        self._used = self._inflated = 0

    def members(self) -> Iterator[tuple[str, Blocks]]:
        """Each plain file's name and bytes. A Parquet file's are its rows, as JSON lines."""
        return self._members(self._name, self._packed(), depth=0)

    def _members(self, name: str, blocks: Blocks, depth: int) -> Iterator[tuple[str, Blocks]]:
        first, blocks = peeked(blocks, lambda held: sum(map(len, held)) >= 512)
        head = b"".join(first)
        if depth > _DEEPEST:
            raise Failure(f"Nothing was imported: {name} is packed over {_DEEPEST} times.")
        if head.startswith(GZIP) or is_zstd(head):
            reader = io.BufferedReader(_Reader(blocks))
            file = gzip.GzipFile(fileobj=reader) if head.startswith(GZIP) else zstd.ZstdFile(reader)
            yield from self._members(name, self._inflating(name, file), depth + 1)
        elif head.startswith((*_ZIP, _PARQUET)):
            try:
                with ExitStack() as cleanup:
                    yield from self._indexed(name, head, self._whole(blocks, depth, cleanup), depth)
            except Unreadable as fault:
                yield name, _failing(fault)
        elif what := _other_packing(name, head):
            yield name, _failing(Unreadable(what))
        else:
            yield name, blocks

    def _indexed(
        self, name: str, head: bytes, file: IO[bytes], depth: int
    ) -> Iterator[tuple[str, Blocks]]:
        """A zip and a Parquet file both say at their end where their parts are."""
        reach = self._reach if file is self._file else lambda position: None
        if head.startswith(_PARQUET):
            from inlet_cli.features.imports.parquet import json_lines  # DuckDB is slow to import

            yield name, json_lines(name, file, reach)
            return
        try:
            archive = zipfile.ZipFile(file)
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise NotWhole("is a zip that has lost its end") from None
        if {"[Content_Types].xml", "mimetype"}.intersection(archive.namelist()):
            raise Unreadable(_SAVE_AS_CSV)
        for entry in filter(lambda each: is_data(each.filename), archive.infolist()):
            inner = f"{name}/{entry.filename}"
            try:
                blocks = self._inflating(inner, archive.open(entry), lambda: reach(file.tell()))
            except (RuntimeError, zipfile.BadZipFile) as error:  # a password, or a rare method
                blocks = _failing(Unreadable(f"cannot be taken out of its zip: {error}"))
            yield from self._members(inner, blocks, depth + 1)

    def _whole(self, blocks: Blocks, depth: int, cleanup: ExitStack) -> IO[bytes]:
        is_on_disk = isinstance(self._file, _OPENED) and self._file.seekable()
        if depth == 0 and is_on_disk:
            return self._file
        copy = cleanup.enter_context(TemporaryFile())  # noqa: SIM115
        copy.writelines(blocks)
        copy.flush()
        return copy

    def _packed(self) -> Blocks:
        while block := self._file.read(_PACKED_BLOCK):
            self._reach(self._used + len(block))
            yield block

    def _reach(self, position: int) -> None:
        if position > self._used:
            self._advance(position - self._used)
            self._used = position

    def _inflating(self, name: str, file: Any, moved: Callable[[], None] = lambda: None) -> Blocks:
        try:
            while block := file.read1(_BLOCK):
                moved()
                self._inflated += len(block)
                if self._inflated > max(_FREE_BYTES, MOST_INFLATION * self._used):
                    raise Failure(
                        f"Nothing was imported: {name} inflates to over {MOST_INFLATION} times "
                        "its size, as a file that is built to fill a disk does. "
                        "If it is real, unpack it, and import what comes out."
                    )
                yield block
        except EOFError:
            raise NotWhole("is cut off") from None
        except _DAMAGE as error:  # what came before the check failed may be garbled too
            raise Failure(
                f"Nothing was imported: {name} is damaged ({error}). Fetch it again, "
                "or leave it out."
            ) from None


def peeked(
    items: Iterator[Item], enough: Callable[[list[Item]], bool]
) -> tuple[list[Item], Iterator[Item]]:
    """The first few, and all of them again. A fault among the first waits for its turn."""
    held: list[Item] = []
    try:
        for item in items:
            held.append(item)
            if enough(held):
                break
    except Unreadable as fault:
        return held, chain(held, _failing(fault))
    return held, chain(held, items)


def _failing(fault: Unreadable) -> Iterator[Any]:
    yield from ()
    raise fault


def _other_packing(name: str, head: bytes) -> str | None:
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return _SAVE_AS_CSV
    what = next((what for opening, what in _OTHERS.items() if head.startswith(opening)), None)
    if head[257:262] == b"ustar" and b"\0" in head:
        what = "is a tar archive"
    elif name.endswith(".br") and not head.isascii():  # brotli has no mark of its own
        what = "is packed with brotli"
    return what and f"{what}; unpack it first. Inlet unpacks only gzip, zstd and zip"


class _Reader(io.RawIOBase):
    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks, self._rest = iter(blocks), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size
