"""What both encodings are read into. Fields have the names and defaults of OTLP's own schema."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, Literal, Protocol

from msgspec import Struct

Signal = Literal["trace", "log"]
# Plain values, with maps not yet flattened. Bytes are a bytearray, which is written as base64.
Attributes = dict[str, Any]
Place = tuple[int, int]  # of a resource in the request, and of a scope in that resource
Id = bytes | str  # text, where JSON gave one that could not be decoded

ID_FIELDS = frozenset({"trace_id", "span_id", "parent_span_id"})
# The three nested lists of a request, as JSON names them.
LISTS: dict[Signal, tuple[str, str, str]] = {
    "trace": ("resourceSpans", "scopeSpans", "spans"),
    "log": ("resourceLogs", "scopeLogs", "logRecords"),
}


class Mended(str):
    """Stands for what could not be stored as it was sent. A row that holds one is `repaired`."""

    __slots__ = ()


def non_finite(number: float) -> Mended:
    return Mended(json.dumps(number))


class Unfit(Exception):
    """Why a record is rejected."""

    def __init__(self, complaint: str, field: str = "", size: int = 0) -> None:
        self.complaint = complaint
        self.field = field  # the path below the record, such as `.events[0].name`
        self.size = size  # of the rows that were being built

    def below(self, step: str) -> "Unfit":
        self.field = step + self.field
        return self


class Status(Struct, frozen=True, gc=False):
    code: int = 0
    message: str = ""


class SpanEvent(Struct, gc=False):
    name: str = ""
    time_unix_nano: int = 0
    attributes: Attributes = {}
    dropped_attributes_count: int = 0


class Link(Struct, gc=False):
    trace_id: Id = b""
    span_id: Id = b""
    attributes: Attributes = {}
    dropped_attributes_count: int = 0


class Span(Struct, gc=False):
    trace_id: Id = b""
    span_id: Id = b""
    parent_span_id: Id = b""
    trace_state: str = ""
    name: str = ""
    kind: int = 0
    start_time_unix_nano: int = 0
    end_time_unix_nano: int = 0
    attributes: Attributes = {}
    events: Sequence[SpanEvent] = ()
    links: Sequence[Link] = ()
    status: Status = Status()
    dropped_attributes_count: int = 0
    dropped_events_count: int = 0
    dropped_links_count: int = 0


class Log(Struct, gc=False):
    trace_id: Id = b""
    span_id: Id = b""
    time_unix_nano: int = 0
    observed_time_unix_nano: int = 0
    severity_number: int = 0
    severity_text: str = ""
    event_name: str = ""
    flags: int = 0
    body: Any = None
    attributes: Attributes = {}
    dropped_attributes_count: int = 0


class Scope(Struct, gc=False):
    name: str = ""
    version: str = ""
    attributes: Attributes = {}
    schema_url: str = ""


class Resource(Struct, gc=False):
    attributes: Attributes = {}
    schema_url: str = ""


class Group(Struct, gc=False):
    """The records of one scope of one resource. Neighbours share one `Resource` object."""

    place: Place
    resource: Resource
    scope: Scope
    records: Sequence[Any]  # not yet read


class Batch(Protocol):
    """A request, in either encoding."""

    @property
    def groups(self) -> Iterable[Group]:
        """Those that have records."""

    def read(self, record: Any) -> Span | Log:
        """Raises `Unfit`."""

    def size_of(self, place: Place, index: int) -> int:
        """Of one record with its resource and its scope, as they were sent."""

    def alone(self, place: Place, index: int) -> Attributes | bytes:
        """Those three as a whole request: in JSON, or failing that in protobuf."""


def request_of(signal: Signal, resource: Attributes, scope: Attributes, record: Any) -> Attributes:
    resources, scopes, records = LISTS[signal]
    return {resources: [{**resource, scopes: [{**scope, records: [record]}]}]}
