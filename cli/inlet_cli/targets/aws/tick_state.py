"""Reading the state that a stack's tick keeps in the bucket."""

from pydantic import ValidationError

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet_clean.days import DAY, MINUTE
from inlet_clean.layout import STAGING, STATE, TABLES, UNDO_ORDER
from inlet_clean.state import State
from inlet_cli.errors import Failure
from inlet_cli.targets.aws.files import Bucket
from inlet_cli.targets.base import CleanTables

_SILENCE = 30 * MINUTE
_SNAPSHOT_AGE = 3 * DAY  # they expire after one, and VACUUM is daily


def clean_tables(bucket: Bucket, is_on: bool) -> CleanTables | None:
    """None if the tick has made nothing, and is off."""
    off = None if is_on else "the stack has Iceberg=false"
    if not (data := bucket.read_listed(STATE)):
        left = any(next(bucket.listing.files(prefix), None) for prefix in (TABLES, STAGING))
        return CleanTables(why_stopped=off or "the tick has not run yet") if is_on or left else None
    try:
        state = State.model_validate_json(data)
    except ValidationError as error:
        raise Failure(
            f"{STATE} is damaged, or from a newer Inlet: {error.errors()[0]['msg']}."
        ) from None
    now, until = Clock().now_ms(), state.loaded_until_ms
    silent = f"the tick last ran at {format_rfc3339(state.ticked_ms)}"
    overdue = ["an erasure, or the daily upkeep, is overdue"] * state.is_overdue(now)
    return CleanTables(
        database=state.database if state.definitions else None,
        why_stopped=off or (silent if now - state.ticked_ms > _SILENCE else None),
        has_history=state.has_history,
        loaded_until=None if until is None else format_rfc3339(until),
        behind_seconds=None if until is None else max(0, now - until) // 1_000,
        set_aside=tuple(
            {"key": key, "since": format_rfc3339(each.since_ms), "reason": each.reason}
            for key, each in state.set_aside.items()
        ),
        pending_erasures=sum(not name.startswith(UNDO_ORDER) for name in state.erasures),
        problems=(*(f"{kind}: {each.text}" for kind, each in state.problems.items()), *overdue),
    )


def old_snapshots(bucket: Bucket) -> int:
    """Each has one file with this name. VACUUM keeps the newest, however old it is."""
    files = bucket.listing.files(f"{TABLES}clean_events/metadata/snap-")
    return sum(Clock().now_ms() - file.modified_ms > _SNAPSHOT_AGE for file in files)
