"""A worker's job: a chunk of records becomes rows, through the project's rules."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from sys import maxsize
from typing import Any

from msgspec import Struct

from inlet.model.event import Dropped, Event, Location, Rejection
from inlet.model.jsontext import encode_line
from inlet.model.project import IpSetting
from inlet.model.rules import RuleSet
from inlet.model.stored import FORMAT_VERSION, IMPORTED, MAX_LINE_BYTES, Row
from inlet.model.times import MAX_MS, MIN_MS, format_rfc3339
from inlet.pipeline.rows import CLOCK_AHEAD_MS, derived_uuid
from inlet.protocols.personal_data import declared_for
from inlet.rules.hashes import Suppressed
from inlet.rules.policy import Policy
from inlet.rules.screening import Screening
from inlet_cli.errors import Failure
from inlet_cli.features.imports import chunks
from inlet_cli.features.imports.chunks import Chunk
from inlet_cli.features.imports.formats import FORMATS
from inlet_cli.features.imports.formats.base import (
    Format,
    NotWhole,
    Options,
    Past,
    Skipped,
    Unreadable,
)
from inlet_cli.features.imports.formats.dates import Ambiguous
from inlet_cli.features.imports.repeats import NewKeys

DROPPED, EXPIRED = "dropped by a rule or a suppression", "older than EventRetentionDays"
_CLOCK_SET_MS = 1_104_537_600_000  # 2005, as in placed.sql: history may well be older than 2020
_MOST_BYTES_A_CHUNK = 100_000_000
_EXAMPLES = 5


class Terms(Struct, frozen=True, kw_only=True):
    """All that a worker must know of the import."""

    project: str
    ip: IpSetting
    options: Options
    rule_set: RuleSet
    secret: str
    suppressed: Suppressed | None
    now_ms: int
    first_kept_day: str  # rows from before it would expire
    first_read_day: str  # and from before this, Athena would not see them


class Failed(Struct):
    line: int
    why: str
    record: bytes | None  # None if it was too long to hold, or is there for an earlier failure


class Converted(Struct):
    name: str
    format: str
    header: bytes
    rows: int = 0
    days: list[tuple[str, int, bytes]] = []  # a day, its first row's place, and its lines
    keys: dict[str, bytes] = {}  # by bucket
    failed: list[Failed] = []
    skipped: dict[str, int] = {}
    too_old: dict[str, int] = {}  # by day
    faults: list[str] = []  # of the file as a whole
    notes: set[str] = set()
    sources: set[str] = set()
    earliest_ms: int = maxsize  # of the rows' own times
    latest_ms: int = -maxsize
    examples: list[Row] = []


class Converter:
    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self._policy = None
        if terms.rule_set or terms.suppressed:
            self._policy = Policy(terms.rule_set, terms.secret, terms.suppressed)
        self._reader = lru_cache(16)(self._new_reader)

    def __call__(self, numbered: tuple[int, Chunk]) -> Converted:
        number, chunk = numbered
        reader = self._reader(chunk.format, chunk.header)
        work = _Work(self._terms, self._policy, chunk, reader)
        by_day: defaultdict[str, list[tuple[Past, Row, bytes]]] = defaultdict(list)
        for made in work.rows():
            by_day[made[1].received_at[:10]].append(made)

        result, keys = work.result, NewKeys(chunk.file, number)
        # A rule may have changed what a stored copy is known by, and so may a move.
        has_other_keys = bool(self._policy) or chunk.format == "inlet"
        forwarded = reader.forwarded_uuid
        for day, made_on_it in by_day.items():
            if day < self._terms.first_kept_day:
                work.skipped[EXPIRED] += len(made_on_it)
            elif day < self._terms.first_read_day:
                result.too_old[day] = len(made_on_it)
            else:
                result.days.append((day, result.rows, b"".join([m[2] for m in made_on_it])))
                for place, (past, row, _) in enumerate(made_on_it, result.rows):
                    keys.add(place, row.uuid, past.is_ranked)
                    if has_other_keys:
                        keys.add_others(place, row, reader, is_moved=past.row is not None)
                    if forwarded and (found := forwarded.search(row.context)):
                        keys.add(place, found[1], is_ranked=False, is_own=False)
                result.rows += len(made_on_it)
                _describe(result, [row for _, row, _ in made_on_it])
        result.keys, result.skipped = keys.by_bucket(), dict(work.skipped)
        result.notes |= reader.notes
        return result

    def _new_reader(self, name: str, header: bytes) -> Format:
        return FORMATS[name](self._terms.options, self._terms.ip, header)


def _describe(result: Converted, rows: list[Row]) -> None:
    times = [row.timestamp for row in rows]
    result.earliest_ms = min(result.earliest_ms, *times)
    result.latest_ms = max(result.latest_ms, *times)
    result.sources |= {row.source for row in rows}
    result.examples += rows[: _EXAMPLES - len(result.examples)]


class _Work:
    """On one chunk."""

    def __init__(self, terms: Terms, policy: Policy | None, chunk: Chunk, reader: Format) -> None:
        self._terms, self._policy, self._chunk, self._reader = terms, policy, chunk, reader
        self.result = Converted(chunk.name, chunk.format, chunk.header)
        self.skipped: Counter[str] = Counter()
        self._places: list[int] = []  # in the chunk, of the record that each position is in
        self._failed_positions: set[int] = set()
        self._failed_places: set[int] = set()

    def rows(self) -> list[tuple[Past, Row, bytes]]:
        made = []
        pasts = self._screened(list(self._pasts())) if self._policy else self._pasts()
        for past in pasts:
            line = encode_line(row := self._row(past))
            if len(line) > MAX_LINE_BYTES:
                self._fail_event(past.event, f"is over {MAX_LINE_BYTES:,} bytes once stored")
            elif past.received_ms < 0:
                self._fail_event(past.event, "is dated before 1970")
            elif not MIN_MS <= row.timestamp <= MAX_MS:
                self._fail_event(past.event, "is dated outside the years 1 to 9999")
            else:
                made.append((past, row, line))
        self.result.failed.sort(key=lambda each: each.line)
        if failed := self._failed_positions:  # a span's rows stand or fall together
            return [each for each in made if each[0].event.position not in failed]
        return made

    def _pasts(self) -> Iterator[Past]:
        places, size = self._places, 0
        for place, record in enumerate(self._chunk.records):
            position = None
            for past in self._read(place, record):
                if isinstance(past, Unreadable):
                    self._fail(place, str(past))
                    continue
                event = past.event
                if event.position != position:
                    position = event.position
                    places.append(place)
                event.position = len(places) - 1
                if (size := size + len(event.properties)) > _MOST_BYTES_A_CHUNK:
                    raise Failure(
                        f"Nothing was imported: {self._name_of(place)} multiplies into over "
                        f"{_MOST_BYTES_A_CHUNK:,} bytes of rows."
                    )
                yield past

    def _read(self, place: int, record: bytes) -> Iterator[Past | Unreadable]:
        try:
            if record == chunks.TOO_LONG:
                raise Unreadable(f"is over {chunks.MAX_LINE_BYTES:,} bytes, and was passed over")
            if len(record) > chunks.MAX_RECORD_BYTES:
                raise Unreadable(f"is over {chunks.MAX_RECORD_BYTES:,} bytes")
            if record and not record.isspace():
                yield from self._reader.read(record)
        except Ambiguous as doubt:
            raise Failure(f"Nothing was imported: {self._name_of(place)} {doubt}.") from None
        except NotWhole as fault:
            self.result.faults.append(f"{self._name_of(place)}: {fault}.")
        except Unreadable as fault:
            yield fault
        except Skipped as kind:
            self.skipped[str(kind)] += 1

    def _screened(self, pasts: list[Past]) -> Iterator[Past]:
        assert self._policy
        for source, same in groupby(pasts, self._source_of):
            yield from self._screened_alike(self._policy, source, list(same))

    def _screened_alike(self, policy: Policy, source: str, pasts: list[Past]) -> Iterator[Past]:
        def uuid_of(place: int, _: Event) -> str:
            return self._uuid_of(pasts[place])

        # Only a rule can have sampled these. All rules draw alike, so the harshest rate holds.
        sampled = [p.event for p in pasts if p.row and not declared_for(source).traces]
        rates = [event.sample_rate for event in sampled]
        for event in sampled:
            event.sample_rate = 1
        screening = Screening(policy, source, locate=lambda position: Location(""), is_import=True)
        items: Iterable[Any] = [*screening((past.event for past in pasts), uuid_of, maxsize)]
        for event, rate in zip(sampled, rates, strict=True):
            event.sample_rate = max(event.sample_rate, rate)

        for past, item in zip(pasts, items, strict=True):
            if isinstance(item, Rejection):
                self._fail_event(past.event, item.problem.message)
        for past, item in zip(pasts, items, strict=True):
            if past.event.position not in self._failed_positions:
                self.skipped.update([DROPPED] * isinstance(item, Dropped))
                yield from [past] * isinstance(item, Event)

    def _source_of(self, past: Past) -> str:
        return past.row.source if past.row else self._reader.name

    def _uuid_of(self, past: Past) -> str:
        if past.row:
            return past.row.uuid
        return derived_uuid(self._terms.project, self._reader.name, past.event.identity)

    def _row(self, past: Past) -> Row:
        event, earlier, project = past.event, past.row, self._terms.project
        # Athena reads no day after today, so a clock that was ahead must not choose the day.
        received_ms, flags = min(max(past.received_ms, 0), self._terms.now_ms), event.flags
        if earlier:
            flags = tuple(dict.fromkeys((*flags, IMPORTED)))
            if earlier.project_id != project:
                self.result.notes.add(
                    f"Rows of the project {earlier.project_id} go into {project}."
                )
        elif _CLOCK_SET_MS <= event.timestamp <= received_ms + CLOCK_AHEAD_MS:
            flags = (*flags, IMPORTED)
        else:
            clock = "clock_unset" if event.timestamp < _CLOCK_SET_MS else "clock_ahead"
            flags = (clock, *flags, IMPORTED)
        return Row(
            FORMAT_VERSION,
            self._uuid_of(past),
            project,
            earlier.source if earlier else self._reader.name,
            event.name or "",
            event.distinct_id,
            event.timestamp,
            event.nanos,
            format_rfc3339(received_ms),
            event.dataset,
            event.sample_rate,
            event.properties,
            event.context,
            flags,
            past.ip,
            earlier.geo_country if earlier else None,
            earlier.geo_city if earlier else None,
        )

    def _fail_event(self, event: Event, why: str) -> None:
        if event.position not in self._failed_positions:
            self._failed_positions.add(event.position)
            self._fail(self._places[event.position], why)

    def _fail(self, place: int, why: str) -> None:
        record = self._chunk.records[place]
        is_kept = place not in self._failed_places and record != chunks.TOO_LONG
        self._failed_places.add(place)
        self.result.failed.append(
            Failed(self._chunk.numbers[place], why, record if is_kept else None)
        )

    def _name_of(self, place: int) -> str:
        return f"{self._chunk.name}:{self._chunk.numbers[place]}"
