"""Reading protobuf's records. The library's fields are slow to reach, so each is read once."""

from math import isfinite
from typing import Any, TypeVar

from msgspec import Struct, structs

from inlet.protocols.otlp.records import (
    ID_FIELDS,
    Attributes,
    Link,
    Log,
    Span,
    SpanEvent,
    Status,
    non_finite,
)

Record = TypeVar("Record", bound=Struct)


def any_value(holder: Any) -> Any:
    """None where it holds no value."""
    match holder.WhichOneof("value"):
        case "int_value":
            return holder.int_value
        case "bool_value":
            return holder.bool_value
        case "double_value":
            number = holder.double_value
            return number if isfinite(number) else non_finite(number)
        case "string_value":
            return holder.string_value
        case "array_value":
            return [each.string_value or any_value(each) for each in holder.array_value.values]
        case "kvlist_value":
            return attributes(holder.kvlist_value.values)
        case "bytes_value":
            return bytearray(holder.bytes_value)
    return None


def attributes(members: Any) -> Attributes:
    found = {}
    for member in members:
        if key := member.key:
            holder = member.value
            # Most are strings, and asking which kind a value is costs more than reading it.
            value = holder.string_value or any_value(holder)
            if value is not None:
                found[key] = value
    return found


def read_span(span: Any) -> Span:
    events, links, status = span.events, span.links, span.status
    return Span(
        span.trace_id,
        span.span_id,
        span.parent_span_id,
        span.trace_state,
        span.name,
        span.kind,
        span.start_time_unix_nano,
        span.end_time_unix_nano,
        attributes(span.attributes),
        list(map(_event, events)) if events else (),
        list(map(_link, links)) if links else (),
        Status(status.code, status.message),
        span.dropped_attributes_count,
        span.dropped_events_count,
        span.dropped_links_count,
    )


def read_log(log: Any) -> Log:
    return Log(
        log.trace_id,
        log.span_id,
        log.time_unix_nano,
        log.observed_time_unix_nano,
        log.severity_number,
        log.severity_text,
        log.event_name,
        log.flags,
        any_value(log.body),
        attributes(log.attributes),
        log.dropped_attributes_count,
    )


def _event(event: Any) -> SpanEvent:
    found = attributes(event.attributes)
    return SpanEvent(event.name, event.time_unix_nano, found, event.dropped_attributes_count)


def _link(link: Any) -> Link:
    found = attributes(link.attributes)
    return Link(link.trace_id, link.span_id, found, link.dropped_attributes_count)


def with_text(record: Record) -> Record:
    """For one that was read with bytes for its strings."""
    names = (name for name in record.__struct_fields__ if name not in ID_FIELDS)
    return structs.replace(record, **{name: _decoded(getattr(record, name)) for name in names})


def _decoded(value: Any) -> Any:
    kind = type(value)
    if kind is bytes:
        try:
            return value.decode()
        except UnicodeDecodeError:
            # Half a surrogate pair becomes U+FFFD again when it is stored, and flags its row.
            return value.decode(errors="replace").replace("\ufffd", "\udfff", 1)
    if kind is dict:
        return {_decoded(key): _decoded(each) for key, each in value.items()}
    if kind is list:
        return list(map(_decoded, value))
    return with_text(value) if isinstance(value, Struct) else value
