"""What is checked of a protobuf request before any record is read."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from google.protobuf.unknown_fields import UnknownFieldSet

from inlet.model.errors import Malformed
from inlet.protocols.otlp.limits import check_containers, check_rows
from inlet.protocols.otlp.records import Place, Signal

_LISTS = {
    "trace": ("resource_spans", "scope_spans", "spans"),
    "log": ("resource_logs", "scope_logs", "log_records"),
}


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


def check_nothing_is_lost(request: Any) -> None:
    size = request.ByteSize()
    request.DiscardUnknownFields()
    if request.ByteSize() < size:
        raise Malformed(
            "invalid_protobuf",
            "the body has no records, but has fields that OTLP 1 does not define, such as "
            "instrumentation_library_spans; upgrade the sender",
        )


def check_signal(record: Any) -> None:
    """Another signal's record may well parse, with our field numbers under other wire types."""
    ours = record.DESCRIPTOR.fields_by_number
    unknown: Any = UnknownFieldSet(record)
    if any(each.field_number in ours for each in islice(unknown, len(ours))):
        raise Malformed(
            "invalid_protobuf",
            f"the body's first record is not a {record.DESCRIPTOR.name}; "
            "traces go to /v1/traces, and logs to /v1/logs",
        )
