"""All that is remembered of one destination between runs: pointers and counts, and no payload.

The names of fields are stored, so renaming one would break a running stack.
"""

from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from inlet_clean.days import DAY
from inlet_clean.ledger import Ledger, day_in
from inlet_forward.destinations import Destination
from inlet_forward.store import Bookmark, Store

MOST_REFUSED_IN_A_ROW, MOST_HELD = 20, 20_000
_MOST_SKIPS = 100
_FIRST_WAIT_MS, _LONGEST_WAIT_MS = 1_000, 30_000

Pointers = dict[str, set[str]]  # by the key of their file, events' uuids


class DamagedProgress(Exception):
    pass


class Pointer(NamedTuple):
    file: str
    uuid: str  # empty for a line that cannot be read


class Skip(BaseModel):
    pointer: Pointer
    why: str


class Backfill(BaseModel):
    asked: str  # its options as they were typed, so that the same command goes on with it
    since_ms: int
    until_ms: int  # imported events are sent even if they arrived after this
    is_done: bool = False


class Progress(BaseModel):
    v: Literal[1] = 1
    version: str  # the destination's, as of the last run
    lease_until_ms: int = 0
    backfill: Backfill | None = None

    ledger: Ledger  # the files that are settled to their ends
    bookmarks: dict[str, Bookmark] = {}  # and how far the others are
    answered: dict[str, str] = {}  # by uuid, past a bookmark: why it was refused, or "" if taken
    held: Pointers = {}  # behind a bookmark, and waiting for an erasure
    held_for: set[str] = set()  # the pending erasures, as they were then
    owed: Pointers = {}  # behind a bookmark, and to be sent now
    refused_in_a_row: list[Pointer] = []
    waiting_since_ms: int | None = None  # when the first event that is not settled arrived

    at_once: int = 1  # how many requests may be in flight
    first_batch: int | None = None  # the size of the batch that was next, when a run stopped
    most_events: int | None = None  # in a batch, while larger ones time out
    doubted: int = 0  # after --skip: the first of so many events that fails on its own is given up
    failures: int = 0  # rounds in a row in which the destination answered for no event
    retry_ms: int = 0
    is_paused: bool = False
    error: str | None = None  # why it waits, or is paused

    sent: int = 0
    skipped: int = 0
    skips: list[Skip] = []  # the latest

    def follow(self, destination: Destination) -> None:
        """A change or a `resume` ends any pause or wait."""
        if destination.version == self.version:
            return
        gives_up, refused = destination.gives_up == self.version, self.refused_in_a_row
        if gives_up and self.has_refused_too_many:
            self.skipped += len(refused)
        elif gives_up and self.error:
            self.doubted, self.at_once = self.first_batch or 0, 1
        elif not gives_up:  # even a few may have been refused for a wrong secret
            self.skipped -= 0 if self.has_refused_too_many else len(refused)
            self.skips = [each for each in self.skips if each.pointer not in refused]
            for file, uuid in refused:
                self.owed.setdefault(file, set()).add(uuid)
        self.refused_in_a_row = []
        self.version, self.is_paused = destination.version, False
        self.recover()

    def finish(self, keys: list[str], reaches_ms: int) -> None:
        """These files are settled for good, as is every file of a day that this closes."""
        self.ledger.add(keys, reaches_ms)
        for key in list(self.bookmarks):
            if key in keys or day_in(key) < self.ledger.first_open_day:
                del self.bookmarks[key]

    def recover(self) -> None:
        self.failures, self.retry_ms, self.error = 0, 0, None

    def wait(self, why: str, now: int, asked_ms: int = 0) -> None:
        backoff = min(_FIRST_WAIT_MS << min(self.failures, 10), _LONGEST_WAIT_MS)
        self.retry_ms = now + max(backoff, min(asked_ms, DAY))
        self.failures, self.error = self.failures + 1, why

    def pause(self, why: str) -> None:
        self.is_paused, self.error, self.at_once = True, why, 1

    def skip(self, pointer: Pointer, why: str) -> None:
        self.skipped += 1
        self.skips = [*self.skips[1 - _MOST_SKIPS :], Skip(pointer=pointer, why=why)]

    def refuse(self, pointer: Pointer, why: str) -> None:
        """So many in a row are more likely the fault of a setting than of the events."""
        if any(pointer.uuid == each.uuid for each in self.refused_in_a_row):
            return
        self.skip(pointer, why)
        self.refused_in_a_row.append(pointer)
        if self.has_refused_too_many:
            self.skipped -= len(self.refused_in_a_row)
            self.answered = {uuid: "" for uuid, refusal in self.answered.items() if not refusal}
            self.pause(f"{MOST_REFUSED_IN_A_ROW} events in a row were refused: {why}")

    @property
    def has_refused_too_many(self) -> bool:
        return len(self.refused_in_a_row) >= MOST_REFUSED_IN_A_ROW

    @property
    def held_events(self) -> int:
        return sum(map(len, self.held.values()))

    @property
    def holds_too_many(self) -> bool:
        return self.held_events >= MOST_HELD

    def release_held(self) -> None:
        for file, uuids in self.held.items():
            self.owed.setdefault(file, set()).update(uuids)
        self.held, self.held_for = {}, set()


def read_progress(store: Store, key: str, destination: Destination) -> tuple[Progress, str | None]:
    """With its object's ETag."""
    if found := store.read(key):
        try:
            return Progress.model_validate_json(found[0]), found[1]
        except ValidationError:
            raise DamagedProgress(f"{key} is damaged, or from a newer Inlet") from None
    ledger = Ledger(watermark_ms=destination.since_ms)
    return Progress(version=destination.version, ledger=ledger), None
