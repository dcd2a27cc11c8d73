"""Writing imported history into a data folder, beside a running `inlet dev`."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from inlet_clean.layout import RAW
from inlet_cli.local.edited import open_utf8, whole_lines
from inlet_cli.local.folder import DataFolder, append_lock, write_whole
from inlet_cli.local.writes import give_name, sync, sync_folder, unnamed_file, writing
from inlet_cli.targets.base import IMPORTS, StoredFile


class LocalImporting:
    first_read_day, retention_days, repeat_window_days = "", 0, 0

    def __init__(self, folder: DataFolder) -> None:
        self._folder, self._root = folder, folder.path

    def records(self) -> dict[str, bytes]:
        return {path.name: path.read_bytes() for path in self._root.glob(f"{IMPORTS}*.json")}

    def save_record(self, name: str, data: bytes) -> None:
        (self._root / IMPORTS).mkdir(exist_ok=True)
        write_whole(self._root / IMPORTS / name, data)
        # A record is saved only when its import is not writing, so these are a killed run's.
        for draft in self._root.glob(f"{RAW}*/.import-{name.removesuffix('.json')}-*"):
            draft.unlink(missing_ok=True)

    def files(self, first_day: str) -> list[StoredFile]:
        paths = self._folder.files("events", first_day)
        return [StoredFile(p.relative_to(self._root).as_posix(), p.stat().st_size) for p in paths]

    def read(self, files: Sequence[StoredFile]) -> Iterator[tuple[StoredFile, Iterable[bytes]]]:
        for file in files:
            with suppress(FileNotFoundError), open_utf8(self._root / file.key) as opened:
                yield file, (line for _, line in whole_lines(opened))

    def write(self, day: str, name: str, pieces: Iterable[bytes]) -> None:
        path = self._root / f"{RAW}{day}" / name
        draft = path.with_name(f".{name}")  # where a file cannot be linked, it is copied
        with writing(path), unnamed_file(self._root) as file:
            file.writelines(pieces)
            sync(file)
            path.parent.mkdir(parents=True, exist_ok=True)
            give_name(file, draft)
            with draft.open("rb") as named:
                os.fsync(named.fileno())
            draft.replace(path)
            sync_folder(path.parent)

    def delete(self, keys: Sequence[str]) -> None:
        with append_lock(self._root):  # or an erasure could put its copy in a deleted file's place
            for path in (self._root / key for key in keys):
                path.unlink(missing_ok=True)

    def clean_tables(self) -> None:
        """They are views of the raw files."""

    def announce(self, key: str) -> None:
        raise AssertionError("a folder has no tick")

    def give_the_tick(self, key: str, data: bytes) -> None:
        raise AssertionError("a folder has no tick")
