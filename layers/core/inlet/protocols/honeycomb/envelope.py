"""One `{data, time, samplerate}` envelope, as an event."""

import re
import sys
from typing import Any

from inlet.model.errors import Problem
from inlet.model.event import REPAIRED, Event, Rejection
from inlet.model.jsontext import encode
from inlet.protocols.client_times import read_time

MAX_FIELDS = 2_000
_NUMBER = re.compile(r"\d{1,300}(\.\d*)?([eE][+-]?\d+)?", re.ASCII)


def to_event(position: int, envelope: Any, repaired: bool, undated_ms: int) -> Event | Rejection:
    data = envelope.get("data") if type(envelope) is dict else None
    if type(data) is not dict or not data:
        return reject(position, "invalid_event", "data must be an object with at least one field")
    if len(data) > MAX_FIELDS:
        return reject(position, "event_too_large", f"data has more than {MAX_FIELDS:,} fields")

    name = data.get("name")
    event = Event(
        position,
        name if type(name) is str and name else None,
        None,
        undated_ms,
        0,
        encode(data).decode(),
        flags=REPAIRED if repaired else (),
    )
    time = envelope.get("time")
    if instant := read_time(time, undated_ms):
        event.timestamp, event.nanos = instant
    else:
        event.flags += ("bad_time",)
        event.context = encode({"original_time": time}).decode()
    rate = envelope.get("samplerate")
    if type(rate) in (int, float) and 1 < rate <= sys.float_info.max:
        event.sample_rate = rate
    return event


def reject(position: int, code: str, message: str) -> Rejection:
    return Rejection(position, Problem(code, message, f"[{position}].data"))


def rate_from_header(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        return 1
    return int(text) if text.isdigit() else float(text)
