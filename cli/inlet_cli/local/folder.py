"""The layout of a local data folder."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from inlet_cli.errors import Failure
from inlet_cli.local.writes import sync, writing
from inlet_cli.terminal.output import note

DEFAULT_DATA_DIR = Path(".inlet")
DEV_PROJECT = "dev"  # the one whose keys are in dev.json


def write_whole(path: Path, data: bytes) -> None:
    """Whole or not at all, and readable by its owner only."""
    with writing(path):
        descriptor, name = tempfile.mkstemp(dir=path.parent)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(data)
                sync(file)
            Path(name).replace(path)
        except BaseException:
            Path(name).unlink(missing_ok=True)
            raise


def append_lock(data_dir: Path) -> FileLock:
    """Held while a stored file is added to, and while an erasure replaces one."""
    return FileLock(data_dir / "append.lock")


def is_from(folder: Path, first_day: str) -> bool:
    """Whether its files may be of that day or later."""
    return not folder.name.startswith("dt=") or folder.name >= f"dt={first_day}"


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = path / "tables.sqlite"
        self.dev_json = path / "dev.json"
        self.sam_env = path / "sam-env.json"
        self.log = path / "functions.log"

    def create(self) -> None:
        if self.path.is_dir():
            return
        if self.path.exists():
            raise Failure(f"{self.path} is a file; --data-dir takes a folder.")
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            with writing(self.path):
                (self.path / ".gitignore").write_text("*\n")  # it holds keys
        except Failure:
            # Or the next start would take the folder as made, and git would see its keys.
            (self.path / ".gitignore").unlink(missing_ok=True)
            self.path.rmdir()
            raise
        note(f"Created {self.path.resolve()} for local data.")

    def require(self) -> None:
        if not self.path.is_dir():
            raise Failure(
                f"There is no local data in {self.path}; "
                "run `inlet dev`, or give --data-dir or --stack."
            )

    def files(self, kind: str, first_day: str = "") -> list[Path]:
        # os.walk passes over a folder that is deleted meanwhile. Dot files are editors' own.
        return sorted(
            Path(folder, name)
            for folder, _, names in os.walk(self.path / kind)
            if is_from(Path(folder), first_day)
            for name in names
            if name.endswith(".ndjson") and not name.startswith(".")
        )

    def dev_info(self) -> dict[str, Any]:
        try:
            info: dict[str, Any] = json.loads(self.dev_json.read_bytes())
        except FileNotFoundError:
            return {}
        except ValueError:
            raise Failure(f"{self.dev_json} is not JSON; delete it to get new keys.") from None
        return info

    def write_private(self, path: Path, value: object) -> None:
        write_whole(path, json.dumps(value, indent=2).encode())

    @contextmanager
    def claim(self) -> Iterator[None]:
        """One server a folder. The system frees the lock however the process ends."""
        lock = FileLock(self.path / "dev.lock")
        try:
            lock.acquire(timeout=0.2)
        except Timeout:
            raise Failure(f"`inlet dev` is already running on {self.path}.") from None
        try:
            yield
        finally:
            lock.release()

    def promise_append_lock(self) -> FileLock:
        """A server holds this to say that it takes `append_lock`, which version 0.1.0 does not."""
        return FileLock(self.path / "dev-appends.lock")

    def promise_rules(self) -> FileLock:
        """A server holds this to say that it obeys rules, which version 0.2.0 does not."""
        return FileLock(self.path / "dev-rules.lock")

    def promise_forwarding(self) -> FileLock:
        """A server holds this to say that it forwards."""
        return FileLock(self.path / "dev-forwards.lock")

    def has_old_server(self, promise: FileLock | None = None) -> bool:
        """Whether one is running without that promise, or else without the first of them."""
        try:
            with (promise or self.promise_append_lock()).acquire(timeout=0):
                return self.in_use()
        except Timeout:
            return False

    def in_use(self) -> bool:
        try:
            with self.claim():
                return False
        except Failure:
            return True
