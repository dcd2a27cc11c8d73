"""A question's range, and the hours, days, weeks or months in it."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple, Self
from zoneinfo import ZoneInfo

from inlet.model.times import MAX_MS
from inlet_cli.errors import Failure
from inlet_cli.features.analyses.questions import Asking
from inlet_cli.sql.query import fragment
from inlet_cli.terminal.times import span_ms

if TYPE_CHECKING:
    from sqlglot.expressions import Expr

MAX_PERIODS = 10_000
_EPOCH, _MS = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)
_LATEST_MS = MAX_MS - 100 * 86_400_000  # so that its month has an end


class Range(NamedTuple):
    since: int
    until: int
    now: int
    zone: ZoneInfo

    @classmethod
    def of(cls, question: Asking, now_ms: int) -> Self:
        zone = ZoneInfo(question.tz)

        def moment(text: str) -> int:
            if (span := span_ms(text)) is not None:
                return max(0, now_ms - span)
            given = datetime.fromisoformat(text.strip())
            return min(max(0, _in_ms(given.replace(tzinfo=given.tzinfo or zone))), _LATEST_MS)

        until = moment(question.until) if question.until else now_ms + 1
        since = 0 if getattr(question, "silent", None) else moment(question.since)
        made = cls(since, until, now_ms, zone)
        if made.since >= made.until:
            start, end = map(made.written, made[:2])
            raise Failure(f"The range is empty: it starts at {start}, and ends at {end}.")
        return made

    def local(self, milliseconds: int) -> datetime:
        return (_EPOCH + milliseconds * _MS).astimezone(self.zone)

    def written(self, milliseconds: int) -> str:
        return self.local(milliseconds).isoformat(timespec="seconds")


class Periods:
    """Python knows the zone, so that the engines need only count, and cannot disagree."""

    def __init__(self, within: Range, per: str) -> None:
        self._within, self.edges = within, list[int]()
        for edge in _edges(within, per):
            self.edges.append(edge)
            if edge >= within.until:
                break
            if len(self.edges) > MAX_PERIODS:
                raise Failure(
                    f"The range has over {MAX_PERIODS:,} {per}s. Shorten it, or use longer periods."
                )

    def __len__(self) -> int:
        return len(self.edges) - 1

    def start(self, number: int) -> str:
        return self._within.written(self.edges[number])

    def has_begun(self, number: int) -> bool:
        return number < len(self) and self.edges[number] <= self._within.now

    def is_under_way(self, number: int) -> bool:
        return self.edges[number + 1] > min(self._within.until, self._within.now)

    def is_partial(self, number: int) -> bool:
        return self.edges[number] < self._within.since or self.is_under_way(number)

    def number_in_sql(self) -> "Expr":
        """Of `at_ms`, with one case for each run of periods that are equally long."""
        cases, first = [], 0
        for length, run in groupby(end - start for start, end in pairwise(self.edges)):
            start, count = self.edges[first], len(list(run))
            number = f"{first} + CAST(floor((at_ms - {start}) / {length}e0) AS bigint)"
            cases.append(f"WHEN at_ms < {start + count * length} THEN {number}")
            first += count
        return fragment(f"CASE {' '.join(cases)} END")


def _in_ms(moment: datetime) -> int:
    return (moment - _EPOCH) // _MS


def _edges(within: Range, per: str) -> Iterator[int]:
    start = within.local(within.since).replace(minute=0, second=0, microsecond=0)
    if per == "total":
        yield from (within.since, within.until)
    elif per == "hour":
        yield from range(_in_ms(start), MAX_MS, 3_600_000)
    else:
        back = {"day": 0, "week": start.weekday(), "month": start.day - 1}[per]
        day, last = start.replace(hour=0, fold=0) - timedelta(back), None
        while True:
            if (edge := _in_ms(day)) != last:  # a zone may skip a whole day
                yield (last := edge)
            day += timedelta({"day": 1, "week": 7, "month": 31}[per])
            day = day.replace(day=1) if per == "month" else day
