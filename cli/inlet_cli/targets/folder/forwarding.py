"""A data folder's side of forwarding. Its files grow all day, where a bucket's come whole."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from inlet.protocols.personal_data import loose_object
from inlet_clean.bucket import Overtaken
from inlet_clean.days import DAY, is_day, start_of
from inlet_clean.ledger import File, day_in
from inlet_cli.local.edited import converted, whole_lines
from inlet_cli.local.folder import DataFolder, write_whole
from inlet_forward.layout import ROOT
from inlet_forward.store import Bookmark, Line, OpenFile, mark_of

_SECRETS = f"{ROOT}secrets/"
_RECENT_BYTES = 64 * 1024


class LocalForwarding:
    def __init__(self, folder: DataFolder) -> None:
        self._folder, self.store = folder, FolderStore(folder)

    def why_stopped(self) -> str | None:
        if not self._folder.path.is_dir() or not self._folder.in_use():
            return "`inlet dev` is not running"
        if self._folder.has_old_server(self._folder.promise_forwarding()):
            return "the server that is running does not forward. Restart `inlet dev`"
        return None

    def own_urls(self) -> list[str]:
        is_running = self._folder.path.is_dir() and self._folder.in_use()
        return [self._folder.dev_info().get("url", "")] if is_running else []

    def save_secret(self, secret_id: str, secret: str) -> None:
        self.store.replace(_SECRETS + secret_id, secret.encode(), None)

    def delete_secret(self, secret_id: str) -> None:
        self.store.delete([_SECRETS + secret_id])


class FolderStore:
    files_grow, lease_ms = True, 0  # the system frees a lock however its process ends

    def __init__(self, folder: DataFolder) -> None:
        self._folder, self._root = folder, folder.path

    def read(self, key: str) -> tuple[bytes, str] | None:
        try:
            data = (self._root / key).read_bytes()
        except FileNotFoundError:
            return None
        return data, _etag(data)

    def replace(self, key: str, data: bytes, etag: str | None) -> str:
        path = self._made_room_for(key)
        with FileLock(self._root / ROOT / "write.lock"):
            if (self.read(key) or (b"", None))[1] != etag:
                raise Overtaken
            write_whole(path, data)
        return _etag(data)

    def delete(self, keys: Iterable[str]) -> None:
        for key in keys:
            (self._root / key).unlink(missing_ok=True)

    def read_changed(
        self, prefix: str, etags: dict[str, str]
    ) -> dict[str, tuple[bytes, str] | None]:
        keys = (prefix + path.name for path in self._root.glob(f"{prefix}*.json"))
        found = ((key, self.read(key)) for key in keys)
        return {key: None if each[1] == etags.get(key) else each for key, each in found if each}

    def files(self, first_day: str) -> Iterator[File]:
        for path in self._folder.files("events", first_day):
            key = path.relative_to(self._root).as_posix()
            with suppress(FileNotFoundError):
                if is_day(day := day_in(key)):
                    stat, day_end = path.stat(), start_of(day) + DAY - 1
                    yield File(key, stat.st_size, min(stat.st_mtime_ns // 10**6, day_end))

    @contextmanager
    def open(self, key: str) -> Iterator[OpenFile | None]:
        with ExitStack() as stack:
            try:
                file = stack.enter_context((self._root / key).open("rb"))
            except FileNotFoundError:
                file = None
            yield _GrowingFile(self._root / key, file) if file else None

    @contextmanager
    def lock(self, key: str) -> Iterator[bool]:
        lock = FileLock(self._made_room_for(f"{key}.lock"))
        with suppress(Timeout):
            lock.acquire(timeout=0)
        try:
            yield lock.is_locked
        finally:
            lock.release()

    def secret(self, secret_id: str) -> str:
        return (self._root / _SECRETS / secret_id).read_text()

    def _made_room_for(self, key: str) -> Path:
        """Never the data folder itself, which its owner may have deleted."""
        for folder in reversed(Path(key).parents[:-1]):
            (self._root / folder).mkdir(mode=0o700, exist_ok=True)
        return self._root / key


class _GrowingFile:
    """Its positions count bytes.

    Its length cannot tell how many lines an erasure took out, so its place is found by content.
    """

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._opened = path, os.fstat(file.fileno())
        self._file = file if (text := converted(file)) is None else io.BytesIO(text)

    def lines_after(self, bookmark: Bookmark | None) -> Iterator[Line]:
        start = bookmark.position if bookmark else 0
        if bookmark and self._bookmark_at(start) != bookmark:
            yield Line(b"", start := self._found_again(bookmark))  # so that the new place is saved
        self._file.seek(start)
        for offset, text in whole_lines(self._file):
            yield Line(text, offset + len(text))

    def bookmark_after(self, line: Line) -> Bookmark:
        return self._bookmark_at(line.end)

    def is_current(self) -> bool:
        with suppress(FileNotFoundError):
            return os.path.samestat(self._opened, self._path.stat())
        return False

    def _bookmark_at(self, position: int) -> Bookmark:
        reading_at, size = self._file.tell(), _RECENT_BYTES
        while True:
            self._file.seek(start := max(0, position - size))
            texts = self._file.read(position - start).split(b"\n")[bool(start) :]
            if (texts := list(filter(bytes.strip, texts))) or not start:
                break
            size *= 2
        self._file.seek(reading_at)
        recent, first = list(map(mark_of, texts)), _received_at(b"".join(texts[:1]))
        return Bookmark(position=position, recent=recent, received_at=first)

    def _found_again(self, bookmark: Bookmark) -> int:
        """After the last of its recent lines that is left, or else after all earlier ones."""
        recent, position, is_earlier = set(bookmark.recent), 0, True
        self._file.seek(0)
        for offset, text in whole_lines(self._file):
            is_earlier = is_earlier and _received_at(text) < bookmark.received_at
            if is_earlier or mark_of(text) in recent:
                position = offset + len(text)
        return position


def _received_at(text: bytes) -> str:
    return str(loose_object(text).get("received_at", ""))


def _etag(data: bytes) -> str:
    return sha256(data).hexdigest()
