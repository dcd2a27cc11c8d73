"""A local data folder, whether or not `inlet dev` is running."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from inlet_cli.errors import Failure
from inlet_cli.local.database import Database, LocalKeysTable
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.tail import Tail
from inlet_cli.targets.base import Coredump, KeysTable, Kind, Table, first_day


class LocalTarget:
    poll_seconds = 0.25
    buffer_seconds = 0

    def __init__(self, path: Path) -> None:
        self.folder = DataFolder(path)
        self.label = f"local data in {path.absolute()}"

    def create(self) -> None:
        self.folder.create()

    @cached_property
    def keys_table(self) -> KeysTable:
        return LocalKeysTable(self._database)

    def lines(self, kind: Kind, since: int | None) -> Callable[[], Iterator[bytes]]:
        self._require_folder()
        tail = Tail(self.folder, kind, first_day=first_day(since))

        def new_lines() -> Iterator[bytes]:
            tail.start_over_if_rewritten()
            return (line for _, _, line in tail.new_lines())

        return new_lines

    def query(self, sql: str, since: int | None) -> Table:
        from inlet_cli.targets.duck import run_query

        self._require_folder()
        return run_query(self.folder.files("events", first_day(since)), sql, since)

    def coredumps(self, prefix: str) -> list[Coredump]:
        return [Coredump.at(*found) for found in self._database.objects(prefix)]

    def read_coredump(self, coredump: Coredump) -> bytes:
        return self._database.read_object(coredump.key)

    @contextmanager
    def endpoint(self) -> Iterator[str]:
        if self.folder.in_use():
            yield self.folder.dev_info()["url"]
            return
        from inlet_cli.local.server import NO_INSPECTOR, serving

        with serving(self.folder, port=0, inspector=NO_INSPECTOR) as server:
            yield server.url

    def own_key(self) -> str | None:
        key: str | None = self.folder.dev_info().get("keys", {}).get("honch")
        return key

    @cached_property
    def _database(self) -> Database:
        self._require_folder()
        return Database(self.folder.database)

    def _require_folder(self) -> None:
        if not self.folder.path.is_dir():
            raise Failure(
                f"There is no local data in {self.folder.path}; "
                "run `inlet dev`, or give --data-dir or --stack."
            )
