"""A planted secret is nowhere in the data folder or the log, however it was sent."""

import gzip
import json
import re
import zlib
from base64 import b64decode
from contextlib import suppress

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inlet.rules import kept
from inlet.rules.policy import Policy
from inlet.rules.screening import Screening
from tests.rules.test_actions import SENDERS, wire
from tests.support import otlp
from tests.support.requests import (
    CONTEXT,
    KEY,
    adopture,
    app_event,
    captured,
    dump,
    honch,
    honeycomb,
    honeycomb_event,
    posthog,
    posthog_v1,
    segment,
    segment_call,
    track,
)
from tests.support.rules import CARD, EMAIL, MASK_ALL, give_rules
from tests.support.sizes import sizes
from tests.support.stack import Stack

RULES = (MASK_ALL, "remove: {fields: [password]}", "hash: {fields: [phone]}")
PLAN = "{unplanned: flag, invalid: reject, events: {strict: {additionalProperties: false}}}"
# Each secret as it is sent, and the part of it that is looked for.
FOUND = {
    CARD: CARD[:12],
    "5555 5555 5555 4444": "5555 5555",
    EMAIL: "ann.lee",
    "анна@пример.рф": "анна",
    "Bearer s3cr3t-t0ken": "s3cr3t",
    "/a?api_key=k3y-value": "k3y-value",
    "203.0.113.77": "203.0.113.77",
    "2001:db8::77:1": "2001:db8",
}
NAMED = "hunter2-plain"  # which only its field's name gives away
NEEDLES = [*FOUND.values(), NAMED]


def searched(stack):
    """Every byte in the folder and the log, and whatever is packed inside them."""
    layers = [path.read_bytes() for path in stack.path.rglob("*") if path.is_file()]
    layers.append(stack.log.getvalue().encode())
    for data in layers[:]:
        for text in set(re.findall(rb'"([A-Za-z0-9+/]{12,}={0,2})"', data)):
            with suppress(ValueError, zlib.error):
                layers.append(b64decode(text))
                layers.append(zlib.decompress(layers[-1], 47))
    whole = b"\n".join(layers)
    return [each for each in NEEDLES if each.encode() in whole]


around = st.sampled_from(["", " ", "\n", "see: ", '"', "é ", "x" * 55 + " "])
texts = st.tuples(
    around, st.sampled_from(list(FOUND)), st.sampled_from(["", " ok", "\n", '"'])
).map("".join)
named = st.sampled_from(["password", "PassWord", "user.password", "phone"])
leaves = st.one_of(
    texts,
    st.just(int(CARD)),
    st.builds(lambda key: {key: 1}, texts),
    st.builds(
        lambda key, value: {key: value}, named, st.sampled_from([NAMED, [NAMED], {"a": NAMED}])
    ),
)
values = st.recursive(leaves, lambda v: st.lists(v, max_size=2) | st.fixed_dictionaries({"k": v}))
members = st.fixed_dictionaries({"a": values}, optional={"password": st.just(NAMED)}) | st.builds(
    lambda key, pad: {key: pad}, texts, st.sampled_from([1, "x" * 600, [[[[[[[[[[1]]]]]]]]]]])
)
names = st.sampled_from(["tap", "strict", "", "$identify"]) | texts


def failing(members, name):
    event = otlp.having({"exception.message": name} | members, name="exception")
    link = otlp.having(members, spanId=otlp.SPAN_ID)
    return {"events": [event], "links": [link], "status": {"code": 2, "message": name}}


def as_msgpack(request):
    body = msgpack.packb(json.loads(request.body))
    return request.but({"Content-Type": "application/msgpack"}, body=body)


DOORS = [
    *(lambda m, n, send=send: send((n, m), ("tap", {})) for send in SENDERS.values()),
    lambda m, n: honch(
        {"event": "$set", "properties": {"$set": m}, "more": m, "timestamp": n or 1}
    ),
    lambda m, n: honch({"event": "e", "properties": {"$set": m}}, context=CONTEXT | m),
    lambda m, n: honch().but(body=dump({"context": CONTEXT, "events": [], **m})),
    lambda m, n: honch({"event": "e", "properties": json.dumps(m)}, json.dumps(m), [m]),
    lambda m, n: wire({"event": n, "properties": m}, {"event": ""}),
    lambda m, n: honeycomb({"data": m, "time": f"at {n}"}, m, {"data": [m]}, dataset=EMAIL),
    lambda m, n: as_msgpack(honeycomb({"data": m}, m)),
    lambda m, n: honeycomb_event([m]).but({"X-Honeycomb-Event-Time": EMAIL}),
    lambda m, n: adopture(app_event(name=n, context={"os": "x"} | m, extra=m), shared=m),
    lambda m, n: adopture(app_event(type=n, properties=m)),
    lambda m, n: segment({"type": "identify", "userId": n and "u", "traits": m}, context=m),
    lambda m, n: segment({"type": "group", "traits": m}, context={"traits": m}, integrations=m),
    lambda m, n: segment_call({"userId": "u", "name": n, "properties": m, "context": n}, "page"),
    lambda m, n: segment(track(n, properties=[k for pair in m.items() for k in pair])),
    lambda m, n: posthog(captured(n, properties={"$set": m}, **{"$set": m, "$set_once": [m]}), **m),
    lambda m, n: posthog_v1(captured(n, distinct_id=None, properties=m, options=m), m, [m]),
    lambda m, n: posthog(captured(n, properties=json.dumps(m)), batch={"properties": m}),
    lambda m, n: otlp.traces(otlp.span(name=n, **failing(m, n)), resource=m, scope={"name": n}),
    lambda m, n: otlp.traces(otlp.span(m, spanId="", **failing(m, n)), scope=otlp.having(m)),
    lambda m, n: otlp.as_protobuf(otlp.traces(otlp.span(m, spanId=""), resource=m)),
    lambda m, n: otlp.traces(otlp.span(name=n), otlp.span(spanId=""), resource={"service.name": n}),
    lambda m, n: otlp.traces(otlp.span(attributes=m), otlp.span(attributes=[m])),
    lambda m, n: otlp.logs(
        {"body": otlp.value(m)}, {"body": otlp.value(m), "flags": n}, {"body": m}
    ),
    lambda m, n: otlp.logs(otlp.having(m)).but(path="/v1/traces"),
    lambda m, n: otlp.traces(otlp.span(m)).but({"X-Write-Key": KEY}, path="/v1/batch"),
]
MISHAPS = [
    *[lambda r: r] * 4,
    lambda r: r.once(str(hash(r.body))),
    lambda r: r.but(body=r.body[:-2]),
    lambda r: r.but(body=gzip.compress(r.body)[:-9]),
    lambda r: r.but({"Content-Type": "text/plain"}),
    lambda r: r.but({"Content-Encoding": EMAIL}),
    lambda r: r.but(body=dump(r.body.decode("latin-1"))) if r.body[:1] in b"[{" else r,
    lambda r: r.dry(),
]


def plant(stack, examples):
    @settings(max_examples=examples)
    @given(members, names, st.sampled_from(MISHAPS))
    def through_every_door(members, name, mishap):
        for door in DOORS:
            assert stack.send(mishap(door(members, name))).status < 500

    through_every_door()


@sizes("examples", 25, 400)
def test_no_secret_is_anywhere(stack, rules, examples):
    rules(*RULES, plan=PLAN)
    plant(stack, examples)
    assert searched(stack) == []
    # The secrets did arrive, in every protocol, and many a rejected body was kept.
    with_bodies = [item for item in stack.rejected() if item["request"]]
    masked = [row for row in stack.rows() if re.search(r"\[(card|email|ip)\]", row["properties"])]
    assert len({row["source"] for row in masked}) == 7
    assert len({item["source"] for item in with_bodies}) == 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "name", "broken"),
    [
        (Screening, "_scrub", lambda *_: None),
        (Policy, "scrubbed", lambda _, problem: problem),
        (Policy, "kept", lambda _, request, *more: request),
        (kept, "_untyped", lambda value: value),
    ],
)
def test_the_search_finds_a_secret_when_a_door_is_left_open(
    tmp_path, monkeypatch, owner, name, broken
):
    monkeypatch.setattr(owner, name, broken)
    stack = Stack(tmp_path)
    stack.add_project("test", KEY)
    give_rules(stack, *RULES, plan=PLAN)
    plant(stack, 100)
    assert searched(stack)


def test_a_rejected_item_is_scrubbed_by_every_rule_and_can_still_be_mended(stack, rules):
    scoped = "remove: {event: other, source: honch, fields: [$set.pin, status_message]}"
    rules(scoped, "hash: {fields: [name, n]}", "mask: {find: card, except: [order_id]}")
    traits = {"pin": 1, "name": "Ann", "order_id": CARD}
    stack.send(segment({"type": "identify", "traits": traits}))
    stack.send(adopture(app_event(session_id="", properties={"name": "Ann"})))
    span = otlp.span({"n": 7, "cards": [int(CARD), 1]}, spanId="", status={"message": "no"})
    stack.send(otlp.as_protobuf(otlp.traces(span)))
    stack.send(honeycomb({"data": {"name": "Ann", "n": 7}}))
    call, app, trace = (item["request"]["body"] for item in stack.rejected())
    (hashes,) = stack.properties()
    assert call["batch"][0]["traits"] == {"name": hashes["name"], "order_id": CARD}
    assert app["events"] == [app_event(session_id="", properties={"name": hashes["name"]})]
    (kept_span,) = trace["resourceSpans"][0]["scopeSpans"][0]["spans"]
    assert (kept_span["name"], kept_span["status"]) == ("work", {})
    assert kept_span["attributes"] == otlp.attributes({"n": hashes["n"], "cards": ["[card]", 1]})


def test_a_body_that_cannot_be_scrubbed_leaves_only_its_error(stack, rules, cli, monkeypatch):
    torn = honch().but(body=b'{"password": "x"')
    rules("drop: {event: noise}")
    stack.send(torn)
    rules("remove: {fields: password}")
    stack.send(torn.but(body=torn.body + b" "))
    whole, bare = stack.rejected()
    assert whole["request"]["body_text"] == torn.body.decode()
    assert (bare["request"], bare["errors"][0]["code"]) == (None, "invalid_json")
    monkeypatch.setenv("INLET_KEY", KEY)
    assert "impossible to scrub" in cli("rejected", "replay", code=1).err
