"""What every command needs from a stack or a data folder: a `Target`, and its parts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol
from urllib.parse import unquote

from inlet.model.times import MIN_MS, format_rfc3339
from inlet.stores.items import Item
from inlet_cli._moved import with_released_members
from inlet_cli.sql.query import Query
from inlet_cli.sql.tables import Lookup
from inlet_cli.targets.request_log import LogScan

if TYPE_CHECKING:
    from inlet_forward.store import Store

_UNITS = (("days", 86_400), ("hours", 3_600), ("minutes", 60))

Kind = Literal["events", "rejected"]
# Gives a line back, another in its place, or nothing. Each comes as UTF-8, with its ending.
Change = Callable[[bytes], bytes]

IMPORTS = "imports/"
DAY_MS = 86_400_000
# A file's day is that of its oldest record, and Firehose buffers for 15 minutes at most.
BUFFER_MARGIN_MS = 15 * 60_000


def first_day(since: int | None) -> str:
    """The earliest `dt` that can hold what arrived since then."""
    return format_rfc3339(MIN_MS if since is None else max(MIN_MS, since - BUFFER_MARGIN_MS))[:10]


def first_open_day(now: int) -> str:
    """The earliest `dt` that can still gain a file: Firehose retries a delivery for a day."""
    return first_day(now - DAY_MS)


def stamp_of(versions: Iterable[object]) -> str:
    return sha256(repr(list(versions)).encode()).hexdigest()[:32]


class Table(NamedTuple):
    columns: list[str]
    rows: Iterable[Sequence[Any]]


class Answer(NamedTuple):
    """A lookup's result, or the first rows of a query from the inspector."""

    columns: list[str]
    rows: list[Sequence[Any]]
    more: bool
    scanned_bytes: int | None = None
    scanned_every_day: bool = False
    behind: str | None = None  # if it is from the clean tables


class Stretch(NamedTuple):
    """A block of consecutive lines from one file."""

    place: tuple[str, int]  # sorts as `lines` would give it
    lines: Iterable[bytes]


class Alarm(NamedTuple):
    name: str
    description: str
    since: str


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


class StoredFile(NamedTuple):
    key: str  # its path, from the top of the bucket or the folder
    size: int

    @property
    def day(self) -> str:
        return self.key.partition("dt=")[2][:10]


class CleanTables(NamedTuple):
    """The state of a stack's Iceberg tables."""

    database: str | None = None  # once the tables have been made
    why_stopped: str | None = None  # if no tick runs
    has_history: bool = False
    loaded_until: str | None = None  # every file delivered before then is in, or is set aside
    behind_seconds: int | None = None
    set_aside: tuple[dict[str, str], ...] = ()  # each with its key, since and reason
    pending_erasures: int = 0
    problems: tuple[str, ...] = ()

    @property
    def behind(self) -> str:
        seconds = self.behind_seconds or 0
        unit, size = next((each for each in _UNITS if seconds >= 2 * each[1]), ("seconds", 1))
        return f"{seconds // size:,} {unit} behind the raw files"

    @property
    def notice(self) -> str:
        """For whoever is about to read them."""
        if not self.has_history:
            return "The clean tables are still loading history, so this reads the raw files."
        lacking = f", and lack {len(self.set_aside):,} that are set aside" if self.set_aside else ""
        return f"The clean tables are {self.behind}{lacking}; --raw reads those."


class KeysTable(Protocol):
    def get(self, pk: str) -> dict[str, Any] | None: ...

    def create(self, pk: str, values: dict[str, Any]) -> bool:
        """False if the item exists."""

    def update(self, pk: str, changes: dict[str, Any]) -> None: ...

    def swap(self, pk: str, changes: dict[str, Any], version: str) -> bool:
        """An update, with a new `version`, that happens only if the item still has that one."""

    def scan(self) -> Iterable[dict[str, Any]]: ...


class Newest(Protocol):
    """Follows the newest stored lines of one kind."""

    skipped: bool  # whether a bound has left any out

    def start_over_if_rewritten(self) -> bool: ...

    def new_lines(self) -> Iterator[tuple[Path | None, int, bytes]]:
        """Each with the file and offset at which it can be read again, if it can."""


class Files(Protocol):
    """Reads what is stored: events, rejected items and coredumps."""

    newest_bounds: str  # the limits of `newest` besides its own argument, in words

    def lines(self, kind: Kind, since: int | None) -> Callable[[], Iterator[bytes]]:
        """A function that gives what is new since its last call, oldest file first.

        A file that was rewritten is given again.
        """

    def backwards(
        self, kind: Kind, since: int | None, floor: Callable[[], int]
    ) -> Iterator[Stretch]:
        """Roughly newest first, until all that is left arrived before `floor`, which may rise."""

    def newest(self, kind: Kind, max_bytes: int) -> Newest: ...

    def erasure_stamp(self) -> str:
        """It changes whenever an erasure saves its request, as it does after each change."""

    def coredumps(self, prefix: str, most: int | None = None) -> list[Coredump]:
        """With `most`, the first so many by key."""

    def read_coredump(self, coredump: Coredump) -> bytes: ...


class Sql(Protocol):
    """Runs SQL over Inlet's tables."""

    dialect: str  # as sqlglot names it

    def query(self, sql: str, since: int | None, project: str | None = None) -> Table:
        """With `project`, each of Inlet's tables has only that project's rows."""

    def confined_query(self, sql: str, since: int | None, max_rows: int) -> Answer:
        """For SQL from the page: one SELECT, over Inlet's tables alone, for a bounded time."""

    def look_up(self, lookup: Lookup, since: int | None) -> Answer:
        """It leaves no copy of its result behind."""

    def answer(self, query: Query, since: int) -> Answer:
        """As `look_up` does, for a query that may have to sort every event."""

    def text_of(self, query: Query, since: int) -> str:
        """What `answer` would run."""


class Health(Protocol):
    """Says how capture is going. The defaults are for a target that has no such thing."""

    rest_seconds: float = 0  # the least time between two scans of the log for the page
    not_logged: str | None = None  # what no log may show, however well it is read

    def refusals(self, since: int) -> LogScan:
        """The requests that got a 4xx or a 5xx."""

    def arrivals(self, since: int, project: str | None) -> LogScan:
        """At least the requests of that project, or of any, that held events."""

    def usage(self, project: str, month: str) -> int: ...

    def alarms(self) -> list[Alarm]:
        """Those that are firing."""
        return []

    def obeys_rules(self) -> bool:
        """False if a release from before rules is taking the events."""
        return True

    def lag_seconds(self) -> int | None:
        return None

    def clean_tables(self) -> CleanTables | None:
        """None unless it keeps them. SQL reads them once they have its history."""
        return None

    def old_snapshots(self) -> int:
        """How many of those tables' snapshots are long past their time."""
        return 0


class Gateway(Protocol):
    """Says where to send events, and with which key."""

    def endpoint(self) -> AbstractContextManager[str]:
        """The URL that takes events."""

    def live_url(self) -> str | None:
        """The same, unless something would have to be started."""

    def own_key(self, shape: str = "honch") -> str | None:
        """A key to use when none is given."""


class Overtaken(Exception):
    """Someone else replaced the file while it was being rewritten. Nothing was written."""


class Erasable(Protocol):
    """Changes what is stored, for an erasure."""

    def requests(self) -> dict[str, bytes]:
        """By the name of each one's file."""

    def save_request(self, name: str, data: bytes) -> None: ...

    def files(self, kind: Kind, first_day: str, ask: Callable[[], Iterable[str]]) -> list[str]:
        """Those to read, `undelivered/` included. `ask` has Athena name the events' files."""

    def read(self, file: str, change: Change) -> int:
        """Show `change` every line, and write nothing. It gives the file's size."""

    def rewrite(self, file: str, change: Change) -> int:
        """All at once, and losing nothing that arrives meanwhile. It gives the file's size."""

    def delete_coredump(self, key: str) -> None: ...

    def scrub(self, spent: Callable[[list[Item]], Iterable[Item]]) -> None:
        """Delete the state table's items that `spent` picks, and all traces of what was deleted."""

    def wait_for_delivery(self, requested_ms: int) -> str | None:
        """Why data from before then may have yet to land, if it may."""

    def clean_tables(self) -> CleanTables | None:
        """Any that exist, whether or not Iceberg is on."""

    def has_order(self, name: str) -> bool:
        """Whether the tick has yet to finish it."""

    def leave_order(self, name: str, data: bytes) -> None: ...

    def days_past_retention(self, files: Iterable[str]) -> dict[str, int]:
        """By prefix: how much longer than promised these would be kept, once rewritten."""

    def warnings(self) -> list[str]:
        """Copies that an erasure here does not reach, or may not."""


class Importable(Protocol):
    """Takes history straight into `events/`, and gives it up again."""

    first_read_day: str  # SQL cannot see the days before it
    retention_days: int  # 0 is for ever
    repeat_window_days: int

    def records(self) -> dict[str, bytes]:
        """Of each import, by the name of its file."""

    def save_record(self, name: str, data: bytes) -> None: ...

    def files(self, first_day: str) -> list[StoredFile]:
        """Of events."""

    def read(self, files: Sequence[StoredFile]) -> Iterator[tuple[StoredFile, Iterable[bytes]]]:
        """Each one's lines, which last until the next is asked for."""

    def write(self, day: str, name: str, pieces: Iterable[bytes]) -> None:
        """A new file, which no reader sees until it is whole. Threads may write at once."""

    def delete(self, keys: Sequence[str]) -> None: ...

    def clean_tables(self) -> CleanTables | None:
        """Any that exist, whether or not Iceberg is on."""

    def announce(self, key: str) -> None:
        """Have the tick load this file, whatever its day, and even if it has once already."""

    def give_the_tick(self, key: str, data: bytes) -> None: ...


class Forwardable(Protocol):
    """Keeps destinations, their progress and their secrets."""

    @property
    def store(self) -> "Store": ...

    def why_stopped(self) -> str | None:
        """If nothing here runs forwarding."""

    def own_urls(self) -> list[str]:
        """Those at which it takes events itself."""

    def save_secret(self, secret_id: str, secret: str) -> None: ...

    def delete_secret(self, secret_id: str) -> None: ...


@with_released_members(files=Files, sql=Sql, health=Health, gateway=Gateway)
class Target(Protocol):
    label: str
    flags: str  # what names it in a command, after a space
    deployed: bool
    keeps_clean_tables: bool
    poll_seconds: float  # between two looks for something new

    @property
    def buffer_seconds(self) -> int:
        """How long after its reply an event may still be unreadable here."""

    @property
    def keys_table(self) -> KeysTable: ...

    @property
    def files(self) -> Files: ...

    @property
    def sql(self) -> Sql: ...

    @property
    def health(self) -> Health: ...

    @property
    def gateway(self) -> Gateway: ...

    def erasable(self) -> Erasable: ...

    def importable(self) -> Importable: ...

    def forwardable(self) -> Forwardable: ...

    def exists(self) -> bool:
        return True

    def create(self) -> None:
        """Make the place, if a command can."""

    def raw(self) -> "Target":
        """The same place, with SQL that reads the raw files."""
