"""A request of any size for each limit. The tests check the statuses; the benchmark, the cost."""

import gzip
import json
import time
from collections.abc import Callable
from typing import Any, NamedTuple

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


class Limit(NamedTuple):
    name: str
    most: int
    request: Callable[[int], Any]
    at: int  # the status at the limit
    past: int


def _padded(request: Any, size: int) -> Any:
    return request.but(body=gzip.compress(request.body.ljust(size), 1))


def _app_events(count: int) -> Any:
    return adopture(*[app_event(timestamp=format_rfc3339(int(time.time()) * 1_000))] * count)


def _dense_json(size: int, build: Callable[..., Any], field: str, unit: str) -> Any:
    """As many containers as bytes allow, which is what takes the most memory."""
    request = build(*[{"event": "e", field: {"v": "FILL"}}] * 8)
    count = (size - len(request.body)) // 8 // (len(unit) + 1)
    body = request.body.replace(b'"FILL"', f"[{','.join([unit] * count)}]".encode())
    return _padded(request.but(body=body), size)


def _dense_msgpack(size: int) -> Any:
    event: Any = {"data": {"v": [[[[[]]]]] * ((size - 2_000) // 40 // 4)}}
    spare = size - len(msgpack.packb([event] * 40 + [{"data": {"v": "x" * 256}}]))
    body = msgpack.packb([event] * 40 + [{"data": {"v": "x" * (256 + spare)}}])
    return honeycomb().but({"Content-Type": "application/msgpack"}, body=gzip.compress(body, 1))


def _zstd_frames(count: int) -> Any:
    empty = bytes.fromhex("28b52ffd0088010000")
    return honch().but(body=empty * (count - 1) + zstd.compress(honch().body))


def _nested(levels: int) -> Any:
    return honeycomb_event({"v": json.loads("[" * (levels - 1) + "]" * (levels - 1))})


def _references(count: int, events: int = 1) -> Any:
    """Two bytes that each stand for 4,096."""
    array = Verbatim(b"\x09" + uvarint(count) + b"\x07\x08" * count)
    first = {"event": "e", "properties": {"state": "x" * 4_096}}
    return chunk(single(message(first, *[{"event": "e", "properties": {"v": array}}] * events)))


def _frame(size: int) -> Any:
    def of(nulls: int) -> bytes:
        array = Verbatim(b"\x09" + uvarint(nulls) + bytes(nulls))
        return bytes(single(message({"event": "e", "properties": {"v": array}})))

    return chunk(of(2 * size - len(of(size))))


def _strings(count: int) -> Any:
    return chunk(single(message(spare_strings=[b"#%d" % n for n in range(count - 8)])))


def _dense_protobuf(size: int) -> Any:
    """One log record with as many empty attributes as fit: two bytes each."""

    def of(filling: int) -> bytes:
        # A text of one letter takes three bytes, and makes up an odd size.
        record = b"\x32\x00" * (filling // 2 - filling % 2) + b"\x1a\x01x" * (filling % 2)
        return bytes(otlp.field(1, otlp.field(2, otlp.field(2, record))))

    return otlp.logs().but(otlp.PROTOBUF, body=gzip.compress(of(2 * size - len(of(size))), 1))


def _tracks(*messages: dict[str, Any]) -> Any:
    return segment(*(track(**each) for each in messages))


def _spans(count: int) -> Any:
    one = otlp.as_protobuf(otlp.traces()).body
    return otlp.traces().but(otlp.PROTOBUF, body=one * count)  # joined requests are one request


LIMITS = [
    Limit(
        "Honch body, all nested arrays",
        5_000_000,
        lambda n: _dense_json(n, honch, "properties", "[[[[[[[]]]]]]]"),
        200,
        413,
    ),
    Limit(
        "Honeycomb body, all nested and repaired",
        5_000_000,
        lambda n: _dense_json(n, honeycomb, "data", "[" * 120 + "NaN" + "]" * 120),
        200,
        400,
    ),
    Limit("Honeycomb msgpack body, all nested", 5_000_000, _dense_msgpack, 200, 400),
    Limit(
        "Honeycomb single event",
        1_000_000,
        lambda n: honeycomb_event({"v": "x" * (n - 8)}),
        200,
        400,
    ),
    Limit("Adopture body", 512 * 1024, lambda n: _padded(_app_events(1), n), 202, 413),
    Limit("zstd frames", 20_000, _zstd_frames, 200, 413),
    Limit("Honch events", 500, lambda n: honch(*[{"event": "e"}] * n), 200, 422),
    Limit("Honeycomb events", 10_000, lambda n: honeycomb(*[{"data": {"n": 1}}] * n), 200, 400),
    Limit(
        "Honeycomb fields",
        2_000,
        lambda n: honeycomb_event(dict.fromkeys(map(str, range(n)))),
        200,
        400,
    ),
    Limit("Adopture events", 100, _app_events, 202, 400),
    Limit("OTLP protobuf body, all empty attributes", 5_000_000, _dense_protobuf, 200, 413),
    Limit("OTLP rows", 20_000, _spans, 200, 413),
    Limit(
        "Segment body, all nested and repaired",
        5_000_000,
        lambda n: _dense_json(n, _tracks, "properties", "[" * 120 + "NaN" + "]" * 120),
        200,
        413,
    ),
    Limit("Segment messages", 10_000, lambda n: segment(*[track()] * n), 200, 413),
    Limit("Nesting", 128, _nested, 200, 400),
    Limit(
        "Digits", 4_300, lambda n: honeycomb_event({}).but(body=b'{"v":%s}' % (b"9" * n)), 200, 400
    ),
    Limit("Binary frame", 65_536, _frame, 204, 413),
    Limit("Binary events", 500, lambda n: chunk(single(message(*[{"event": "e"}] * n))), 204, 413),
    Limit("Binary strings", 4_096, _strings, 204, 413),
    Limit("One row, in 4 KiB references", 249, _references, 204, 413),
    Limit("All rows, in events of 1 MB", 16, lambda n: _references(249, n), 204, 413),
]
