"""What every command needs from a stack or a local folder."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal, NamedTuple, Protocol
from urllib.parse import unquote

from inlet.model.times import MIN_MS, format_rfc3339

Kind = Literal["events", "rejected"]
# A file's day is that of its oldest record, and Firehose buffers for 15 minutes at most.
BUFFER_MARGIN_MS = 15 * 60_000


def first_day(since: int | None) -> str:
    """The earliest `dt` that can hold what arrived since then."""
    return format_rfc3339(MIN_MS if since is None else max(MIN_MS, since - BUFFER_MARGIN_MS))[:10]


class Table(NamedTuple):
    columns: list[str]
    rows: Iterable[Sequence[Any]]


class Coredump(NamedTuple):
    received_at: str
    project: str
    crash_id: str
    hash: str
    size: int
    key: str

    @classmethod
    def at(cls, key: str, size: int, received_at: str) -> "Coredump":
        _, project, crash_id, name = key.split("/")
        return cls(received_at, project, unquote(crash_id), name.removesuffix(".bin"), size, key)


class KeysTable(Protocol):
    def get(self, pk: str) -> dict[str, Any] | None: ...

    def create(self, pk: str, values: dict[str, Any]) -> bool:
        """False if the item exists."""

    def update(self, pk: str, changes: dict[str, Any]) -> None: ...

    def scan(self) -> Iterable[dict[str, Any]]: ...


class Target(Protocol):
    label: str
    poll_seconds: float

    @property
    def buffer_seconds(self) -> int:
        """How long after its reply an event may still be unreadable here."""

    @property
    def keys_table(self) -> KeysTable: ...

    def create(self) -> None:
        """Make the place, if a command can."""

    def lines(self, kind: Kind, since: int | None) -> Callable[[], Iterator[bytes]]:
        """A function that gives what is new since its last call, oldest file first.

        A file that was rewritten is given again.
        """

    def query(self, sql: str, since: int | None) -> Table: ...

    def coredumps(self, prefix: str) -> list[Coredump]: ...

    def read_coredump(self, coredump: Coredump) -> bytes: ...

    def endpoint(self) -> AbstractContextManager[str]:
        """The URL that takes events."""

    def own_key(self) -> str | None:
        """A key to use when none is given."""
