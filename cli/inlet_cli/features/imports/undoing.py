"""Taking an import's rows out again."""

import gzip
from collections.abc import Iterator

from inlet.model.stored import Row
from inlet.model.times import date_or_time_ms
from inlet_clean.layout import ORDERS, UNDO_ORDER, UNDONE
from inlet_clean.orders import Order, undone_mark
from inlet_cli.errors import Failure
from inlet_cli.features.imports.record import LIVE, Import, holder_of, saved_imports
from inlet_cli.sql.ids import salted
from inlet_cli.targets.base import DAY_MS, Importable, StoredFile, first_day, first_open_day
from inlet_cli.targets.lines import decoded
from inlet_cli.terminal.output import Meter


class Undoing:
    """Creating it finds the import's files, and changes nothing. `run` deletes them."""

    def __init__(self, store: Importable, import_id: str) -> None:
        self._store, imports = store, saved_imports(store)
        record = next((each for each in imports if each.id == import_id.strip().lower()), None)
        if record is None:
            raise Failure("No import has that id; `inlet imports list` shows the ids.")
        if record.state == "undone":
            raise Failure(f"The import {record.id} has been undone already.")
        self.record = record
        self._listed = store.files(record.first_day) if record.first_day else []
        self.files = [file for file in self._listed if holder_of(file.key) == record.id]
        self.relying: list[Import] = [
            each for each in imports if record.id in each.held_by and each.state != "undone"
        ]
        self.clean_tables = store.clean_tables()

    def run(self) -> None:
        """Every step is safe to run twice."""
        record, store = self.record, self._store
        record.state = "undoing"
        record.save(store)
        if self.clean_tables:
            self._list_rows_for_the_tick()  # first, while the files still say which they are
        store.delete([file.key for file in self.files])
        if self.clean_tables:
            order = Order.to_undo(record.id, record.project).model_dump_json().encode()
            store.give_the_tick(f"{ORDERS}{UNDO_ORDER}{record.id}.json", order + b"\n")
            for file in self._with_later_copies():
                store.announce(file.key)
        record.state = "undone"
        record.save(store)

    def _list_rows_for_the_tick(self) -> None:
        salt = self.record.id
        for file, rows in self._rows("Listing its rows for the clean tables", self.files):
            marks = "".join(undone_mark(salt, salted(salt, row.uuid)) for row in rows)
            name = file.key.rpartition("/")[2]
            self._store.give_the_tick(f"{UNDONE}{salt}/{name}", gzip.compress(marks.encode(), 1))

    def _with_later_copies(self) -> Iterator[StoredFile]:
        """The clean tables may have dropped a live event, as a repeat of an imported one."""
        record = self.record
        since = first_open_day(date_or_time_ms(record.started_at) or 0)
        last_ms = date_or_time_ms(record.last_day or "") or 0
        until = first_day(last_ms + (self._store.repeat_window_days + 2) * DAY_MS)
        live = [f for f in self._listed if holder_of(f.key) == LIVE and since <= f.day <= until]
        for file, rows in self._rows("Looking for live copies of its rows", live):
            if any(
                row.project_id == record.project
                and row.source in record.sources
                and row.timestamp <= record.latest_ms + DAY_MS
                for row in rows
            ):
                yield file

    def _rows(
        self, why: str, files: list[StoredFile]
    ) -> Iterator[tuple[StoredFile, Iterator[Row]]]:
        with Meter(why, sum(file.size for file in files)) as meter:
            for file, lines in self._store.read(files):
                yield file, decoded(lines, Row)
                meter.advance(file.size)
