"""What an import and an undo say."""

from collections.abc import Iterator
from pathlib import Path

from inlet_cli.features.imports.failed import MOST_SHOWN
from inlet_cli.features.imports.formats import FORMATS
from inlet_cli.features.imports.importing import Importing
from inlet_cli.features.imports.undoing import Undoing
from inlet_cli.terminal.output import counted


def outcome(run: Importing, is_dry: bool) -> Iterator[str]:
    record = run.record
    for name, files in run.files.items():
        yield f"Read {counted(files, 'file')} in the format {name} ({FORMATS[name].label})."
    days = f", of {record.first_day} to {record.last_day}" if record.imported else ""
    events = f"{counted(record.imported, 'event')} into {record.project}{days}"
    yield f"Would import {events}." if is_dry else f"Imported {events}. Its id is {record.id}."
    for reason, count in run.skipped.items():
        yield f"Skipped {count:,}: {reason}."
    if record.failed:
        yield f"Failed: {record.failed:,}."


def cautions(run: Importing) -> Iterator[str]:
    store, record = run.store, run.record
    yield from sorted(run.notes)
    if not record.imported:
        return
    if store.retention_days:
        yield (
            f"S3 counts these events' {store.retention_days:,} days of retention from the import, "
            "and not from their own days."
        )
    if any(FORMATS[each].is_live for each in run.files):
        yield "If a client sends one of these events after this, it may count twice."
    if clean := store.clean_tables():
        when = f"once the tick runs ({clean.why_stopped})" if clean.why_stopped else "tick by tick"
        yield f"The clean tables load these days {when}. Until then, --raw reads them."


def failures(run: Importing, kept: list[Path]) -> Iterator[str]:
    yield from run.failed.shown
    if run.failed.count > MOST_SHOWN:
        yield f"And {run.failed.count - MOST_SHOWN:,} more."
    if kept:
        yield (
            f"The records that failed are in {', '.join(map(str, kept))}. Mend them and import "
            "them, and then delete the file: no rule or erasure reaches it."
        )
    if run.too_old:
        yield (
            f"Refused {counted(run.too_old.total(), 'event')} from before "
            f"{run.store.first_read_day}, where Athena's partitions start. Deploy with "
            f"--parameter-overrides FirstEventDay={min(run.too_old)}, and run this again."
        )
    yield from run.faults


def undo_preview(undoing: Undoing) -> Iterator[str]:
    record = undoing.record
    most = "" if record.state == "done" else "up to "
    yield (
        f"The import {record.id}, of {record.started_at}, put {most}"
        f"{counted(record.imported, 'event')} into the project {record.project}. "
        f"They are in {counted(len(undoing.files), 'file')}."
    )
    for later in undoing.relying:
        yield (
            f"Warning: the import {later.id} skipped {counted(later.held_by[record.id], 'event')} "
            f"because this one had them. To get them back, import {' '.join(later.paths)} again."
        )
    if clean := undoing.clean_tables:
        when = f"once it runs ({clean.why_stopped})" if clean.why_stopped else "on its next run"
        yield f"The tick then takes them out of the clean tables, {when}."
