"""Requests of an exact size or count."""

import gzip
import json
import time
from collections.abc import Callable
from typing import Any

import msgpack

from inlet.model.times import format_rfc3339
from inlet.protocols.bodies.zstandard import zstd
from tests.support import otlp
from tests.support.encoder import Verbatim, message, single, uvarint
from tests.support.requests import (
    adopture,
    app_event,
    chunk,
    honch,
    honeycomb,
    honeycomb_event,
    segment,
    track,
)


def padded(request: Any, size: int) -> Any:
    return request.but(body=gzip.compress(request.body.ljust(size), 1))


def app_events(count: int) -> Any:
    return adopture(*[app_event(timestamp=format_rfc3339(int(time.time()) * 1_000))] * count)


def dense_json(size: int, build: Callable[..., Any], field: str, unit: str) -> Any:
    """As many containers as bytes allow, which is what takes the most memory."""
    request = build(*[{"event": "e", field: {"v": "FILL"}}] * 8)
    count = (size - len(request.body)) // 8 // (len(unit) + 1)
    body = request.body.replace(b'"FILL"', f"[{','.join([unit] * count)}]".encode())
    return padded(request.but(body=body), size)


def dense_msgpack(size: int) -> Any:
    event: Any = {"data": {"v": [[[[[]]]]] * ((size - 2_000) // 40 // 4)}}
    spare = size - len(msgpack.packb([event] * 40 + [{"data": {"v": "x" * 256}}]))
    body = msgpack.packb([event] * 40 + [{"data": {"v": "x" * (256 + spare)}}])
    return honeycomb().but({"Content-Type": "application/msgpack"}, body=gzip.compress(body, 1))


def zstd_frames(count: int) -> Any:
    empty = bytes.fromhex("28b52ffd0088010000")
    return honch().but(body=empty * (count - 1) + zstd.compress(honch().body))


def nested(levels: int) -> Any:
    return honeycomb_event({"v": json.loads("[" * (levels - 1) + "]" * (levels - 1))})


def references(count: int, events: int = 1) -> Any:
    """Two bytes that each stand for 4,096."""
    array = Verbatim(b"\x09" + uvarint(count) + b"\x07\x08" * count)
    first = {"event": "e", "properties": {"state": "x" * 4_096}}
    return chunk(single(message(first, *[{"event": "e", "properties": {"v": array}}] * events)))


def frame(size: int) -> Any:
    def of(nulls: int) -> bytes:
        array = Verbatim(b"\x09" + uvarint(nulls) + bytes(nulls))
        return bytes(single(message({"event": "e", "properties": {"v": array}})))

    return chunk(of(2 * size - len(of(size))))


def strings(count: int) -> Any:
    return chunk(single(message(spare_strings=[b"#%d" % n for n in range(count - 8)])))


def dense_protobuf(size: int) -> Any:
    """One log record with as many empty attributes as fit: two bytes each."""

    def of(filling: int) -> bytes:
        # A text of one letter takes three bytes, and makes up an odd size.
        record = b"\x32\x00" * (filling // 2 - filling % 2) + b"\x1a\x01x" * (filling % 2)
        return bytes(otlp.field(1, otlp.field(2, otlp.field(2, record))))

    return otlp.logs().but(otlp.PROTOBUF, body=gzip.compress(of(2 * size - len(of(size))), 1))


def tracks(*messages: dict[str, Any]) -> Any:
    return segment(*(track(**each) for each in messages))


def spans(count: int) -> Any:
    one = otlp.as_protobuf(otlp.traces()).body
    return otlp.traces().but(otlp.PROTOBUF, body=one * count)  # joined requests are one request
