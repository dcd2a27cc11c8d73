"""Erasing from a local data folder, beside a running `inlet dev`."""

import os
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from inlet.model.clock import Clock
from inlet.stores.items import Item
from inlet_clean.layout import REQUESTS
from inlet_cli.errors import Failure
from inlet_cli.local.database import Database
from inlet_cli.local.folder import DataFolder, append_lock
from inlet_cli.local.writes import sync, sync_folder, take_place
from inlet_cli.targets.base import Change, Kind, Overtaken
from inlet_cli.targets.lines import GZIP, changed_lines, changed_utf8_lines, rewritten
from inlet_forward.layout import CONNECT_SECONDS, FRESH_MS, PROGRESS

_COPY = ".erasing"
_STATE_TABLE = "StateTable"


class LocalErasing:
    def __init__(self, folder: DataFolder) -> None:
        self._root = folder.path
        self._folder = folder

    def requests(self) -> dict[str, bytes]:
        found = _files_under(self._root / REQUESTS)
        return {path.name: path.read_bytes() for path in found if path.suffix == ".json"}

    def save_request(self, name: str, data: bytes) -> None:
        if self._folder.has_old_server():  # an event that it stored during a rewrite could be lost
            raise Failure("An older `inlet dev` is running on this folder; restart it first.")
        path = self._root / REQUESTS / name
        path.parent.mkdir(exist_ok=True)
        with self._copy_for(path) as new:
            new.write(data)
            sync(new)
            _copy_of(path).replace(path)
        sync_folder(path.parent)

    def files(self, kind: Kind, first_day: str, ask: Callable[[], Iterable[str]]) -> list[str]:
        """Of every day and any name: an editor's backup holds the same rows."""
        found = (path.relative_to(self._root) for path in self._walk() if path.suffix != _COPY)
        return [str(path) for path in found if ("rejected" in path.parts[:2]) == (kind != "events")]

    def read(self, file: str, change: Change) -> int:
        with suppress(FileNotFoundError), (self._root / file).open("rb") as old:
            if _is_plain(old):
                deque(changed_utf8_lines(old, change), maxlen=0)
            else:
                deque(changed_lines(old.read(), change), maxlen=0)
            return old.tell()
        return 0

    def rewrite(self, file: str, change: Change) -> int:
        path = (self._root / file).resolve()
        with suppress(FileNotFoundError), self._copy_for(path) as new, path.open("rb") as old:
            # The server is held up only while the last few lines are copied.
            plain, copied = _is_plain(old), 0
            for line in takewhile(lambda each: each.endswith(b"\n"), old if plain else ()):
                new.writelines(changed_utf8_lines([line], change))
                copied += len(line)
            sync(new)
            with append_lock(self._root), path.open("rb") as now:
                if not os.path.sameopenfile(old.fileno(), now.fileno()):
                    raise Overtaken
                now.seek(copied)
                new.writelines(
                    changed_utf8_lines(now, change) if plain else [rewritten(now.read(), change)]
                )
                sync(new)
                take_place(Path(new.name), path)
                return now.tell()
        return 0

    def delete_coredump(self, key: str) -> None:
        with closing(Database(self._folder.database)) as database:
            database.delete_object(key)

    def scrub(self, spent: Callable[[list[Item]], Iterable[Item]]) -> None:
        with self._one_at_a_time():  # a copy that is there now is from a run that was killed
            for path in (*self._walk(), *self._root.glob(f"{REQUESTS}.*")):
                _copy_of(path.resolve()).unlink(missing_ok=True)
                if path.suffix == _COPY:
                    path.unlink(missing_ok=True)
        with closing(Database(self._folder.database)) as database:
            database.delete_all(_STATE_TABLE, spent(database.items(_STATE_TABLE)))
            database.drop_traces()

    def wait_for_delivery(self, requested_ms: int) -> None:
        """Nothing is buffered. But a forwarder's run may not have seen the request yet."""
        deadline = requested_ms + FRESH_MS + 1_000 * CONNECT_SECONDS
        for path in self._root.glob(f"{PROGRESS}*.lock"):
            left = max(0, deadline - Clock().now_ms()) / 1_000
            with suppress(Timeout), FileLock(path, timeout=left):
                pass

    def clean_tables(self) -> None:
        """They are views of the raw files."""

    def has_order(self, name: str) -> bool:
        return False

    def leave_order(self, name: str, data: bytes) -> None:
        raise AssertionError("a folder has no tick")

    def days_past_retention(self, files: Iterable[str]) -> dict[str, int]:
        return {}

    def warnings(self) -> list[str]:
        return []

    def _walk(self) -> list[Path]:
        tops = (self._root / name for name in ("events", "rejected", "undelivered"))
        return sorted(path for top in tops for path in _files_under(top))

    def _one_at_a_time(self) -> FileLock:
        return FileLock(self._root / "erasing.lock")

    @contextmanager
    def _copy_for(self, path: Path) -> Iterator[BinaryIO]:
        copy = _copy_of(path)
        with self._one_at_a_time():
            try:
                copy.touch(mode=0o600)
                with copy.open("wb") as file:
                    yield file
            finally:
                copy.unlink(missing_ok=True)


def _files_under(top: Path) -> Iterator[Path]:
    def unless_gone(error: OSError) -> None:
        """Passing over a folder would leave their data in it, and call that done."""
        if not isinstance(error, FileNotFoundError):
            raise Failure(f"Cannot list {error.filename}: {error.strerror}.")

    for folder, _, names in os.walk(top, onerror=unless_gone):
        yield from filter(Path.is_file, (Path(folder, name) for name in names))


def _copy_of(path: Path) -> Path:
    return path.with_name(f".{path.name}{_COPY}")


def _is_plain(file: BinaryIO) -> bool:
    """UTF-8 lines, which alone can be large or growing."""
    start = file.read(4)
    file.seek(0)
    return b"\0" not in start and not start.startswith((GZIP, BOM_UTF16_LE, BOM_UTF16_BE))
