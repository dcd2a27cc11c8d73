"""Local mode's durable copy of its tables and coredumps, which the server and commands share."""

import errno
import json
import os
import sqlite3
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from inlet.stores.items import Item, from_item, to_item
from inlet_cli.errors import Failure
from inlet_cli.local.writes import WriteFailed, sync

KEYS_TABLE = "KeysTable"
_VERSION = 1
_PAGE_BYTES = 4_096
_CANNOT_WRITE = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_BUSY")
_SCHEMA = f"""
    PRAGMA journal_mode = WAL;
    CREATE TABLE IF NOT EXISTS items (
        table_id TEXT, pk TEXT, sk TEXT, item TEXT NOT NULL, PRIMARY KEY (table_id, pk, sk)
    );
    CREATE TABLE IF NOT EXISTS objects (key TEXT PRIMARY KEY, received_at TEXT, body BLOB NOT NULL);
    PRAGMA user_version = {_VERSION};
"""


class _Unwritable(WriteFailed, sqlite3.OperationalError):
    """For callers that catch either."""


class Database:
    """Items are in DynamoDB's own JSON, under their table's logical id. Each call commits."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._naming_the_cause():
            self._connection = sqlite3.connect(
                path, timeout=30, isolation_level=None, check_same_thread=False
            )
        self._lock = threading.Lock()
        version = self._run("PRAGMA user_version")[0][0]
        if version > _VERSION:
            raise Failure(f"{path} was written by a newer Inlet; upgrade to open it.")
        if version == 0:
            with self._naming_the_cause():
                self._connection.executescript(_SCHEMA)

    def close(self) -> None:
        self._connection.close()

    def items(self, table_id: str) -> list[Item]:
        rows = self._run("SELECT item FROM items WHERE table_id = ?", table_id)
        return [json.loads(item) for (item,) in rows]

    def get(self, table_id: str, key: Item) -> Item | None:
        sql = "SELECT item FROM items WHERE table_id = ? AND pk = ? AND sk = ?"
        rows = self._run(sql, table_id, *_key(key))
        return json.loads(rows[0][0]) if rows else None

    def partition(self, table_id: str, pk: str, after: str) -> Iterator[Item]:
        sql = "SELECT item FROM items WHERE table_id = ? AND pk = ? AND sk > ? ORDER BY sk"
        return (json.loads(item) for (item,) in self._run(sql, table_id, pk, after))

    def put(self, table_id: str, item: Item, *, replace: bool = True) -> bool:
        sql = f"INSERT OR {'REPLACE' if replace else 'IGNORE'} INTO items VALUES (?, ?, ?, ?)"
        return bool(self._run(f"{sql} RETURNING 1", table_id, *_key(item), json.dumps(item)))

    def patch(self, table_id: str, changes: Item) -> None:
        sql = "UPDATE items SET item = json_patch(item, ?) WHERE table_id = ? AND pk = ? AND sk = ?"
        self._run(sql, json.dumps(changes), table_id, *_key(changes))

    def swap(self, table_id: str, changes: Item, version: str) -> bool:
        sql = (
            "UPDATE items SET item = json_patch(item, ?) WHERE table_id = ? AND pk = ? AND sk = ? "
            "AND json_extract(item, '$.version.S') = ? RETURNING 1"
        )
        return bool(self._run(sql, json.dumps(changes), table_id, *_key(changes), version))

    def delete(self, table_id: str, key: Item) -> None:
        self._run(
            "DELETE FROM items WHERE table_id = ? AND pk = ? AND sk = ?", table_id, *_key(key)
        )

    def delete_all(self, table_id: str, keys: Iterable[Item]) -> None:
        listed = list(keys)  # first, so that the server is held up only for the deletes
        self._run("BEGIN IMMEDIATE")
        for key in listed:
            self.delete(table_id, key)
        self._run("COMMIT")

    def drop_traces(self) -> None:
        """What was deleted or replaced lingers in free pages, and in the journal."""
        self._run("VACUUM")
        ((busy, _, _),) = self._run("PRAGMA wal_checkpoint(TRUNCATE)")
        if busy:
            raise Failure("Another program is reading tables.sqlite; close it, and run this again.")

    def drop_expired(self, now: int) -> None:
        self._run("DELETE FROM items WHERE json_extract(item, '$.expires_at.N') + 0 < ?", now)

    def put_object(self, key: str, received_at: str, body: bytes) -> None:
        self._run("INSERT OR REPLACE INTO objects VALUES (?, ?, ?)", key, received_at, body)

    def objects(self, prefix: str = "") -> list[tuple[str, int, str]]:
        sql = "SELECT key, length(body), received_at FROM objects WHERE substr(key, 1, ?) = ?"
        return self._run(sql, len(prefix), prefix)

    def read_object(self, key: str) -> bytes:
        return bytes(self._run("SELECT body FROM objects WHERE key = ?", key)[0][0])

    def has_object(self, key: str) -> bool:
        return bool(self._run("SELECT 1 FROM objects WHERE key = ?", key))

    def delete_object(self, key: str) -> None:
        self._run("DELETE FROM objects WHERE key = ?", key)

    def outside_version(self) -> int:
        """Changes when another connection commits."""
        return int(self._run("PRAGMA data_version")[0][0])

    def _run(self, sql: str, *values: object) -> list[Any]:
        with self._lock, self._naming_the_cause():
            return self._connection.execute(sql, values).fetchall()

    @contextmanager
    def _naming_the_cause(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith(_CANNOT_WRITE):
                raise
            raise _Unwritable(self.path, _cause(error, self.path)) from error


def _cause(error: sqlite3.OperationalError, path: Path) -> str:
    """SQLite calls most causes "disk I/O error". A similar write gets the system's own words."""
    if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
        return os.strerror(errno.ENOSPC)
    try:
        with tempfile.TemporaryFile(dir=path.parent) as probe:
            sizes = [each.stat().st_size for each in path.parent.glob(f"{path.name}*")]
            probe.seek(max(sizes, default=0))
            probe.write(bytes(_PAGE_BYTES))
            sync(probe)
    except OSError as refusal:
        return refusal.strerror or str(error)
    return str(error)


def _key(item: Item) -> tuple[str, str]:
    return item["pk"]["S"], item.get("sk", {}).get("S", "")


class LocalKeysTable:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, pk: str) -> dict[str, Any] | None:
        item = self._database.get(KEYS_TABLE, to_item({"pk": pk}))
        return from_item(item) if item else None

    def create(self, pk: str, values: dict[str, Any]) -> bool:
        return self._database.put(KEYS_TABLE, to_item({"pk": pk, **values}), replace=False)

    def update(self, pk: str, changes: dict[str, Any]) -> None:
        self._database.patch(KEYS_TABLE, to_item({"pk": pk, **changes}))

    def swap(self, pk: str, changes: dict[str, Any], version: str) -> bool:
        return self._database.swap(KEYS_TABLE, to_item({"pk": pk, **changes}), version)

    def scan(self) -> Iterator[dict[str, Any]]:
        return map(from_item, self._database.items(KEYS_TABLE))
