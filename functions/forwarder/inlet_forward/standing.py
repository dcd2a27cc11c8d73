"""How a destination stands, for the alarms, the commands and the page."""

from typing import Literal, NamedTuple

from inlet_forward.destinations import Destination
from inlet_forward.progress import DamagedProgress, Progress, read_progress
from inlet_forward.selection import Selection
from inlet_forward.store import Store


class Standing(NamedTuple):
    project: str
    name: str
    state: Literal["active", "retrying", "paused", "stopped"]  # stopped: nothing runs forwarding
    sent: int
    skipped: int
    behind_seconds: int
    last_error: str | None


def standing(destination: Destination, store: Store, now: int, is_running: bool) -> Standing:
    """With its backfills' counts."""
    try:
        progress, _ = read_progress(store, destination.progress_key, destination)
        backfill, _ = read_progress(store, destination.backfill_key, destination)
    except DamagedProgress as damage:
        return Standing(destination.project, destination.name, "stopped", 0, 0, 0, str(damage))
    progress.follow(destination)
    since_ms = progress.waiting_since_ms or _first_new_ms(destination, progress, store) or now
    error = progress.error
    if not error and progress.held:
        error = f"a pending erasure holds back {progress.held_events:,} of its events"
    if not error and (skips := progress.skips or backfill.skips):
        (file, uuid), why = skips[-1].pointer, skips[-1].why
        error = f"skipped {f'the event {uuid}' if uuid else 'a line'} in {file}: {why}"
    going: Literal["active", "retrying"] = "retrying" if progress.error else "active"
    return Standing(
        destination.project,
        destination.name,
        "paused" if progress.is_paused else going if is_running else "stopped",
        progress.sent + backfill.sent,
        progress.skipped + backfill.skipped,
        max(0, now - since_ms) // 1_000,
        error,
    )


def _first_new_ms(destination: Destination, progress: Progress, store: Store) -> int | None:
    """For when no run has seen what is waiting."""
    selection, ledger = Selection(destination, None), progress.ledger
    for file in ledger.new_among(store.files(ledger.first_open_day)):
        bookmark = progress.bookmarks.get(file.key)
        is_read = store.files_grow and bookmark and bookmark.position >= file.size
        if selection.may_be_in(file) and not is_read:
            return max(file.at_ms, destination.since_ms)
    return None
