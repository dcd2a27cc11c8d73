"""Writing to the data folder, so that a power cut or a full disk never leaves half of a write.

A write that fails, as on a disk that is full, over quota or read-only, is named and remembered.
"""

import os
import shutil
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from inlet.model.clock import Clock
from inlet_cli.errors import Failure
from inlet_cli.terminal.output import note

# Opens the error code that a function is given, and so the fault that it logs.
ERROR_CODE = "LocalWriteFailed"
_QUIET_MS = 60_000


def sync(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def append_whole(file: IO[bytes], data: bytes, *, synced: bool = False) -> None:
    """All of it or none. The file must be unbuffered, or closing it would write the rest."""
    size = file.seek(0, os.SEEK_END)
    try:
        rest = memoryview(data)
        while rest:
            rest = rest[file.write(rest) :]
        if synced:
            sync(file)
    except OSError:
        with suppress(OSError):
            file.truncate(size)
        raise


def unnamed_file(folder: Path) -> IO[bytes]:
    """On Linux it can be given a name later, which a TemporaryFile cannot."""
    with suppress(AttributeError, OSError):
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")
    return TemporaryFile(dir=folder)


def give_name(file: IO[bytes], path: Path) -> None:
    try:
        # Only with a descriptor does Python follow the link. An absolute path ignores which.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:
        file.seek(0)
        with path.open("xb") as copy:
            shutil.copyfileobj(file, copy)


def take_place(copy: Path, path: Path) -> None:
    shutil.copymode(path, copy)
    with suppress(PermissionError):  # run with sudo, it must not take the file from the server
        os.chown(copy, path.stat().st_uid, path.stat().st_gid)
    copy.replace(path)
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


class WriteFailed(Failure):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"Cannot write to {path}: {cause}.")
        self.path = path
        self.cause = cause


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """The system's own error names no file when a write fails."""
    try:
        yield
    except OSError as error:
        raise WriteFailed(path, error.strerror or str(error)) from error


class WriteFailures:
    """The places whose last write failed. The terminal is told of each cause once."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._failing: dict[Path, tuple[str, int]] = {}  # the cause, and when it was last met

    @contextmanager
    def watching(self, path: Path) -> Iterator[None]:
        """Around one write. It raises `WriteFailed` if that fails."""
        try:
            with writing(path):
                yield
        except WriteFailed as failure:
            self._record(path, failure)
            raise
        with self._lock:
            self._failing.pop(path, None)

    def sentences(self, since: int) -> list[str]:
        """One for each cause."""
        names = defaultdict(list)
        with self._lock:
            for path, (cause, at_ms) in sorted(self._failing.items()):
                if at_ms >= since:
                    names[cause].append(path.name)
        return [
            f"{cause}: the last write failed for {', '.join(each)}."
            for cause, each in names.items()
        ]

    def _record(self, path: Path, failure: WriteFailed) -> None:
        now = self._clock.now_ms()
        with self._lock:
            told = any(
                cause == failure.cause and now - at_ms < _QUIET_MS
                for cause, at_ms in self._failing.values()
            )
            self._failing[path] = failure.cause, now
        if not told:
            with suppress(OSError):  # stderr may be a file on the same disk
                note(f"{failure} Until that is put right, what cannot be stored gets 503.")
