"""One run of an import: read everything, compare it with what is stored, and only then write."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, count
from pathlib import Path
from struct import Struct
from sys import maxsize

import msgspec

from inlet.model.clock import Clock
from inlet.model.stored import Row
from inlet.model.times import date_or_time_ms, format_rfc3339
from inlet_cli.errors import Failure
from inlet_cli.features.imports import inputs
from inlet_cli.features.imports.chunks import Chunk, chunks_of
from inlet_cli.features.imports.converting import Converted, Converter, Terms
from inlet_cli.features.imports.failed import FailedRecords
from inlet_cli.features.imports.formats import FORMATS
from inlet_cli.features.imports.formats.base import Options, Unreadable
from inlet_cli.features.imports.record import LIVE, Import, holder_of, saved_imports
from inlet_cli.features.imports.repeats import Fates, StoredKeys
from inlet_cli.features.imports.spool import Spool
from inlet_cli.features.imports.unpacking import Unpacking
from inlet_cli.features.imports.workers import on_every_core
from inlet_cli.features.projects.registry import Registry
from inlet_cli.features.projects.rule_store import RuleStore
from inlet_cli.targets.base import DAY_MS, StoredFile, Target, first_day
from inlet_cli.targets.parallel import ahead
from inlet_cli.terminal.output import Meter

STORED, REPEATED = "stored already", "repeated in the input"
FILE_BYTES = 128 * 2**20  # before gzip. An erasure must hold a file in memory.
_PIECE = Struct("III")  # before some lines: their chunk, the first one's place in it, their size
_STORED_BYTES_A_JOB = 2**20
_EXAMPLES = 5


class Importing:
    """`prepare` changes nothing, and `write` then stores the rows."""

    def __init__(
        self, target: Target, project: str, paths: Sequence[str], options: Options
    ) -> None:
        self.store, self._options = target.importable(), options
        self._terms = self._terms_of(target, project)
        self._inputs = inputs.find(paths, target)
        self.record, self.is_resumed = self._record_for(paths)
        self.files: Counter[str] = Counter()  # by format
        self.skipped: Counter[str] = Counter()  # by reason
        self.too_old: Counter[str] = Counter()  # by day
        self.faults: list[str] = []
        self.notes: set[str] = set()
        self.examples: list[Row] = []
        self._earliest_ms, self._new = maxsize, 0

    def __enter__(self) -> "Importing":
        self._cleanup = cleanup = ExitStack()
        self._days, new, stored = (cleanup.enter_context(closing(Spool())) for _ in range(3))
        self._fates = Fates(new, stored)
        self.failed = FailedRecords(cleanup, is_recoded=bool(self._options.encoding))
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def prepare(self) -> None:
        self._read()
        self._check_options()
        if days := self._days.names():
            self._read_stored(days[0])
        self._fates.settle()
        self._new, repeated, held = self._fates.counts()

        record = self.record
        record.imported = self._new + held.pop(record.id, 0)  # which an earlier run wrote
        self.skipped += Counter({STORED: sum(held.values()), REPEATED: repeated})
        record.skipped, record.formats = self.skipped.total(), sorted(self.files)
        record.failed = self.failed.count + self.too_old.total()
        record.held_by |= {holder: rows for holder, rows in held.items() if holder != LIVE}
        known = [*days, *filter(None, (record.first_day, record.last_day))]
        record.first_day, record.last_day = min(known, default=None), max(known, default=None)

    def write(self) -> list[Path]:
        """It gives the files of failed records."""
        kept = list(self.failed.save(self.record.id))
        self.record.save(self.store)  # first, so that a run that is killed can be undone
        with Meter("Writing", self._new, "events") as meter:
            for _ in ahead(partial(self._write_day, meter), self._days.names()):
                pass
        self.record.state = "done"
        self.record.save(self.store)
        return kept

    def _terms_of(self, target: Target, name: str) -> Terms:
        project = Registry(target.keys_table).project(name)
        rule_set, secret, suppressed = RuleStore(target.keys_table, project.name).as_capture_has()
        now, kept = Clock().now_ms(), self.store.retention_days
        return Terms(
            project=project.name,
            ip=project.ip,
            options=self._options,
            rule_set=rule_set,
            secret=secret,
            suppressed=suppressed,
            now_ms=now,
            first_kept_day=format_rfc3339(max(0, now - kept * DAY_MS))[:10] if kept else "",
            first_read_day=self.store.first_read_day,
        )

    def _record_for(self, paths: Sequence[str]) -> tuple[Import, bool]:
        given = msgspec.structs.asdict(self._options)
        new = Import(
            project=self._terms.project,
            started_at=format_rfc3339(self._terms.now_ms),
            paths=sorted(set(map(inputs.lasting_name, paths))),
            options={name: value for name, value in given.items() if value is not None},
        )
        same = {"project", "paths", "options", "state"}
        for each in saved_imports(self.store):
            if each.model_dump(include=same) == new.model_dump(include=same):
                return each, True
        return new, False

    def _read(self) -> None:
        sizes = [each.size for each in self._inputs]
        with Meter("Reading", None if None in sizes else sum(filter(None, sizes))) as meter:
            jobs = enumerate(self._chunks(meter))
            for number, converted in enumerate(
                on_every_core(partial(Converter, self._terms), jobs)
            ):
                self._take(number, converted)

    def _chunks(self, meter: Meter) -> Iterator[Chunk]:
        numbers = count()
        for each, file in inputs.opened(self._inputs):
            for name, blocks in Unpacking(each.name, file, meter.advance).members():
                try:
                    for place, chunk in enumerate(
                        chunks_of(name, next(numbers), blocks, self._options)
                    ):
                        self.files[chunk.format] += not place
                        yield chunk
                except Unreadable as fault:
                    self.faults.append(f"{name} {fault}.")

    def _take(self, chunk: int, converted: Converted) -> None:
        for day, start, lines in converted.days:
            self._days.add(day, _PIECE.pack(chunk, start, len(lines)) + lines)
        self._fates.add_new(converted.rows, converted.keys)
        self.failed.add(converted)
        self.skipped.update(converted.skipped)
        self.too_old.update(converted.too_old)
        self.faults += converted.faults
        self.notes |= converted.notes
        self.examples += converted.examples[: _EXAMPLES - len(self.examples)]
        self._earliest_ms = min(self._earliest_ms, converted.earliest_ms)
        self.record.latest_ms = max(self.record.latest_ms, converted.latest_ms)
        self.record.sources = sorted(converted.sources.union(self.record.sources))

    def _check_options(self) -> None:
        if not self.files:
            raise Failure(
                " ".join(["Nothing was imported:", *(self.faults or ["it is all empty."])])
            )
        taken = {
            "format",
            "encoding",
            *(name for each in self.files for name in FORMATS[each].takes),
        }
        if unused := sorted(self.record.options.keys() - taken):
            labels = " or ".join(FORMATS[each].label for each in self.files)
            option = unused[0].replace("_", "-")
            raise Failure(f"Nothing was imported: --{option} does not apply to {labels}.")

    def _read_stored(self, first_new_day: str) -> None:
        """A copy can have arrived on any day since it happened, give or take a zone."""
        earliest_ms = min(self._earliest_ms, date_or_time_ms(first_new_day) or 0)
        files = self.store.files(first_day(earliest_ms - DAY_MS))
        if not any(FORMATS[each].is_live for each in self.files):
            files = [file for file in files if holder_of(file.key) != LIVE]
        make_job = partial(StoredKeys, self._terms.project, set(self.files))
        with Meter("Comparing with stored events", sum(file.size for file in files)) as meter:
            for keys in on_every_core(make_job, self._stored_lines(files, meter)):
                self._fates.add_stored(keys)

    def _stored_lines(
        self, files: list[StoredFile], meter: Meter
    ) -> Iterator[tuple[str, list[bytes]]]:
        for file, lines in self.store.read(files):
            holder, some, size = holder_of(file.key), [], 0
            for line in lines:
                some.append(line)
                if (size := size + len(line)) >= _STORED_BYTES_A_JOB:
                    yield holder, some
                    some, size = [], 0
            yield holder, some
            meter.advance(file.size)

    def _write_day(self, meter: Meter, day: str) -> None:
        pieces = filter(None, self._lines_of(day, meter))
        for first in pieces:
            self.store.write(day, self.record.new_file_name(), _one_file(chain([first], pieces)))

    def _lines_of(self, day: str, meter: Meter) -> Iterator[bytes]:
        for block in self._days.read(day):
            end = 0
            while end < len(block):
                chunk, place, size = _PIECE.unpack_from(block, end)
                end += _PIECE.size + size
                rows, lines = self._fates.applied(
                    chunk, place, block[end - size : end], self._terms.project
                )
                meter.advance(rows)
                yield lines


def _one_file(pieces: Iterable[bytes]) -> Iterator[bytes]:
    size = 0
    for piece in pieces:
        yield piece
        if (size := size + len(piece)) >= FILE_BYTES:
            return
