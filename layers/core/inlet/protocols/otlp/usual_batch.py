"""The quick way through JSON spans, which builds no dict that it would throw away.

It takes only what `JsonBatch` would read alike and find no fault in, and leaves it the rest.
"""

from collections.abc import Callable, Iterator
from typing import Any

from msgspec import UNSET, DecodeError
from msgspec.json import Decoder

from inlet.protocols.otlp import usual_schema as usual
from inlet.protocols.otlp.json_values import identifier, integer_value, time
from inlet.protocols.otlp.limits import check_containers, check_rows
from inlet.protocols.otlp.records import (
    Attributes,
    Batch,
    Group,
    Link,
    Place,
    Resource,
    Scope,
    Span,
    SpanEvent,
    Status,
    Unfit,
)

_decode = Decoder(usual.Traces).decode


def read_usual(body: bytes, general: Callable[[], Batch]) -> Batch:
    try:
        return UsualBatch(list(_groups(_decode(body))), general)
    except (DecodeError, UnicodeDecodeError, Unfit):
        pass  # and not from in here, where the exception still holds what was decoded
    return general()


class UsualBatch:
    def __init__(self, groups: list[Group], general: Callable[[], Batch]) -> None:
        self.groups = groups
        self._general = general  # which has each record as it was sent

    def read(self, record: Span) -> Span:
        return record

    def size_of(self, place: Place, index: int) -> int:
        return self._general().size_of(place, index)

    def alone(self, place: Place, index: int) -> Attributes | bytes:
        return self._general().alone(place, index)


def _groups(traces: usual.Traces) -> Iterator[Group]:
    scopes = [scoped for entry in traces.resource_spans for scoped in entry.scope_spans]
    check_containers(max(len(traces.resource_spans), len(scopes)))
    check_rows(
        sum(1 + len(span.events) + len(span.links) for each in scopes for span in each.spans)
    )
    for outer, entry in enumerate(traces.resource_spans):
        members = entry.resource.attributes if entry.resource else ()
        resource = Resource(_attributes(members), entry.schema_url)
        for inner, scoped in enumerate(entry.scope_spans):
            sent = scoped.scope or usual.Scope()
            scope = Scope(sent.name, sent.version, _attributes(sent.attributes), scoped.schema_url)
            if scoped.spans:
                yield Group((outer, inner), resource, scope, list(map(_span, scoped.spans)))


def _span(span: usual.Span) -> Span:
    return Span(
        identifier(span.trace_id),
        identifier(span.span_id),
        identifier(span.parent_span_id),
        span.trace_state,
        span.name,
        span.kind,
        time(span.start_time_unix_nano),
        time(span.end_time_unix_nano),
        _attributes(span.attributes),
        list(map(_event, span.events)) if span.events else (),
        list(map(_link, span.links)) if span.links else (),
        Status(span.status.code, span.status.message) if span.status else Status(),
        span.dropped_attributes_count,
        span.dropped_events_count,
        span.dropped_links_count,
    )


def _event(event: usual.Event) -> SpanEvent:
    found = _attributes(event.attributes)
    return SpanEvent(event.name, time(event.time_unix_nano), found, event.dropped_attributes_count)


def _link(link: usual.Link) -> Link:
    ids = identifier(link.trace_id), identifier(link.span_id)
    return Link(*ids, _attributes(link.attributes), link.dropped_attributes_count)


def _attributes(members: tuple[usual.Member, ...]) -> Attributes:
    found = {}
    for member in members:
        holder = member.value
        value: Any = holder.string_value or _scalar(holder)
        if value is None and holder.array_value:
            value = [each.string_value or _scalar(each) for each in holder.array_value.values]
        if member.key and value is not None:
            found[member.key] = value
    return found


def _scalar(holder: usual.Scalar) -> Any:
    if holder.string_value is not UNSET:
        return holder.string_value
    if holder.int_value is not UNSET:
        return integer_value(holder.int_value)
    if holder.bool_value is not UNSET:
        return holder.bool_value
    return None if holder.double_value is UNSET else holder.double_value
