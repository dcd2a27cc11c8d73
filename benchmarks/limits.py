"""A request of any size for each limit. The tests check the statuses; the benchmark, the cost."""

from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks import sized
from tests.support.encoder import message, single
from tests.support.requests import (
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


LIMITS = [
    Limit(
        "Honch body, all nested arrays",
        5_000_000,
        lambda n: sized.dense_json(n, honch, "properties", "[[[[[[[]]]]]]]"),
        200,
        413,
    ),
    Limit(
        "Honeycomb body, all nested and repaired",
        5_000_000,
        lambda n: sized.dense_json(n, honeycomb, "data", "[" * 120 + "NaN" + "]" * 120),
        200,
        400,
    ),
    Limit("Honeycomb msgpack body, all nested", 5_000_000, sized.dense_msgpack, 200, 400),
    Limit(
        "Honeycomb single event",
        1_000_000,
        lambda n: honeycomb_event({"v": "x" * (n - 8)}),
        200,
        400,
    ),
    Limit("Adopture body", 512 * 1024, lambda n: sized.padded(sized.app_events(1), n), 202, 413),
    Limit("zstd frames", 20_000, sized.zstd_frames, 200, 413),
    Limit("Honch events", 500, lambda n: honch(*[{"event": "e"}] * n), 200, 422),
    Limit("Honeycomb events", 10_000, lambda n: honeycomb(*[{"data": {"n": 1}}] * n), 200, 400),
    Limit(
        "Honeycomb fields",
        2_000,
        lambda n: honeycomb_event(dict.fromkeys(map(str, range(n)))),
        200,
        400,
    ),
    Limit("Adopture events", 100, sized.app_events, 202, 400),
    Limit("OTLP protobuf body, all empty attributes", 5_000_000, sized.dense_protobuf, 200, 413),
    Limit("OTLP rows", 20_000, sized.spans, 200, 413),
    Limit(
        "Segment body, all nested and repaired",
        5_000_000,
        lambda n: sized.dense_json(n, sized.tracks, "properties", "[" * 120 + "NaN" + "]" * 120),
        200,
        413,
    ),
    Limit("Segment messages", 10_000, lambda n: segment(*[track()] * n), 200, 413),
    Limit("Nesting", 128, sized.nested, 200, 400),
    Limit(
        "Digits", 4_300, lambda n: honeycomb_event({}).but(body=b'{"v":%s}' % (b"9" * n)), 200, 400
    ),
    Limit("Binary frame", 65_536, sized.frame, 204, 413),
    Limit("Binary events", 500, lambda n: chunk(single(message(*[{"event": "e"}] * n))), 204, 413),
    Limit("Binary strings", 4_096, sized.strings, 204, 413),
    Limit("One row, in 4 KiB references", 249, sized.references, 204, 413),
    Limit("All rows, in events of 1 MB", 16, lambda n: sized.references(249, n), 204, 413),
]
