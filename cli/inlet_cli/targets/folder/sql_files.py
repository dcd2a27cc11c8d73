"""The files that DuckDB reads and writes. None is reached by its name on disk.

DuckDB opens a path again for each scan, so it would see a file that was replaced or added to
between two. And what it spills or exports would stay on disk if the process were killed.
"""

import errno
import os
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from tempfile import gettempdir
from typing import IO, Any

from fsspec import AbstractFileSystem  # type: ignore[import-untyped]

from inlet_cli.local.writes import give_name, unnamed_file
from inlet_cli.targets.snapshot import Cursor, HeldFile

_ROOT = "inlet://"
SPILLED, EXPORTED = f"{_ROOT}spilled", f"{_ROOT}exported"


def address(file: Path | HeldFile) -> str:
    """What DuckDB calls it. The suffix says whether it is compressed."""
    if isinstance(file, Path):
        return str(file)
    return f"{_ROOT}held/{file.file.fileno()}-{file.start}-{file.size}{file.path.suffix}"


class _WritingCursor(Cursor):
    def write(self, data: Any) -> int:
        rest = memoryview(data)
        while rest:
            written = os.pwrite(self._file.fileno(), rest, self._position)
            self._position, rest = self._position + written, rest[written:]
        self._size = max(self._size, self._position)
        return len(data)


class DuckFiles(AbstractFileSystem):  # type: ignore[misc]
    """Held files to read, and files with no name to write, on the disk that `folder` is on."""

    protocol = "inlet"
    cachable = False

    def __init__(self, folder: Path | None = None) -> None:
        super().__init__()
        self._folder = folder
        self._held: dict[str, HeldFile] = {}
        self._written: dict[str, IO[bytes]] = {}

    def offer(self, files: Iterable[HeldFile]) -> None:
        self._held = {address(file): file for file in files}

    def save_exported(self, folder: Path) -> None:
        for path, file in self._written.items():
            if path.startswith(EXPORTED):
                give_name(file, folder / path.rpartition("/")[2])
                file.close()

    def close(self) -> None:
        while self._written:
            self._written.popitem()[1].close()

    # The rest is what DuckDB calls.

    def open(self, path: str, mode: str = "rb", **_: Any) -> Cursor:
        if held := self._held.get(path):
            if mode != "rb":
                raise PermissionError(errno.EACCES, "Stored events are read only", path)
            return Cursor(held.file, held.start, held.size)
        if "w" in mode or ("+" in mode and path not in self._written):
            self._written[path] = unnamed_file(self._folder or Path(gettempdir()))
        size = self.size(path)
        return _WritingCursor(self._written[path], 0, size)

    def info(self, path: str, **_: Any) -> dict[str, Any]:
        if path in self._held:
            return {"name": path, "type": "file", "size": self._held[path].size}
        if file := self._written.get(path):
            return {"name": path, "type": "file", "size": os.fstat(file.fileno()).st_size}
        if path in (SPILLED, EXPORTED):
            return {"name": path, "type": "directory", "size": 0}
        raise FileNotFoundError(path)

    def glob(self, path: str, **_: Any) -> list[str]:
        return [path] if self.isfile(path) else []

    def ls(self, path: str, detail: bool = True, **_: Any) -> list[Any]:
        inside = [each for each in list(self._written) if each.startswith(f"{path}/")]
        return list(map(self.info, inside)) if detail else inside

    def rm(self, path: str, *_: Any, **__: Any) -> None:
        if file := self._written.pop(path, None):
            file.close()

    def modified(self, path: str) -> datetime:
        return datetime.fromtimestamp(0, UTC)

    def unstrip_protocol(self, name: str) -> str:
        return name
