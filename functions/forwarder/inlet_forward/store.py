"""What forwarding needs from a bucket or a data folder."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from pydantic import BaseModel

from inlet_clean.ledger import File, digest


class Line(NamedTuple):
    text: bytes | None  # None stands for the rest of a file that is damaged
    end: int  # the position after it, in the store's own unit


class Bookmark(BaseModel):
    """How far a file is settled, and how to find that place again once it has been rewritten."""

    position: int
    recent: list[str]  # the last lines before it, each as `mark_of` gives it
    etag: str = ""  # in a bucket, with the file's length in lines
    lines: int = 0
    received_at: str = ""  # in a folder, of the first of `recent`


def mark_of(text: bytes) -> str:
    return digest(text.strip().decode("latin-1")).hex()


class OpenFile(Protocol):
    def lines_after(self, bookmark: Bookmark | None) -> Iterator[Line]:
        """It may repeat some lines of a file that was rewritten, but it misses none."""

    def bookmark_after(self, line: Line) -> Bookmark: ...

    def is_current(self) -> bool:
        """False if the file has been rewritten or deleted since it was opened."""


class Store(Protocol):
    files_grow: bool  # whether lines are added to a file that can already be read
    lease_ms: int  # how long a lease outlasts its holder. With 0, `lock` is the lease.

    def read(self, key: str) -> tuple[bytes, str] | None:
        """A small object's bytes and its ETag, or None if there is no such object."""

    def replace(self, key: str, data: bytes, etag: str | None) -> str:
        """Raises `Overtaken` unless it still has `etag` (None: is absent). Gives the new one."""

    def delete(self, keys: Iterable[str]) -> None: ...

    def read_changed(
        self, prefix: str, etags: dict[str, str]
    ) -> dict[str, tuple[bytes, str] | None]:
        """Every object under `prefix`, as `read` gives it, or None if it still has that ETag."""

    def files(self, first_day: str) -> Iterator[File]:
        """Of events, in the order of their keys."""

    def open(self, key: str) -> AbstractContextManager[OpenFile | None]:
        """None if the file has gone."""

    def lock(self, key: str) -> AbstractContextManager[bool]:
        """False if someone else has it."""

    def secret(self, secret_id: str) -> str: ...
