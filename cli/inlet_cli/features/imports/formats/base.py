"""What a format must offer, and the help that most of them need."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import lru_cache, partial
from typing import Any, ClassVar
from zoneinfo import ZoneInfo

import msgspec
from msgspec import Struct

from inlet.model.addresses import reduced
from inlet.model.errors import Malformed
from inlet.model.event import REPAIRED, Event
from inlet.model.http import JSON
from inlet.model.project import IpSetting
from inlet.model.redaction import redact_json
from inlet.model.stored import Row
from inlet.model.times import Instant, parse_iso8601
from inlet.protocols.bodies.document import MAX_NESTING
from inlet.protocols.bodies.json_body import parse_json
from inlet.protocols.client_ids import id_text
from inlet.protocols.client_times import UNDATED, read_time
from inlet.protocols.posthog.judge import KEY_PREFIX

Fields = dict[str, Any]

NOT_UTF_8 = "is not UTF-8; name the file's encoding with --encoding"
_POSTHOG_KEY = re.compile(KEY_PREFIX + r"\w{20,}", re.ASCII)
_decode = msgspec.json.Decoder().decode
_in_order = msgspec.json.Encoder(order="sorted", enc_hook=str).encode


class Unreadable(Exception):
    """Why a record, or a whole file, cannot be imported. It ends a sentence about that."""


class NotWhole(Unreadable):
    def __init__(self, sign: str) -> None:
        super().__init__(f"{sign}, so the export is not whole. Export it again, and import that")


class Skipped(Exception):
    """A record that is sound, and is no event. It says what such records are."""


class Options(Struct, frozen=True, kw_only=True):
    """How the user says that the files are to be read."""

    format: str | None = None
    encoding: str | None = None
    tz: str | None = None
    date_order: str | None = None
    event_column: str | None = None
    time_column: str | None = None
    id_column: str | None = None


class Identity(Struct, gc=False):
    text: str
    is_ranked: bool = False  # it is only content, so its rank among equals completes it


class Past(Struct, gc=False):
    """An event that has an identity, with what is known of its arrival."""

    event: Event
    received_ms: int
    ip: str | None = None
    is_ranked: bool = False
    row: Row | None = None  # if Inlet stored it once, and so it has a uuid and a source already


class Format(ABC):
    """An instance reads the records of one file."""

    name: ClassVar[str]  # also its rows' `source`
    label: ClassVar[str]
    is_live: ClassVar[bool] = False  # whether capture stores this source too
    # Finds, in a row's context, the uuid of the stored row that it may be a forwarded copy of.
    forwarded_uuid: ClassVar[re.Pattern[str] | None] = None
    takes: ClassVar[tuple[str, ...]] = ()  # the options that only some formats have

    def __init__(self, options: Options, ip: IpSetting, header: bytes = b"") -> None:
        self.options, self.ip, self.zone = options, ip, ZoneInfo(options.tz or "UTC")
        self._reduced = lru_cache(10_000)(partial(reduced, setting=ip))
        self.notes: set[str] = set()  # what the user should know of how it was read

    @classmethod
    def recognises(cls, line: bytes, record: Fields) -> bool:
        """`record` is empty if the line is no JSON object, or is too long to parse for this."""
        return False

    @classmethod
    def split(cls, line: bytes) -> Iterable[bytes]:
        """A long line, as shorter ones that hold the same."""
        return (line,)

    @classmethod
    def identity_of(cls, row: Row) -> Identity | None:
        """What an import would know this row by, where capture knows it by something else."""
        return None

    @abstractmethod
    def read(self, line: bytes) -> Iterable[Past | Unreadable]:
        """Events with one position stand or fall together. It may raise for the whole line."""

    def address(self, holder: Fields, name: str) -> str | None:
        """What the project keeps of that field's address. The field is cut down to the same."""
        sent = holder.get(name)
        kept = self._reduced(sent) if type(sent) is str else None
        if kept:
            holder[name] = kept
        elif self.ip != "keep":
            holder.pop(name, None)
        return kept


class JsonLines(Format):
    """A format that has one event on each line."""

    def read(self, line: bytes) -> Iterable[Past]:
        record, is_repaired = parsed(line)
        past = self.past(record)
        if is_repaired and REPAIRED[0] not in past.event.flags:
            past.event.flags += REPAIRED
        if past.event.identity is None and past.row is None:
            past.event.identity, past.is_ranked = _in_order(parsed(line)[0]).decode(), True
        return (past,)

    @abstractmethod
    def past(self, record: Fields) -> Past:
        """It may change the record. An event that it gives no identity goes by its content."""


def uuid_in(field: str) -> re.Pattern[str]:
    """Inlet's uuids end in decimal digits, which spares most of a vendor's own a look-up."""
    return re.compile(rf'"{field}":"([0-9a-f]{{8}}-[0-9a-f-]{{14}}-[0-9]{{12}})"')


def parsed(text: bytes, subject: str = "") -> tuple[Fields, bool]:
    """An object, and whether it needed the repairs that capture makes."""
    try:
        if text.count(b"{") + text.count(b"[") > MAX_NESTING:
            raise msgspec.DecodeError  # which only the careful parser can say
        value, is_repaired = _decode(text), False
    except (msgspec.DecodeError, UnicodeDecodeError):
        try:
            document = parse_json(text, JSON, bare_nan=True)
        except Malformed as refusal:
            raise Unreadable(subject + _cause_of(refusal)) from None
        value, is_repaired = document.value, bool(document.repaired)
    if type(value) is not dict:
        raise Unreadable(f"{subject}is not a JSON object")
    return value, is_repaired


def _cause_of(refusal: Malformed) -> str:
    if "encoding is not" in refusal.message:
        return NOT_UTF_8
    return refusal.message.removeprefix("the body ").replace("at line 1 column", "at column")


def object_in(record: Fields, name: str) -> Fields:
    """That member, which may be an object, JSON text or absent."""
    value = record.get(name)
    if type(value) is dict:
        return value
    if value in (None, "", []):
        return {}
    if type(value) is not str:
        raise Unreadable(f"{name} must be an object")
    return parsed(value.encode(), f"{name} ")[0]


def name_in(record: Fields, field: str) -> str:
    if type(name := record.pop(field, None)) is not str or not name:
        raise Unreadable(f"{field} must be a non-empty string")
    return name


def id_in(record: Fields, field: str) -> str | None:
    try:
        return None if record.get(field) is None else id_text(record[field]) or None
    except ValueError as error:
        raise Unreadable(f"{field} {error}") from None


def both_ids(user: str | None, device: str | None) -> Fields:
    """For a row's context, in which these two names are a claim, as they are in Segment's calls."""
    return {"userId": user, "anonymousId": device} if user and device and user != device else {}


def redact(event: Event, *keys: object) -> None:
    """A record may repeat its key anywhere. PostHog's is known by its shape, in any format."""
    text = event.properties + event.context
    for key in (*keys, *set(_POSTHOG_KEY.findall(text)[:10])):
        if type(key) is str and key in text:
            event.properties = redact_json(event.properties.encode(), key).decode()
            event.context = redact_json(event.context.encode(), key).decode()


def time_in(record: Fields, field: str) -> Instant | None:
    """None if it is absent."""
    value = record.get(field)
    instant = read_time(value, UNDATED) or (type(value) is str and parse_iso8601(value.strip()))
    if not instant:
        raise Unreadable(f"{field} is not a time")
    return None if instant[0] == UNDATED else instant


def times_in(record: Fields, own: str, arrival: str) -> tuple[Instant, int]:
    """The event's time and its arrival's. Each stands in for the other."""
    instant, arrived = time_in(record, own), time_in(record, arrival)
    if (either := instant or arrived) is None:
        raise Unreadable(f"has neither {own} nor {arrival}")
    return either, (arrived or either)[0]
