"""A span's rows: its own, then one for each event, then one for each link."""

from collections.abc import Iterator

from inlet.model.event import Event
from inlet.protocols.otlp import ids
from inlet.protocols.otlp.flattening import flatten
from inlet.protocols.otlp.inherited import MAX_TIME, Inherited, filled
from inlet.protocols.otlp.names import KINDS, UNSPECIFIED
from inlet.protocols.otlp.records import Attributes, Link, Span, SpanEvent, Unfit
from inlet.protocols.otlp.sampling import take_rate

_ERROR = 2
_NO_TIME = -1  # out of range, so that the row is flagged
_LENT = {
    "exception.type": str,
    "exception.message": str,
    "exception.stacktrace": str,
    "exception.escaped": bool,
}


def span_rows(position: int, span: Span, inherited: Inherited) -> Iterator[Event]:
    trace_id, span_id = ids.trace_id(span.trace_id), ids.span_id(span.span_id)
    if len(trace_id) not in (16, 32) or type(span.trace_id) is str:
        raise Unfit("must be 8 or 16 bytes, which in JSON is 16 or 32 hex digits", ".traceId")
    if len(span_id) != 16 or type(span.span_id) is str:
        raise Unfit("must be 8 bytes, which in JSON is 16 hex digits", ".spanId")

    properties, context = inherited.merged(_span_fields(span, trace_id, span_id), span.attributes)
    if span.events:
        _borrow_exception(properties, span)
    if span.dropped_attributes_count or span.dropped_events_count or span.dropped_links_count:
        context |= _dropped(span, "attributes", "events", "links")
    rate = take_rate(properties, span.trace_state)
    start, sent = span.start_time_unix_nano or _NO_TIME, str(span.start_time_unix_nano)
    row = inherited.row(position, span.name, start, properties, f"{sent}:0:", context)
    row.sample_rate = rate
    yield row
    if not (span.events or span.links):
        return

    parent = {"trace.trace_id": trace_id, "trace.parent_id": span_id}
    parent |= filled({"parent_name": span.name, "error": span.status.code == _ERROR})
    parts: list[SpanEvent | Link] = [*span.events, *span.links]
    for place, part in enumerate(parts, 1):
        if isinstance(part, SpanEvent):
            name, time, fields = part.name, part.time_unix_nano or start, _event_fields(part, start)
        else:
            name, time, fields = "link", start, _link_fields(part)
        properties, context = inherited.merged(parent | fields, part.attributes)
        context |= _dropped(part, "attributes")
        take_rate(properties)
        row = inherited.row(position, name, time, properties, f"{sent}:{place}:", context)
        row.sample_rate = rate
        yield row


def _span_fields(span: Span, trace_id: str, span_id: str) -> Attributes:
    """Field by field: this is the busiest code that a span meets."""
    fields: Attributes = {"name": span.name, "trace.trace_id": trace_id, "trace.span_id": span_id}
    status = span.status
    if span.parent_span_id and (parent_id := ids.unless_zeros(ids.span_id(span.parent_span_id))):
        fields["trace.parent_id"] = parent_id
    if span.trace_state:
        fields["trace.trace_state"] = span.trace_state
    fields["span.kind"] = fields["type"] = KINDS.get(span.kind, UNSPECIFIED)
    fields["duration_ms"] = duration = _between(span.start_time_unix_nano, span.end_time_unix_nano)
    if duration < 0:
        fields["duration_ms"], fields["meta.invalid_duration"] = 0.0, True
    fields["status_code"] = status.code if 0 <= status.code <= _ERROR else 0
    if status.message:
        fields["status_message"] = status.message
    if status.code == _ERROR:
        fields["error"] = True
    fields["span.num_events"] = len(span.events)
    fields["span.num_links"] = len(span.links)
    return fields


def _borrow_exception(properties: Attributes, span: Span) -> None:
    for event in span.events:
        if event.name == "exception":
            lender = flatten(event.attributes)
            for name, kind in _LENT.items():
                if type(lender.get(name)) is kind:
                    key = next(each for each in lender if each == name)  # it may be a NestedName
                    properties.setdefault(key, lender[name])
            break


def _event_fields(event: SpanEvent, start: int) -> Attributes:
    elapsed = _between(start, event.time_unix_nano)
    return {
        "name": event.name,
        "meta.annotation_type": "span_event",
        "meta.time_since_span_start_ms": max(elapsed, 0.0),
        **filled({"meta.invalid_time_since_span_start": elapsed < 0}),
    }


def _link_fields(link: Link) -> Attributes:
    linked = {
        "trace.link.trace_id": ids.trace_id(link.trace_id),
        "trace.link.span_id": ids.span_id(link.span_id),
    }
    return {**filled(linked), "meta.annotation_type": "link"}


def _between(start: int, end: int) -> float:
    """In milliseconds. Whole nanoseconds are subtracted first: a float cannot hold either."""
    return (end - start) / 1e6 if 0 < start <= MAX_TIME and 0 < end <= MAX_TIME else 0.0


def _dropped(record: Span | SpanEvent | Link, *kinds: str) -> Attributes:
    names = (f"dropped_{kind}_count" for kind in kinds)
    return filled({name: getattr(record, name) for name in names})
