"""Spans and logs name no person, so erasure finds them by an attribute and by their trace."""

from contextlib import suppress
from typing import Any

from inlet.protocols import personal_data as personal
from inlet.protocols.otlp.ids import trace_id, unless_zeros
from inlet.protocols.otlp.json_containers import snake_case
from inlet.protocols.otlp.json_values import identifier
from inlet.protocols.otlp.records import LISTS, Unfit

_RECORD_FIELDS = {"traceId", "trace_id", "attributes"}  # a span or a log has one of these
_INHERITED = ("resource", "scope")


def _decode(data: bytes, path: str) -> Any:
    # Imported here, because rules load this module for requests in JSON too.
    from google.protobuf.json_format import MessageToDict
    from google.protobuf.message import DecodeError
    from opentelemetry.proto.logs.v1.logs_pb2 import LogsData
    from opentelemetry.proto.trace.v1.trace_pb2 import TracesData

    with suppress(DecodeError):
        return MessageToDict((LogsData if path.endswith("logs") else TracesData).FromString(data))


def _traces(body: Any, matches: personal.Matches) -> personal.Traces:
    """A record inherits its resource's and scope's attributes. A span's links are not followed."""

    def has_match(part: Any) -> bool:
        return any(any(map(matches, personal.properties_of(o))) for o in personal.objects_in(part))

    waiting = [(body, False)]
    while waiting:
        value, inherited = waiting.pop()
        match personal.decoded(value):
            case dict() as record if _RECORD_FIELDS & record.keys():
                yield _trace_of(record), inherited or has_match(record)
            case dict() as holder:
                inherited = inherited or has_match(list(map(holder.get, _INHERITED)))
                waiting += ((v, inherited) for name, v in holder.items() if name not in _INHERITED)
            case list() as several:
                waiting += ((each, inherited) for each in several)


def _trace_of(record: personal.Object) -> str | None:
    """The trace id as a row would spell it. A log may have it only as an attribute."""
    with suppress(Unfit):
        sent = identifier(record.get("traceId") or record.get("trace_id") or "")
        if own := unless_zeros(trace_id(sent)):
            return own
    return personal.as_text(next(personal.properties_of(record), {}).get(personal.TRACE_ID))


def _either_way(*names: str) -> tuple[str, ...]:
    return (*names, *map(snake_case, names))


_PROPERTIES = {
    "body": "body",
    "eventName": "event.name",
    "scope.name": "library.name",
    "scope.version": "library.version",
    "status.message": "status_message",
    "severityText": "severity_text",
    "traceState": "trace.trace_state",
}
WHERE = personal.PersonalData(
    id_fields=(),
    decode=_decode,
    shape=personal.Shape(
        containers=_either_way(
            *LISTS["trace"], *LISTS["log"], *_INHERITED, "events", "links", "status"
        ),
        attributes=("attributes",),
        own=_either_way(
            *("name", "kind", "code", "severityNumber", "timeUnixNano", "observedTimeUnixNano"),
            *("startTimeUnixNano", "endTimeUnixNano"),
        ),
        ids=_either_way("traceId", "spanId", "parentSpanId"),
        stored_as={
            sent: (("properties", stored),)
            for name, stored in _PROPERTIES.items()
            for sent in _either_way(name)
        },
    ),
    repeat_paths=(("properties", "log.record.uid"),),
    only_telemetry=True,
    traces=_traces,
)
