"""No request gives a 5xx, and whatever was accepted reads back the same."""

import json
from urllib.parse import quote

import msgpack
from hypothesis import given, settings
from hypothesis import strategies as st

from inlet.protocols.routes import ROUTES
from tests.support import otlp
from tests.support.dev import records
from tests.support.encoder import single
from tests.support.requests import (
    WITH_PROPERTIES,
    adopture,
    app_event,
    chunk,
    dump,
    honch,
    honeycomb,
    segment,
    segment_call,
    track,
)
from tests.support.sizes import sizes

text = st.text(st.characters(exclude_categories=["Cs"]), max_size=12)
dirty_text = st.text(st.characters() | st.sampled_from('\ud83d\udc00"\\[{\0'), max_size=12)


def json_values(strings, floats):
    return st.recursive(
        st.none() | st.booleans() | st.integers() | floats | strings,
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(strings, inner, max_size=3),
        max_leaves=5,
    )


PURCHASE = {"product_id": "p", "price": 1, "currency": "USD", "quantity": 1, "store": "OTHER"}
MIXED = {"sampleRate": 2.5, "list": [1, True], "map": {"raw": b"x"}}
SPAN = otlp.span(
    MIXED, events=[{"name": "exception"}], links=[{"spanId": "ab"}], status={"code": 2}
)
CALL = track("$set", messageId="m", timestamp=1, properties={"$set": {}}, context={"library": {}})
VALID = [
    honch({"event": "$identify", "timestamp": 1, "properties": {"$set": {}, "$wifi_rssi": 1}}),
    honeycomb({"data": {"name": "n"}, "time": 1, "samplerate": 2}),
    WITH_PROPERTIES["honeycomb-event"]({"name": "n"}),
    adopture(app_event(type="revenue", revenue=PURCHASE, properties={"a": 1}), sdk_version="1"),
    otlp.traces(SPAN, resource={"service.name": "s"}, scope=otlp.having({"a": 1}, name="l")),
    otlp.logs(otlp.having(MIXED, body=otlp.value({"a": 1}), severityNumber=9, timeUnixNano="1")),
    segment(CALL, {"type": "page", "name": "n"}, sentAt=1, context={"ip": "192.0.2.9"}),
    segment_call({"userId": 1, "anonymousId": "a", "traits": {"a": 1}}, "identify"),
]
PACKED = honeycomb().but(
    {"Content-Type": "application/msgpack"},
    body=msgpack.packb([{"data": {"a": [1.5, b"x", {1: 2}]}, "time": msgpack.Timestamp(1, 1)}]),
)
EVERY = [*VALID, PACKED, chunk(single()), *map(otlp.as_protobuf, VALID[4:6])]
HEADERS = ["Content-Type", "Content-Encoding", "Idempotency-Key", "X-Honch-Project-Key"]
HEADERS += [
    "X-Honeycomb-Event-Time",
    "X-Honeycomb-Samplerate",
    "X-Honch-Stream-Id",
    "X-Honch-Relay-Id",
    "X-Honeycomb-Dataset",
    "X-IP-Policy",
    "Authorization",
]


def check(stack, request):
    written = len(stack.calls_to("eventsstream"))
    answer = stack.send(request)
    assert answer.status < 500, stack.log_lines()[-1]
    assert answer.status < 400 or len(stack.calls_to("eventsstream")) == written
    assert stack.send(request.dry()).status < 500, stack.log_lines()[-1]
    stack.calls.clear()


@sizes("examples", 100, 700)
def test_any_value_in_any_place(stack, examples):
    @settings(max_examples=examples)
    @given(st.sampled_from(VALID), json_values(dirty_text, st.floats()), st.data())
    def send(request_, value, data):
        holder = node = [json.loads(request_.body)]
        key = 0
        while isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 5)):
            node = node[key]
            keys = list(node) if isinstance(node, dict) else range(len(node))
            key = data.draw(st.sampled_from(keys))
        node[key] = value
        check(stack, request_.but(body=dump(holder[0]).replace(b"Infinity", b"1e999")))

    send()


@sizes("examples", 100, 700)
def test_any_bytes(stack, examples):
    @settings(max_examples=examples)
    @given(st.sampled_from(EVERY), st.binary(max_size=12), st.integers(0, 300), st.integers(0, 400))
    def send(request_, noise, at, cut):
        at %= len(request_.body)
        check(stack, request_.but(body=request_.body[:at] + noise + request_.body[at + cut :]))

    send()


@sizes("examples", 50, 200)
def test_any_headers(stack, examples):
    @settings(max_examples=examples)
    @given(
        st.sampled_from(EVERY),
        st.dictionaries(
            st.sampled_from(HEADERS),
            dirty_text
            | st.sampled_from(["9" * 5_000, "1e999", "²", "application/json;charset=iso-8859-99"]),
            max_size=3,
        ),
    )
    def send(request_, headers):
        check(stack, request_.but(headers))

    send()


@given(st.sampled_from(ROUTES), dirty_text, st.sampled_from(["POST", "GET", "HEAD", "DELETE"]))
def test_any_path(stack, route, tail, method):
    path = route.path.removesuffix("{dataset+}") + tail
    check(stack, honeycomb().but(path=path, method=method))


def test_what_was_accepted_reads_back_the_same(stack):
    sent = []
    values = json_values(text, st.floats(allow_nan=False, allow_infinity=False))

    @given(
        st.sampled_from(list(WITH_PROPERTIES)),
        values,
        text.filter(lambda t: t.strip("/") == t != ""),
    )
    def send(protocol, value, dataset):
        more = {"dataset": quote(dataset, safe="")} if "honeycomb" in protocol else {}
        if stack.send(WITH_PROPERTIES[protocol]({"v": value}, **more)).status < 300:
            sent.append(value)
        stack.clock.sleep(1)

    send()
    assert len(sent) > 90
    events = records("events", "--data-dir", stack.path)
    assert [event["properties"]["v"] for event in events] == sent
    sql = "SELECT * EXCLUDE (dt) FROM events ORDER BY received_at"
    assert records("query", sql, "--data-dir", stack.path) == stack.rows()
