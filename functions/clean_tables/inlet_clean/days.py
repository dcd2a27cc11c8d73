"""Times are epoch milliseconds, and days are `YYYY-MM-DD`, in UTC."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

MINUTE, HOUR, DAY = 60_000, 3_600_000, 86_400_000
MOST_DAYS = 30  # for one statement. Athena writes to at most 100 partitions.

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_LONGEST_GAP = 3 * DAY


def epoch_ms(moment: datetime) -> int:
    return (moment - _EPOCH) // _MILLISECOND


def sql_time(ms: int) -> str:
    return (_EPOCH + ms * _MILLISECOND).isoformat(" ", "milliseconds")[:-6]


def rfc3339(ms: int) -> str:
    return sql_time(ms).replace(" ", "T") + "Z"


def day_of(ms: int) -> str:
    return sql_time(ms)[:10]


def start_of(day: str) -> int:
    return epoch_ms(datetime.fromisoformat(f"{day}T00:00:00Z"))


def is_day(text: str) -> bool:
    """Whether it is a real day, and far enough from the calendar's ends for date arithmetic."""
    try:
        return "1970" <= text < "9000" and day_of(start_of(text)) == text
    except ValueError:
        return False


def days_in(first_ms: int, last_ms: int) -> set[str]:
    return {day_of(number * DAY) for number in range(first_ms // DAY, last_ms // DAY + 1)}


def spans(days: Iterable[str]) -> Iterator[tuple[int, int]]:
    """Group the days into ranges short enough for one statement, as (first, last) milliseconds."""
    starts = sorted(map(start_of, days))
    first = 0
    for index, start in enumerate(starts):
        following = starts[index + 1] if index + 1 < len(starts) else start + MOST_DAYS * DAY
        if following - start > _LONGEST_GAP or following - starts[first] >= MOST_DAYS * DAY:
            yield starts[first], start + DAY - 1
            first = index + 1
