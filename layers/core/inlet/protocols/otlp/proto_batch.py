"""An OTLP request in protobuf."""

from collections.abc import Iterator
from typing import Any

from inlet.model.jsontext import encode
from inlet.model.stored import MAX_LINE_BYTES
from inlet.protocols.bodies.document import MAX_NESTING
from inlet.protocols.bodies.json_body import nesting
from inlet.protocols.bodies.varints import proto_field
from inlet.protocols.otlp.limits import check_rows
from inlet.protocols.otlp.proto_checks import check_nothing_is_lost, check_signal, filled_scopes
from inlet.protocols.otlp.proto_json import to_json
from inlet.protocols.otlp.proto_records import Record, attributes, read_log, read_span, with_text
from inlet.protocols.otlp.records import (
    Attributes,
    Group,
    Log,
    Place,
    Resource,
    Scope,
    Signal,
    Span,
    request_of,
)

_MAX_KEPT_BYTES = MAX_LINE_BYTES - 24_000  # the rest is for the item's errors and headers


class ProtoBatch:
    def __init__(self, request: Any, signal: Signal, schema: Any = None) -> None:
        """`schema` is the true descriptor, where the request has bytes for its strings."""
        self._read = read_span if signal == "trace" else read_log
        self._signal: Signal = signal
        self._has_bytes = schema is not None
        self._pool = (schema or request.DESCRIPTOR).file.pool
        self._entries = filled_scopes(request, signal)
        self._sizes: dict[int, int] = {}
        self._converted: dict[int, Attributes] = {}
        if not self._entries:
            check_nothing_is_lost(request)
        else:
            check_signal(next(iter(self._entries.values()))[2][0])
        if signal == "trace":
            spans = (span for *_, records in self._entries.values() for span in records)
            check_rows(sum(1 + len(span.events) + len(span.links) for span in spans))

    def read(self, record: Any) -> Span | Log:
        return self._as_text(self._read(record))

    def size_of(self, place: Place, index: int) -> int:
        resource, scope, records = self._entries[place]
        for entry, name in ((resource, "resource"), (scope, "scope")):
            if id(entry) not in self._sizes:
                self._sizes[id(entry)] = getattr(entry, name).ByteSize() + len(entry.schema_url)
        return self._sizes[id(resource)] + self._sizes[id(scope)] + int(records[index].ByteSize())

    def alone(self, place: Place, index: int) -> Attributes | bytes:
        resource, scope, records = self._entries[place]
        if self.size_of(place, index) < _MAX_KEPT_BYTES:
            shared = self._json_of(resource, "resource"), self._json_of(scope, "scope")
            request = request_of(self._signal, *shared, self._json(records[index]))
            # JSON is many times longer, and a third deeper.
            if len(text := encode(request)) < _MAX_KEPT_BYTES and nesting(text) <= MAX_NESTING:
                return request
        inner = _entry(scope.scope, records[index].SerializeToString(), scope.schema_url)
        return proto_field(1, _entry(resource.resource, inner, resource.schema_url))

    def _as_text(self, record: Record) -> Record:
        return with_text(record) if self._has_bytes else record

    def _json_of(self, entry: Any, name: str) -> Attributes:
        if id(entry) not in self._converted:
            url = entry.schema_url.decode(errors="replace") if self._has_bytes else entry.schema_url
            members = {name: self._json(getattr(entry, name)), "schemaUrl": url}
            self._converted[id(entry)] = {key: each for key, each in members.items() if each}
        return self._converted[id(entry)]

    def _json(self, message: Any) -> Attributes:
        return to_json(message, self._pool.FindMessageTypeByName(message.DESCRIPTOR.full_name))

    @property
    def groups(self) -> Iterator[Group]:
        """Read as they are asked for, so that a limit stops the work early."""
        resource, last = Resource(), None
        for place, (entry, scoped, records) in self._entries.items():
            if entry is not last:
                resource = Resource(attributes(entry.resource.attributes), entry.schema_url)
                resource, last = self._as_text(resource), entry
            sent = scoped.scope
            scope = Scope(sent.name, sent.version, attributes(sent.attributes), scoped.schema_url)
            yield Group(place, resource, self._as_text(scope), records)


def _entry(head: Any, member: bytes, url: str | bytes) -> bytes:
    """A resource's entry and a scope's have the same three fields."""
    url = url.encode() if isinstance(url, str) else url
    return proto_field(1, head.SerializeToString()) + proto_field(2, member) + proto_field(3, url)
