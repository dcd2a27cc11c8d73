"""A time as a person or a spreadsheet writes it. What could be read two ways is never guessed."""

import re
import time
from datetime import UTC, datetime, timedelta, tzinfo

from dateutil import parser

from inlet.model.errors import clip
from inlet.model.times import Instant, with_fraction
from inlet_cli.features.imports.formats.base import Unreadable

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NUMBER = re.compile(r"(\d{1,19})(?:[.,](\d*))?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d{6})((?:\d\d){1,3})?", re.ASCII)
ROUNDED = re.compile(r"\d[.,]\d+E\+?\d+", re.IGNORECASE)
_NUMERIC = re.compile(r"(\d{1,4})[./-] ?(\d\d?)[./-] ?(\d{1,4})\.?(?:(?:[,\s]+|T)(.+))?", re.ASCII)
# dateutil takes GMT+1 for an hour behind, as POSIX does. JavaScript adds the zone's name.
_ZONE_NAMES = re.compile(r"(?:GMT|UTC) ?(?=[+-])|(?<=[+-]\d{4}) \(.*\)\Z")
_POSIX_ZONE = re.compile(r"(?<=\d:\d\d)[\d.,: ]*(?:[AP]M )?([A-Z]{3,5})[+-]\d")
# Both libraries take 15.04 for a fraction, and 15-04-05 for an hour and an offset.
_DOTTED_CLOCK = re.compile(r"(?<= )\d\d?(?:\.\d\d(?:\.\d\d)?|-\d\d-\d\d)(?![\d:])")
_NO_CLOCK = re.compile(r" \d\d?(?:[+-]|(?::\d\d)?[.,]\d)")
_LONGEST = 100
_SECONDS_DIGITS = {9: 9, 10: 10, 12: 9, 13: 10, 15: 9, 16: 10, 18: 9, 19: 10}
_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}  # the year's place comes first
# A part that the text lacks comes from these, and so shows.
_DEFAULTS = tuple(datetime(*day, tzinfo=UTC).replace(tzinfo=None) for day in ((4, 1, 1), (8, 3, 3)))


class Ambiguous(Unreadable):
    """Others in its file will be too, so the import stops."""


def instant_of(moment: datetime, zone: tzinfo) -> Instant:
    """`zone` is for a time that has none. In the hour that comes twice, it takes the first."""
    since = (moment if moment.tzinfo else moment.replace(tzinfo=zone)) - _EPOCH
    milliseconds, microseconds = divmod(since // timedelta(microseconds=1), 1_000)
    return milliseconds, 1_000 * microseconds


def read_date(text: str, zone: tzinfo, order: str | None) -> Instant:
    text = " ".join(text.split())
    try:
        if len(text) > _LONGEST:
            raise ValueError(text)
        # Ten digits are an epoch, unless that lies ahead.
        if (compact := _COMPACT.fullmatch(text)) and (len(text) != 10 or int(text) > time.time()):
            return instant_of(datetime.fromisoformat("T".join(compact.groups("00"))), zone)
        if number := _NUMBER.fullmatch(text):
            return _epoch(*number.groups(""))
        if ROUNDED.fullmatch(text):
            raise Unreadable("has a time that a spreadsheet has rounded; save its column as text")
        if numeric := _NUMERIC.fullmatch(text):
            text = f"{_day(numeric, order)} {numeric[4] or ''}".rstrip()
        text = _DOTTED_CLOCK.sub(lambda clock: re.sub("[.-]", ":", clock[0]), text, count=1)
        if numeric and _NO_CLOCK.match(text, len("2025-03-04")):
            raise ValueError(text)
        return instant_of(_moment(text, order == "ymd"), zone)
    except (ValueError, OverflowError, ArithmeticError):
        raise Unreadable(f"has {clip(text, 40)!r} for a time, which is not a date") from None


def _epoch(digits: str, decimals: str) -> Instant:
    if (seconds := _SECONDS_DIGITS.get(len(digits))) is None:
        raise Unreadable(
            f"has the number {digits} for a time, which is no epoch. "
            "If it is a spreadsheet's date, format its column as dates"
        )
    return with_fraction(int(digits[:seconds]) * 1_000, digits[seconds:] + decimals)


def _day(numeric: re.Match[str], order: str | None) -> str:
    parts = numeric.groups()[:3]
    if len(parts[0]) == 4:
        orders = ["ymd"]
    else:
        orders = [order] if order else ["dmy", "mdy"] if len(parts[2]) == 4 else list(_ORDERS)
    days = set()
    for each in orders:
        year, month, day = (parts[place] for place in _ORDERS[each])
        if len(year) in (2, 4) and 0 < int(month) <= 12 and 0 < int(day) <= 31:
            century = "" if len(year) == 4 else "19" if year >= "70" else "20"
            days.add(f"{century}{year}-{int(month):02}-{int(day):02}")
    if len(days) > 1:
        raise Ambiguous(
            f"has the date {numeric[0][: numeric.end(3)]}, which could be "
            f"{' or '.join(sorted(days))}. Say which with --date-order {' or '.join(orders)}"
        )
    if not days:
        raise ValueError(parts)
    return days.pop()


def _moment(text: str, is_year_first: bool) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        text = _ZONE_NAMES.sub("", text)
    if named := _POSIX_ZONE.search(text):
        _zone(named[1], None)
    if text[:4].isdigit() and text[4:5] == "-" and _NUMERIC.fullmatch(text):  # its day is whole
        return parser.parse(text, tzinfos=_zone)
    if not re.search(r"[A-Za-z]{3}", text):  # only a month's name settles the order
        raise ValueError(text)
    first, second = (
        parser.parse(text, default=each, tzinfos=_zone, yearfirst=is_year_first)
        for each in _DEFAULTS
    )
    if first != second:
        raise ValueError(text)
    return first


def _zone(name: str | None, offset: int | None) -> int | None:
    if name and offset is None:
        raise Unreadable(
            f"has the zone {name}, and such names stand for several. Write an offset such as "
            "+01:00, or leave the zone out and give --tz"
        )
    return offset
