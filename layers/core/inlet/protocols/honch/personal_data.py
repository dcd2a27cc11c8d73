"""Honch names the person and the device in a request's context, in JSON and in binary."""

from contextlib import suppress
from typing import Any

from inlet.model.errors import Refusal
from inlet.protocols.honch.frame import parse_frame
from inlet.protocols.honch.rules import CONTEXT_KEYS
from inlet.protocols.honch.values import ValueReader
from inlet.protocols.honch.wire_exchange import STREAM_HEADER
from inlet.protocols.people_events import ANONYMOUS_ID
from inlet.protocols.personal_data import DEVICE_ID, Object, PersonalData, Shape

_CONTEXT_NAMES = dict(enumerate(CONTEXT_KEYS, 1))


def _read_message(message: bytes) -> tuple[Object | None, list[str]]:
    """A binary message in the shape of Honch's JSON, and its strings, up to its first fault."""
    reader, context, events = ValueReader(message, allow_bytes=True), {}, []
    room = reader.room
    with suppress(Refusal):
        for _ in range(4):  # skip the numbers that come before the strings
            reader.uvarint()
        reader.read_string_table()
        for _ in range(reader.count()):
            number = reader.uvarint()
            context[_CONTEXT_NAMES.get(number)] = reader.value()
        for _ in range(reader.count()):
            reader.room = room
            reader.uvarint(), reader.svarint()  # skip the event's name and time
            events.append({"properties": reader.members()})
    return {"context": context, "events": events} if context else None, reader.strings


def _decode(data: bytes, path: str) -> Any:
    frame = parse_frame(data)
    return _read_message(frame.payload)[0] if frame.first and not frame.coredump else None


WHERE = PersonalData(
    id_fields=("distinct_id", DEVICE_ID),
    id_properties=(ANONYMOUS_ID, "distinct_id"),
    decode=_decode,
    coredump_header=STREAM_HEADER,
    shape=Shape(
        containers=("events",),
        objects=("context", "properties"),
        own=("event", "timestamp"),
        stored_as={"events": (("context", "extra"),)},
    ),
    identifies=True,
    read_message=_read_message,
)
