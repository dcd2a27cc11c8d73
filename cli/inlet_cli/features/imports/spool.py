"""Bytes that wait on disk, sorted under names."""

import os
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile, gettempdir

from inlet.protocols.bodies.zstandard import zstd
from inlet_cli.local.writes import writing

_BLOCK_BYTES, _HELD_BYTES = 2**20, 24 * 2**20


class Spool:
    """Its file has no name, so a killed import leaves nothing that an erasure would miss."""

    def __init__(self) -> None:
        self._file = TemporaryFile()  # noqa: SIM115 (`close` does it)
        self._waiting: defaultdict[str, bytearray] = defaultdict(bytearray)
        self._places: defaultdict[str, array[int]] = defaultdict(lambda: array("q"))
        self._held = 0

    def add(self, name: str, data: bytes) -> None:
        """No block ends inside what is added in one call."""
        waiting = self._waiting[name]
        waiting += data
        self._held += len(data)
        if len(waiting) >= _BLOCK_BYTES:
            self._write([name])
        elif self._held >= _HELD_BYTES:
            self._write(list(self._waiting))

    def add_all(self, named: dict[str, bytes]) -> None:
        for name, data in named.items():
            self.add(name, data)

    def names(self) -> list[str]:
        return sorted(self._places.keys() | self._waiting.keys())

    def read(self, name: str) -> Iterator[bytes]:
        """In the order in which they were added. Threads may read at once."""
        places = self._places.get(name, array("q"))
        for start, size in zip(places[::2], places[1::2], strict=True):
            yield zstd.decompress(os.pread(self._file.fileno(), size, start))
        yield bytes(self._waiting.get(name, b""))

    def close(self) -> None:
        self._file.close()

    def _write(self, names: list[str]) -> None:
        with writing(Path(gettempdir())):
            for name in names:
                data = self._waiting.pop(name)
                self._held -= len(data)
                start = self._file.tell()
                self._places[name].extend((start, self._file.write(zstd.compress(data, 1))))
            self._file.flush()
