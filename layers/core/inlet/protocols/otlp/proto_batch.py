"""An OTLP request in protobuf."""

from collections.abc import Iterator, Sequence
from typing import Any

from inlet.model.errors import Malformed
from inlet.model.stored import MAX_LINE_BYTES
from inlet.protocols.otlp.limits import check_containers, check_rows
from inlet.protocols.otlp.proto_json import to_json
from inlet.protocols.otlp.proto_records import attributes, read_log, read_span, with_text
from inlet.protocols.otlp.records import (
    Attributes,
    Group,
    Log,
    Place,
    Resource,
    Scope,
    Signal,
    Span,
)

_LISTS = {
    "trace": ("resource_spans", "scope_spans", "spans"),
    "log": ("resource_logs", "scope_logs", "log_records"),
}


class ProtoBatch:
    def __init__(self, request: Any, signal: Signal, schema: Any = None) -> None:
        """`schema` is the true descriptor, where the request has bytes for its strings."""
        self._read = read_span if signal == "trace" else read_log
        self._has_bytes = schema is not None
        self._pool = (schema or request.DESCRIPTOR).file.pool
        self._entries = filled_scopes(request, signal)
        self._sizes: dict[int, int] = {}
        self._converted: dict[int, Attributes] = {}
        if not self._entries:
            _check_nothing_is_lost(request)
        if signal == "trace":
            spans = (span for *_, records in self._entries.values() for span in records)
            check_rows(sum(1 + len(span.events) + len(span.links) for span in spans))
        self.groups = list(self._groups())

    def read(self, record: Any) -> Span | Log:
        return with_text(self._read(record)) if self._has_bytes else self._read(record)

    def size_of(self, place: Place, index: int) -> int:
        resource, scope, records = self._entries[place]
        for entry, name in ((resource, "resource"), (scope, "scope")):
            if id(entry) not in self._sizes:
                self._sizes[id(entry)] = getattr(entry, name).ByteSize() + len(entry.schema_url)
        return self._sizes[id(resource)] + self._sizes[id(scope)] + int(records[index].ByteSize())

    def as_json(self, place: Place, index: int) -> tuple[Attributes, Attributes, Any]:
        resource, scope, records = self._entries[place]
        for entry, name in ((resource, "resource"), (scope, "scope")):
            if id(entry) not in self._converted:
                url = entry.schema_url
                url = url.decode(errors="replace") if self._has_bytes else url
                members = {name: self._json(getattr(entry, name)), "schemaUrl": url}
                self._converted[id(entry)] = {key: each for key, each in members.items() if each}
        return self._converted[id(resource)], self._converted[id(scope)], self._json(records[index])

    def _json(self, message: Any) -> Any:
        if message.ByteSize() > MAX_LINE_BYTES:  # it cannot be kept, and only its hash is used
            return message.SerializeToString()
        return to_json(message, self._pool.FindMessageTypeByName(message.DESCRIPTOR.full_name))

    def _groups(self) -> Iterator[Group]:
        resource, last = Resource(), None
        for place, (entry, scoped, records) in self._entries.items():
            if entry is not last:
                resource = Resource(attributes(entry.resource.attributes), entry.schema_url)
                resource, last = with_text(resource) if self._has_bytes else resource, entry
            sent = scoped.scope
            scope = Scope(sent.name, sent.version, attributes(sent.attributes), scoped.schema_url)
            yield Group(place, resource, with_text(scope) if self._has_bytes else scope, records)


def filled_scopes(request: Any, signal: Signal) -> dict[Place, tuple[Any, Any, Sequence[Any]]]:
    """Each scope that has records, with its resource. All three are counted on the way."""
    resources, scopes, name = _LISTS[signal]
    found, scope_count, record_count = {}, 0, 0
    check_containers(len(getattr(request, resources)))
    for outer, entry in enumerate(getattr(request, resources)):
        check_containers(scope_count := scope_count + len(getattr(entry, scopes)))
        for inner, scoped in enumerate(getattr(entry, scopes)):
            if records := getattr(scoped, name):
                check_rows(record_count := record_count + len(records))
                found[outer, inner] = entry, scoped, records[:]
    return found


def _check_nothing_is_lost(request: Any) -> None:
    size = request.ByteSize()
    request.DiscardUnknownFields()
    if request.ByteSize() < size:
        raise Malformed(
            "invalid_protobuf",
            "the body has no records, but has fields that OTLP 1 does not define, such as "
            "instrumentation_library_spans; upgrade the sender",
        )
