"""A data folder, whether or not `inlet dev` is running."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from inlet_cli._moved import with_parts
from inlet_cli.local.database import Database, LocalKeysTable
from inlet_cli.local.folder import DEFAULT_DATA_DIR, DataFolder
from inlet_cli.targets.base import (
    Erasable,
    Files,
    Forwardable,
    Gateway,
    Health,
    Importable,
    KeysTable,
    Sql,
    Target,
)
from inlet_cli.targets.folder.erasing import LocalErasing
from inlet_cli.targets.folder.files import FolderFiles
from inlet_cli.targets.folder.health import FolderHealth
from inlet_cli.targets.folder.importing import LocalImporting


class LocalTarget(Target):
    poll_seconds, buffer_seconds = 0.25, 0
    deployed = keeps_clean_tables = False

    def __init__(self, path: Path) -> None:
        self.folder = DataFolder(path)
        self.label = f"local data in {path.absolute()}"
        self.flags = "" if path == DEFAULT_DATA_DIR else f" --data-dir {shlex.quote(str(path))}"

    @cached_property
    def keys_table(self) -> KeysTable:
        return LocalKeysTable(self.database)

    @property
    def files(self) -> Files:
        return FolderFiles(self.folder, lambda: self.database)

    @property
    def sql(self) -> Sql:
        from inlet_cli.targets.folder.sql import FolderSql  # DuckDB is slow to import

        return FolderSql(self.folder)

    @property
    def health(self) -> Health:
        return FolderHealth(self.folder, lambda: self.database)

    @property
    def gateway(self) -> Gateway:
        return FolderGateway(self.folder)

    def erasable(self) -> Erasable:
        self.folder.require()
        return LocalErasing(self.folder)

    def importable(self) -> Importable:
        self.folder.require()
        return LocalImporting(self.folder)

    def forwardable(self) -> Forwardable:
        from inlet_cli.targets.folder.forwarding import (
            LocalForwarding,  # pydantic is slow to import
        )

        return LocalForwarding(self.folder)

    def exists(self) -> bool:
        return self.folder.path.exists()

    def create(self) -> None:
        self.folder.create()

    def raw(self) -> Target:
        return self

    @cached_property
    def database(self) -> Database:
        self.folder.require()
        return Database(self.folder.database)


class FolderGateway:
    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder

    @contextmanager
    def endpoint(self) -> Iterator[str]:
        if url := self.live_url():
            yield url
            return
        from inlet_cli.local.server import NO_INSPECTOR, serving

        with serving(self._folder, port=0, inspector=NO_INSPECTOR) as server:
            yield server.url

    def live_url(self) -> str | None:
        return self._folder.dev_info().get("url") if self._folder.in_use() else None

    def own_key(self, shape: str = "honch") -> str | None:
        keys: dict[str, str] = self._folder.dev_info().get("keys", {})
        return keys.get(shape) or keys.get("honch")  # an older folder has fewer shapes


Source = Target | DataFolder  # the inspector's classes were released taking a folder


def as_target(source: Source) -> Target:
    return LocalTarget(source.path) if isinstance(source, DataFolder) else with_parts(source)
