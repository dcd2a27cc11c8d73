"""A rejected request's body as plain values, as far as it decodes."""

import json
from base64 import b64decode
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import msgpack
from google.protobuf.json_format import MessageToDict
from google.protobuf.message import DecodeError
from opentelemetry.proto.logs.v1.logs_pb2 import LogsData
from opentelemetry.proto.trace.v1.trace_pb2 import TracesData

from inlet.model.errors import Refusal
from inlet.model.project import MAX_BODY_BYTES
from inlet.protocols.bodies.compression import inflate
from inlet.protocols.honch.frame import parse_frame
from inlet.protocols.honch.rules import CONTEXT_KEYS
from inlet.protocols.honch.values import ValueReader

_UNDECODABLE = (ValueError, TypeError, RecursionError, Refusal, DecodeError)
_NUMBERS_BEFORE_THE_STRINGS = 4
_CONTEXT_NAMES = dict(enumerate(CONTEXT_KEYS, 1))


def kept_bytes(request: dict[str, Any]) -> bytes:
    """A body that was not kept as JSON, inflated if it can be."""
    data = b""
    with suppress(*_UNDECODABLE):
        text, encoded = request.get("body_text"), request.get("body_base64")
        data = text.encode() if isinstance(text, str) else b64decode(encoded or "")
        return inflate(data, "", MAX_BODY_BYTES)
    return data


def body_of(source: str, request: dict[str, Any]) -> Any:
    """None if it cannot be read. Its label may be why it was rejected, so its bytes decide."""
    if "body" in request:
        return request["body"]
    data = kept_bytes(request)
    binary: dict[str, Callable[[bytes], Any]] = {
        "honch": _frame,
        "honeycomb": lambda packed: msgpack.unpackb(
            packed, strict_map_key=False, unicode_errors="replace"
        ),
        "otlp": lambda packed: _protobuf(packed, str(request.get("path"))),
    }
    for decode in (loose_json, binary.get(source.partition(".")[0], loose_json)):
        with suppress(*_UNDECODABLE):
            if (body := decode(data)) is not None:
                return body
    return None


def loose_json(text: str | bytes) -> Any:
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError):
        return None


def honch_message(message: bytes) -> tuple[dict[str, Any] | None, list[str]]:
    """In the shape of Honch's JSON, and its strings, both up to its first fault."""
    reader, context, events = ValueReader(message, allow_bytes=True), {}, []
    room = reader.room
    with suppress(Refusal):
        for _ in range(_NUMBERS_BEFORE_THE_STRINGS):
            reader.uvarint()
        reader.read_string_table()
        for _ in range(reader.count()):
            number = reader.uvarint()
            context[_CONTEXT_NAMES.get(number)] = reader.value()
        for _ in range(reader.count()):
            reader.room = room
            reader.uvarint(), reader.svarint()  # its name and its time
            events.append({"properties": reader.members()})
    return {"context": context, "events": events} if context else None, reader.strings


def _frame(data: bytes) -> Any:
    frame = parse_frame(data)
    return honch_message(frame.payload)[0] if frame.first and not frame.coredump else None


def _protobuf(data: bytes, path: str) -> Any:
    return MessageToDict((LogsData if path.endswith("logs") else TracesData).FromString(data))
