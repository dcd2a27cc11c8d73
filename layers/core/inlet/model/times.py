"""Times as epoch milliseconds and the nanoseconds past them, which `datetime` cannot hold."""

import re
from datetime import UTC, datetime, timedelta

MIN_MS = -62_135_596_800_000  # the start of the year 1
MAX_MS = 253_402_300_799_999  # the end of the year 9999
CLOCK_SET_MS = 1_577_836_800_000  # 2020; a clock that reads earlier has not been set

Instant = tuple[int, int]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_RFC_3339 = re.compile(
    r"(\d{4}-\d\d-\d\d[Tt ](?:[01]\d|2[0-3]):[0-5]\d):([0-5]\d|60)(?:\.(\d{1,9}))?"
    r"([Zz]|[+-](?:[01]\d|2[0-3]):[0-5]\d)?",
    re.ASCII,
)
_ISO_8601 = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)[Tt ](\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d{1,9})\d*)?)?"
    r"(?:[Zz]|([+-]\d\d)(?::?(\d\d))?)?",
    re.ASCII,
)


def with_fraction(milliseconds: int, decimals: str) -> Instant:
    """Add the digits after a second's decimal point."""
    extra, nanos = divmod(int(decimals[:9].ljust(9, "0")), 1_000_000)
    return milliseconds + extra, nanos


def parse_rfc3339(text: str, *, zone_required: bool = False) -> Instant | None:
    """None if unreadable or outside the years 1 to 9999. No zone means UTC."""
    match = _RFC_3339.fullmatch(text)
    if not match:
        return None
    minute, second, decimals, zone = match.groups()
    if zone_required and not zone:
        return None
    try:
        moment = datetime.fromisoformat(
            f"{minute}:{'59' if second == '60' else second}{zone.upper() if zone else 'Z'}"
        )
    except ValueError:
        return None
    milliseconds = (moment - _EPOCH) // _MILLISECOND
    if not MIN_MS <= milliseconds <= MAX_MS:
        return None
    return with_fraction(milliseconds, decimals) if decimals else (milliseconds, 0)


def parse_iso8601(text: str) -> Instant | None:
    """RFC 3339, and also ISO 8601's forms without separators, seconds or offset minutes."""
    if instant := parse_rfc3339(text):
        return instant
    match = _ISO_8601.fullmatch(text)
    if not match:
        return None
    year, month, day, hour, minute, second, decimals, offset, offset_minute = match.groups("00")
    zone = f"{offset}:{offset_minute}" if match[8] else "Z"
    return parse_rfc3339(f"{year}-{month}-{day}T{hour}:{minute}:{second}.{decimals}{zone}")


def to_datetime(milliseconds: int) -> datetime:
    return _EPOCH + timedelta(milliseconds=milliseconds)


def format_rfc3339(milliseconds: int) -> str:
    return to_datetime(milliseconds).isoformat(timespec="milliseconds")[:-6] + "Z"


def date_or_time_ms(text: str) -> int | None:
    """A date is its first moment, in UTC."""
    instant = parse_iso8601(text) or parse_iso8601(f"{text}T00:00")
    return instant[0] if instant else None


def epoch_ms(moment: datetime) -> int:
    return int(moment.timestamp() * 1_000)
