"""Bodies in which one large part is repeated in many rows. Each must be refused, and cheaply."""

import gzip
from collections.abc import Callable
from typing import Any

from tests.support import otlp
from tests.support.otlp import field
from tests.support.requests import dump, segment, track

_IDS = {"traceId": otlp.TRACE_ID, "spanId": otlp.SPAN_ID}
_SPAN = field(2, field(1, bytes.fromhex(otlp.TRACE_ID)) + field(2, bytes.fromhex(otlp.SPAN_ID)))
_EMPTY = field(2, b"")


def _member(key: bytes, text: bytes) -> bytes:
    return bytes(field(1, field(1, key) + field(2, field(1, text))))


def _protobuf(resource: bytes, spans: bytes) -> Any:
    return otlp.traces().but(otlp.PROTOBUF, body=field(1, field(1, resource) + field(2, spans)))


def _keys(count: int) -> dict[str, int]:
    return {f"{n:x}": 1 for n in range(count)}


def _long_key_over_members() -> Any:
    record = otlp.having({"k" * 10_000: _keys(110)})
    return otlp.logs(*[record] * 300)


def _wide_resources() -> Any:
    entry = otlp.entry({}, resource={"?" * 1_000: _keys(330)})
    one = otlp.as_protobuf(otlp.export({"resourceSpans": [entry]}))
    return one.but(body=one.body.replace(b"?" * 1_000, b"\xff" * 1_000) * 900)


def _empty_spans_in_json() -> Any:
    return otlp.traces().but(body=dump({"resourceSpans": [otlp.entry(*[{}] * 1_660_000)]}))


_BODIES: dict[str, Callable[[], Any]] = {
    "OTLP: a 900 KB resource over 20,000 spans": lambda: _protobuf(
        _member(b"k", b"x" * 900_000), _SPAN * 20_000
    ),
    "OTLP: a 4 MB resource, too large for any row": lambda: _protobuf(
        _member(b"k", b"x" * 4_000_000), _SPAN * 20_000
    ),
    "OTLP: a 4 MB resource over spans that are all rejected": lambda: _protobuf(
        _member(b"k", b"x" * 4_000_000), _EMPTY * 20_000
    ),
    "OTLP: a resource that is not UTF-8": lambda: _protobuf(
        _member(b"k", b"\xff" * 300_000), _SPAN * 20_000
    ),
    "OTLP: a resource of 250,000 attributes": lambda: _protobuf(
        b"".join(_member(key.encode(), b"x") for key in _keys(250_000)), _SPAN * 20_000
    ),
    "OTLP: 900 resources that flatten to 1 MB, over rejected spans": _wide_resources,
    "OTLP: 2,490,000 empty spans": lambda: _protobuf(b"", _EMPTY * 2_490_000),
    "OTLP JSON: a resource of 80,000 attributes": lambda: otlp.traces(
        *[_IDS] * 20_000, resource=_keys(80_000)
    ),
    "OTLP JSON: a 900 KB span name over its events": lambda: otlp.traces(
        otlp.span(name="x" * 900_000, events=[{}] * 19_999)
    ),
    "OTLP JSON: a 10 KB key over a map's members": _long_key_over_members,
    "OTLP JSON: 1,660,000 empty spans": _empty_spans_in_json,
    "Segment: a 900 KB context over 10,000 calls": lambda: segment(
        *[track()] * 10_000, context={"k": "x" * 900_000}
    ),
    "Segment: a context of 400,000 keys": lambda: segment(
        *[track()] * 10_000, context=_keys(400_000)
    ),
    "Segment: a 4 MB context over calls that are all rejected": lambda: segment(
        *[{}] * 10_000, context={"k": "x" * 4_000_000}
    ),
}
MULTIPLIERS = tuple(_BODIES)


def multiplier(name: str) -> Any:
    request = _BODIES[name]()
    assert len(request.body) <= 5_000_000, name  # or its size alone would refuse it
    return request.but(body=gzip.compress(request.body, 1))
