"""CSV, as people save it. Three of its columns are the event, and the others are properties."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from inlet.model.event import Event
from inlet.model.jsontext import encode
from inlet.model.project import IpSetting
from inlet.model.stored import MAX_LINE_BYTES
from inlet_cli.features.imports.formats.base import (
    NOT_UTF_8,
    Fields,
    Format,
    Options,
    Past,
    Unreadable,
    id_in,
    object_in,
    redact,
)
from inlet_cli.features.imports.formats.dates import ROUNDED, read_date
from inlet_cli.sql.ids import is_bad

Line = tuple[int, bytes]  # its number, and its text

_SEPARATORS = ",;\t|"
# Best first, in lower case and with only their letters.
_EVENTS = ("event", "eventname", "eventtype", "action", "name", "type")
_TIMES = ("timestamp", "eventtime", "eventtimestamp", "datetime", "time", "ts", "occurredat")
_TIMES_AND_DAYS = (*_TIMES, "createdat", "eventdate", "date")
_IDS = ("distinctid", "userid", "user", "personid", "customerid", "anonymousid", "deviceid", "id")
_ADDRESSES, _KEYS = ("ip", "ipaddress", "requestip", "contextip"), ("writekey", "apikey")
_NULLS = (
    "",
    "\\n",
    "null",
    "(not set)",
    "(none)",
    "#n/a",
)  # as databases and spreadsheets write it
_CLOCK = re.compile(r"\d\d?(?::\d\d|\.\d\d(?:\.\d\d)?\Z| ?[ap]m)", re.IGNORECASE)
# In Western text, few letters in a row are outside ASCII.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}")
_WESTERN = "Some CSV is not UTF-8, and was read as Windows-1252. --encoding names another."

csv.field_size_limit(MAX_LINE_BYTES)


class Columns(NamedTuple):
    separator: str
    names: list[str]
    event: str
    time: str
    day: str | None  # where `time` may hold only the time of day
    ids: list[str]  # a row's id is in the first of these that is not empty


class Csv(Format):
    name, label = "csv", "CSV"
    takes = ("tz", "date_order", "event_column", "time_column", "id_column")

    def __init__(self, options: Options, ip: IpSetting, header: bytes = b"") -> None:
        super().__init__(options, ip)
        columns = _columns(header, options)
        assert columns  # `header_among` chose it
        self._header, self._columns = header.strip(), columns
        self.notes.add(
            f"In CSV, the event is the column {columns.event!r}, the time is {columns.time!r}, "
            f"and the id is {' or else '.join(map(repr, columns.ids)) or 'left empty'}. "
            f"A time with no zone is in {self.zone}."
        )

    def read(self, line: bytes) -> Iterable[Past]:
        columns = self._columns
        text, is_western = _decoded(line)
        if is_western:
            self.notes.add(_WESTERN)
        cells = _cells(text, columns.separator)
        if not any(map(str.strip, cells)) or line.strip() == self._header:  # of files joined
            return ()
        lines, between = text.split("\n"), len(columns.names) - 1
        if len(lines) > 1 and all(each.count(columns.separator) == between for each in lines):
            raise Unreadable(f"has a stray quote, which joins {len(lines):,} whole rows into one")
        if any(cells[len(columns.names) :]):
            raise Unreadable(f"has {len(cells)} cells, and the header has {len(columns.names)}")
        row: Fields = {n: cell for n, cell in zip(columns.names, cells, strict=False) if cell}

        name, time = (row.pop(each, "").strip() for each in (columns.event, columns.time))
        if not name or not time:
            raise Unreadable(f"has nothing in the column {columns.time if name else columns.event}")
        if columns.day and _CLOCK.match(time):
            time = f"{row.pop(columns.day, '')} {time}"
        instant = read_date(time, self.zone, self.options.date_order)
        who, properties = self._taken_id(row), self._properties(row)
        keys = [properties.pop(each) for each in list(properties) if _is_a_key(each)]
        ip = [self.address(properties, each) for each in list(filter(is_an_address, properties))]
        event = Event(0, name, who, *instant, encode(properties).decode())
        redact(event, *keys)
        # Not its text, which changes when a spreadsheet saves it again.
        event.identity = encode((name, who, instant, sorted(row.items()))).decode()
        return (Past(event, instant[0], next(filter(None, ip), None), is_ranked=True),)

    def _taken_id(self, row: Fields) -> str | None:
        ids = {each: row.get(each, "").strip() for each in self._columns.ids}
        filled = [each for each, text in ids.items() if text.lower() not in _NULLS]
        if not filled:
            return None
        column = min(filled, key=lambda each: is_bad(ids[each]))
        if ROUNDED.fullmatch(row.pop(column).strip()):
            raise Unreadable("has an id that a spreadsheet has rounded; save its column as text")
        return id_in(ids, column)

    def _properties(self, row: Fields) -> Fields:
        properties = row.copy()
        if row.get("properties", "").startswith("{"):
            with suppress(Unreadable):
                members = object_in(row, "properties")
                if members.keys().isdisjoint(properties):
                    del properties["properties"]
                    properties |= members
        return properties


@lru_cache(10_000)
def is_an_address(name: str) -> bool:
    """A vendor's download has names such as `properties.$ip`."""
    return _plain(name.rpartition(".")[2]) in _ADDRESSES


@lru_cache(10_000)
def _is_a_key(name: str) -> bool:
    return _plain(name.rpartition(".")[2]) in _KEYS


def header_among(lines: Sequence[Line], options: Options) -> Line:
    """The first that names the columns. Any before it are a title."""
    unusual = [text for _, text in lines if not text.isascii()]
    if 5 * sum(map(_is_foreign, unusual)) > len(unusual):  # or the rest would pass for Western
        raise Unreadable(NOT_UTF_8)
    for line in lines:
        if columns := _columns(line[1], options):
            if not columns.ids and options.id_column != "":
                asked = f"no column {options.id_column!r}" if options.id_column else "no id column"
                raise Unreadable(
                    f"has {asked} among {', '.join(columns.names[:20])}. "
                    "Name one with --id-column, or give --id-column '' for none"
                )
            return line
    event, time = options.event_column or "event", options.time_column or "timestamp"
    raise Unreadable(
        f"is no vendor's export, and as CSV it has no header with columns such as {event!r} and "
        f"{time!r}. Name yours with --event-column and --time-column"
    )


def records(lines: Iterable[Line], header: bytes, options: Options) -> Iterator[Line]:
    """A record is several lines where a cell has a line break."""
    columns, held = _columns(header, options), list[Line]()
    assert columns

    def noted() -> Iterator[str]:
        for line in lines:
            held.append(line)
            yield line[1].decode("latin-1") + "\n"

    reader = csv.reader(noted(), delimiter=columns.separator, skipinitialspace=True)
    while True:
        with suppress(csv.Error):  # which `read` meets again, and reports
            next(reader, None)
        if not held:
            return
        yield held[0][0], b"\n".join(text for _, text in held)
        held.clear()


def _columns(header: bytes, options: Options) -> Columns | None:
    for separator in _SEPARATORS:
        with suppress(Unreadable):
            names = _distinct(_cells(_decoded(header)[0], separator))
            events = _chosen(names, options.event_column, _EVENTS)
            times = _chosen(names, options.time_column, _TIMES_AND_DAYS)
            if events and times:
                taken = events[0], times[0]
                days = [
                    each
                    for each in _named(names, ("date", "eventdate", "day"))
                    if each not in taken
                ]
                ids = [
                    each for each in _chosen(names, options.id_column, _IDS) if each not in taken
                ]
                ids = ids[:1] + [each for each in ids[1:] if _plain(each) != "id"]  # a row's own
                return Columns(separator, names, *taken, days[0] if days else None, ids)
    return None


def _chosen(names: list[str], asked: str | None, usual: tuple[str, ...]) -> list[str]:
    if asked is None:
        return _named(names, usual)
    return [asked] if asked in names else _named(names, [_plain(asked)] if asked else [])[:1]


def _named(names: list[str], wanted: Iterable[str]) -> list[str]:
    return [name for each in wanted for name in names if _plain(name) == each]


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _distinct(cells: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        name = cell.strip() or "column"
        while name in names or name == "column" != cell.strip():
            name = f"{name} {number}"
        names[name] = None
    return list(names)


def _cells(text: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True), [])
    except csv.Error as error:
        lines = text.count("\n") + 1
        span = f", which takes in {lines:,} lines" if lines > 1 else ""
        raise Unreadable(f"has a stray quote or too long a cell{span} ({error})") from None


def _is_foreign(data: bytes) -> bool:
    with suppress(Unreadable):
        return not _decoded(data)
    return True


def _decoded(data: bytes) -> tuple[str, bool]:
    """The text, and whether it is Windows-1252."""
    with suppress(UnicodeDecodeError):
        return data.decode(), False
    with suppress(UnicodeDecodeError):
        if not _NOT_WESTERN.search(data):
            return data.decode("cp1252"), True
    raise Unreadable(NOT_UTF_8)
