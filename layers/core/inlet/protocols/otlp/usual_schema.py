"""Spans in JSON exactly as exporters write them: no null, no unknown key, and no map.

Nothing here is recursive, so a body that fits is within the limit on nesting. A field has no
default where a body could otherwise be millions of `{}`.
"""

from msgspec import UNSET, Struct, UnsetType


class Strict(Struct, rename="camel", forbid_unknown_fields=True, gc=False):
    pass


class Scalar(Strict):
    string_value: str | UnsetType = UNSET
    int_value: int | str | UnsetType = UNSET
    bool_value: bool | UnsetType = UNSET
    double_value: float | UnsetType = UNSET


class Array(Strict):
    values: tuple[Scalar, ...] = ()


class Value(Scalar):
    array_value: Array | UnsetType = UNSET


class Member(Strict):
    key: str
    value: Value


class Attributed(Strict, kw_only=True):
    attributes: tuple[Member, ...] = ()
    dropped_attributes_count: int = 0


class Event(Attributed):
    name: str
    time_unix_nano: int | str = 0


class Link(Attributed):
    trace_id: str
    span_id: str
    trace_state: str = ""
    flags: int = 0


class Status(Strict):
    code: int = 0
    message: str = ""


class Span(Link):
    parent_span_id: str = ""
    name: str = ""
    kind: int = 0
    start_time_unix_nano: int | str = 0
    end_time_unix_nano: int | str = 0
    events: tuple[Event, ...] = ()
    links: tuple[Link, ...] = ()
    status: Status | UnsetType = UNSET
    dropped_events_count: int = 0
    dropped_links_count: int = 0


class Scope(Attributed):
    name: str = ""
    version: str = ""


class ScopeSpans(Strict):
    spans: tuple[Span, ...]
    scope: Scope | UnsetType = UNSET
    schema_url: str = ""


class ResourceSpans(Strict):
    scope_spans: tuple[ScopeSpans, ...]
    resource: Attributed | UnsetType = UNSET
    schema_url: str = ""


class Traces(Strict):
    resource_spans: tuple[ResourceSpans, ...]
