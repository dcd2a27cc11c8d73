"""Parsing OTLP's protobuf. Only such a request imports this, and with it the library."""

from functools import cache
from importlib import import_module
from typing import Any

from google.protobuf.message import DecodeError

from inlet.model.errors import Malformed
from inlet.protocols.otlp.proto_batch import ProtoBatch
from inlet.protocols.otlp.proto_checks import filled_scopes
from inlet.protocols.otlp.records import Batch, Signal

_REQUESTS = {
    "trace": ("trace.v1.trace_service_pb2", "ExportTraceServiceRequest"),
    "log": ("logs.v1.logs_service_pb2", "ExportLogsServiceRequest"),
}
_COUNT_FIRST_BYTES = 1_000_000  # parsed, a body of empty spans takes 85 times its size


def read_protobuf(body: bytes, signal: Signal) -> Batch:
    kind = _request_class(signal)
    if len(body) > _COUNT_FIRST_BYTES:
        _check_counts(body, signal)
    if (request := _parse(kind, body)) is not None:
        return ProtoBatch(request, signal)
    # One string that is not UTF-8 fails the whole parse. This class takes any bytes.
    from inlet.protocols.otlp.proto_variants import with_bytes_for_strings

    if (request := _parse(with_bytes_for_strings(kind), body)) is None:
        raise Malformed(
            "invalid_protobuf",
            f"the body is not a protobuf {kind.__name__}: it is cut off, corrupt or nested too "
            "deep; if it is JSON, send it as application/json",
        )
    return ProtoBatch(request, signal, kind.DESCRIPTOR)


@cache
def _request_class(signal: Signal) -> Any:
    module, name = _REQUESTS[signal]
    return getattr(import_module(f"opentelemetry.proto.collector.{module}"), name)


def _parse(kind: Any, body: bytes) -> Any:
    """A failed parse is freed before this returns: two at once might not fit in memory."""
    try:
        return kind.FromString(body)
    except DecodeError:
        return None


def _check_counts(body: bytes, signal: Signal) -> None:
    from inlet.protocols.otlp.proto_variants import outline

    if (request := _parse(outline(_request_class(signal)), body)) is not None:
        filled_scopes(request, signal)
