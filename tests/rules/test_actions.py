"""Rename, drop, sample, remove, hash and mask, through the handlers."""

import json
import re

import pytest

from tests.support import encoder, otlp
from tests.support.requests import (
    CONTEXT,
    adopture,
    app_event,
    captured,
    chunk,
    honch,
    honeycomb,
    posthog,
    segment,
    track,
)
from tests.support.rules import CARD, EMAIL, MASK_ALL


def wire(*events):
    return chunk(
        encoder.single(encoder.message(*({"timestamp": encoder.TIME} | e for e in events)))
    )


def spans(*pairs):
    return otlp.traces(*(otlp.span(members, name=name) for name, members in pairs))


# Each takes pairs of a name and properties.
SENDERS = {
    "honch": lambda *pairs: honch(*({"event": n, "properties": p} for n, p in pairs)),
    "wire": lambda *pairs: wire(*({"event": n, "properties": p} for n, p in pairs)),
    "honeycomb": lambda *pairs: honeycomb(*({"data": {"name": n} | p} for n, p in pairs)),
    "adopture": lambda *pairs: adopture(*(app_event(name=n, properties=p) for n, p in pairs)),
    "segment": lambda *pairs: segment(
        *(track(n, properties=p, messageId=len(n)) for n, p in pairs)
    ),
    "posthog": lambda *pairs: posthog(*(captured(n, properties=p, uuid=len(n)) for n, p in pairs)),
    "spans": spans,
    "protobuf": lambda *pairs: otlp.as_protobuf(spans(*pairs)),
    "logs": lambda *pairs: otlp.logs(*(otlp.having(p, eventName=n) for n, p in pairs)),
}


def names(stack):
    return [row["event"] for row in stack.rows()]


def stored(stack, properties):
    stack.send(segment(track(properties=properties)))
    return stack.properties()[-1]


@pytest.mark.parametrize("sender", SENDERS)
def test_every_action_on_every_protocol(stack, rules, sender):
    own = {"password": "x", "email": " Ann@Shop.test", "note": f"card {CARD}", "n": 1}
    request = SENDERS[sender](("heartbeat", {}), ("old", own), ("tap", {"env": "staging"}))
    request = request.once().but({"X-Honch-Stream-Id": "s"})
    plain = stack.send(request)
    before = stack.rows()
    stack.clock.sleep(301)
    rules(  # in the wrong order, which must not matter
        "mask: {event: new, find: card}",
        "hash: {fields: email}",
        "remove: {event: new, fields: [password]}",
        "drop: {event: [heart*, old]}",
        "drop: {where: {env: staging}}",
        "rename: {event: old, to: new}",
    )
    answer = stack.send(request)

    assert (answer.status, answer.text) == (plain.status, plain.text)
    (row,) = stack.rows()[3:]
    assert (row["event"], row["uuid"]) == ("new", before[1]["uuid"])
    properties = json.loads(row["properties"])
    assert re.fullmatch("h_[0-9a-f]{32}", properties.pop("email"))
    expected = json.loads(before[1]["properties"]) | {"note": "card [card]"}
    assert properties == {k: v for k, v in expected.items() if k not in ("password", "email")}
    line = stack.log_lines()[-1]
    assert line["EventsAccepted"] == [3]
    assert line["dropped"] == {"rule 4 (drop heart*, old)": 1, "rule 5 (drop where env)": 1}


@pytest.mark.parametrize("sender", SENDERS)
def test_a_request_that_is_all_dropped_is_accepted_and_calls_no_stream(stack, rules, sender):
    rules("drop: {event: noise}")
    assert stack.send(SENDERS[sender](("noise", {}))).status in (200, 202, 204)
    assert (stack.calls_to("firehose"), stack.rejected()) == ([], [])


@pytest.mark.parametrize(
    ("matcher", "dropped"),
    [
        ("event: 'a*b*c'", ["abc", "a.b?c"]),
        ("event: 'a.b?c'", ["a.b?c"]),
        ("event: [no, 1.10, 2026-01-01]", ["no", "1.10", "2026-01-01"]),
        ("event: ABC", []),
        ("source: honch", []),
        ("source: 'honey*', event: abc", ["abc"]),
        ("dataset: DE*, event: abc", ["abc"]),
        ("dataset: other", []),
        ("where: {v: 200}", ["abc", "no"]),
        ("where: {v: [true, 1.10]}", ["a.b?c", "1.10", "1.1"]),
        ("where: {v: 1}", ["one"]),
        ("where: {v: null}", ["2026-01-01"]),
        ("where: {v: 200, name: abc}", ["abc"]),
    ],
)
def test_all_that_a_rule_has_must_match(stack, rules, matcher, dropped):
    values = {"abc": 200, "a.b?c": True, "no": "200", "1.10": "1.10", "1.1": 1.1, "one": 1}
    values |= {"2026-01-01": None, "list": [200]}
    rules(f"drop: {{{matcher}}}")
    stack.send(SENDERS["honeycomb"](*((name, {"v": v}) for name, v in values.items())))
    assert names(stack) == [name for name in values if name not in dropped]


def test_an_event_is_renamed_once_by_the_first_rule_that_matches(stack, rules):
    rules(*(f"rename: {{event: {a}, to: {b}}}" for a, b in ("ab", "ac", "bd")))
    stack.send(honch({"event": "a"}, {"event": "b"}))
    stack.send(honeycomb(dataset="a"))
    assert names(stack) == ["b", "d", "b"]


def test_only_its_exact_name_touches_an_event_that_links_ids(stack, rules):
    linking = ["$identify", "$set", "$set_property", "$create_alias"]
    events = [{"event": name} for name in [*linking, "tap"]]
    rules("drop: {source: honch}", "sample: {event: '$*', one_in: 1000000}")
    stack.send(honch(*events))
    rules("rename: {event: '*', to: x}", "drop: {event: $set}")
    stack.send(honch(*events, {"event": "$crash"}))
    assert names(stack) == [*linking, "$identify", *linking[2:], "x", "$crash"]


def test_a_span_takes_its_events_and_links_with_it_but_not_the_reverse(stack, rules):
    parts = {"events": [{"name": "cache"}, {"name": "retry"}], "links": [{"spanId": "ab" * 8}]}
    rules("drop: {event: [health, cache]}")
    answer = stack.send(otlp.traces(otlp.span(name="health", **parts), otlp.span(**parts)))
    assert (answer.json, names(stack)) == ({}, ["work", "retry", "link"])
    assert stack.log_lines()[-1]["dropped"] == {"rule 1 (drop health, cache)": 5}


def test_sampling_keeps_traces_whole_and_weighs_what_it_keeps(stack, rules):
    rules("sample: {source: [otlp, honeycomb], one_in: 5}", "sample: {event: work, one_in: 10}")
    traces = [f"{n:032x}" for n in range(2**100, 2**100 + 1_000)]
    made = (otlp.span({"sampleRate": 3}, traceId=t, events=[{"name": "step"}]) for t in traces)
    stack.send(otlp.traces(*made))
    stack.send(honeycomb(*({"data": {"name": "db", "trace.trace_id": t}} for t in traces)))
    kept = {"work": set(), "step": set(), "db": set()}
    for row, properties in zip(stack.rows(), stack.properties(), strict=True):
        kept[row["event"]].add(properties["trace.trace_id"])
        assert row["sample_rate"] == (5 if row["event"] == "db" else 30)
    assert kept["work"] == kept["step"] < kept["db"]
    assert 70 < len(kept["work"]) < 130 and 160 < len(kept["db"]) < 240


def test_a_retry_is_sampled_as_its_first_try_was(stack, rules):
    rules("sample: {event: tap, one_in: 4}")
    request = segment(
        *(track(messageId=n, properties={"trace.trace_id": "000"}) for n in range(400))
    )
    stack.send(request), stack.send(request)
    assert 70 < len(stack.unique_rows()) < 130
    assert len(stack.rows()) == 2 * len(stack.unique_rows())


@pytest.mark.parametrize(
    ("name", "gone"),
    [
        ("email", ["Email", "user.email", "$set/email", "list/EMAIL", "a/b.c/email"]),
        ("USER.email", ["user.email"]),
        ("properties.email", ["Email"]),
        ("b.c.email", ["a/b.c/email"]),
        ("c", ["a/b.c/email"]),
        ("'*_email'", ["has_email"]),
        ("'email*'", ["Email", "user.email", "$set/email", "list/EMAIL", "a/b.c/email", "email.n"]),
        ("'a.*.email'", ["a/b.c/email"]),
        ("'a*email'", []),
        ("straße", ["STRASSE"]),
        ("'q\"*'", ['q"x']),
    ],
)
def test_a_name_is_compared_with_the_end_of_a_path(stack, rules, name, gone):
    sent = {"Email": "Email", "user.email": "user.email", "$set": {"email": "$set/email"}}
    sent |= {"list": [[{"EMAIL": "list/EMAIL"}]], "a": {"b.c": {"email": "a/b.c/email"}}}
    sent |= {each: each for each in ("has_email", "email.n", "STRASSE", 'q"x')}
    rules(f"remove: {{fields: [{name}]}}")

    def leaves(value):
        if isinstance(value, str):
            return [value]
        inner = value.values() if isinstance(value, dict) else value
        return [leaf for each in inner for leaf in leaves(each)]

    assert leaves(stored(stack, sent)) == [each for each in leaves(sent) if each not in gone]


def test_a_rule_for_a_map_reaches_the_members_that_otlp_flattens(stack, rules):
    rules("remove: {fields: [card]}", "mask: {find: email, except: [shop]}")
    members = {"card": {"cvc": "737"}, "shop": {"owner": EMAIL}}
    stack.send(otlp.logs(otlp.having(members | {"card.type": "visa"}, body=otlp.value(members))))
    (properties,) = stack.properties()
    assert "737" not in json.dumps(properties)
    assert (properties["card.type"], properties["shop.owner"]) == ("visa", EMAIL)
    assert properties["body"] == {"shop": {"owner": EMAIL}}


def test_a_hash_is_of_the_trimmed_lower_text_under_the_projects_own_secret(stack, rules):
    rules("hash: {fields: [v]}", MASK_ALL)
    first = stored(stack, {"v": [" Ann@a.test\n", "ann@A.test", 42, "42", {"k": 42.0}, True, None]})
    ann, same, number, *rest = first["v"]
    assert (same, rest) == (ann, [number, {"k": number}, True, None]) and ann != number

    rules(), rules("hash: {fields: [v, w]}")
    assert stored(stack, {"v": ann, "w": "ann@a.test"}) == {"v": ann, "w": ann}
    key = stack.add_project("other")
    rules("hash: {fields: v}", project="other")
    stack.send(segment(track(properties={"v": "ann@a.test"}), key=key))
    assert stack.properties()[-1]["v"] not in (ann, "ann@a.test")


def test_a_mask_looks_in_names_keys_and_context_but_not_in_its_exceptions(stack, rules):
    rules("mask: {find: [card, email, ip], except: [order_id]}")
    big = 2**70
    sent = {"to": {"a@a.test": 1, "b@b.test": 2}, "order_id": [CARD], "n": [big, 0.1, CARD]}
    call = track(f"mailed {EMAIL}", properties=sent | {"app_version": "1.2.3.4"})
    stack.send(segment(call, context={"ip": "10.0.0.1"}))
    stack.send(honeycomb(dataset=EMAIL))
    first, second = stack.rows()
    assert first["event"] == "mailed [email]"
    assert json.loads(first["context"])["context"] == {"ip": "[ip]"}
    assert json.loads(first["properties"]) == {
        "to": {"[email]": 1, "[email] 2": 2},
        "order_id": [CARD],
        "n": [big, 0.1, "[card]"],
        "app_version": "1.2.3.4",
    }
    assert (second["event"], second["dataset"]) == ("[email]", "[email]")


def test_a_span_and_its_events_are_scrubbed_alike(stack, rules):
    failure = otlp.having({"exception.message": f"declined {CARD}"}, name="exception")
    rules("mask: {event: exception, find: card}", "mask: {event: 'GET *', find: email}")
    stack.send(otlp.traces(otlp.span(name=f"GET /{EMAIL}", events=[failure])))
    span, event = stack.properties()
    assert span["exception.message"] == event["exception.message"] == "declined [card]"
    assert span["name"] == event["parent_name"] == "GET /[email]"


@pytest.mark.parametrize("rule", ["remove: {fields: '*'}", "hash: {fields: '*'}", MASK_ALL])
def test_no_rule_changes_an_id(stack, rules, rule):
    ids = [f"id{n}@shop.test" for n in range(12)]
    crash = {"event": "$crash", "properties": {"crash_id": ids[2], "$anon_distinct_id": ids[3]}}
    context = CONTEXT | {"distinct_id": ids[0], "$device_id": ids[1]}
    alias = {"type": "alias", "anonymousId": ids[4], "previousId": ids[5], "messageId": ids[6]}
    hashes = {f"hashed_{n}_id": f"{n}-long@shop.test" for n in ("daily", "monthly", "retention")}
    revenue = {"product_id": "p", "price": 1, "currency": "EUR", "transaction_id": ids[9]}
    span = otlp.span(spanId=CARD, parentSpanId=CARD, links=[{"spanId": CARD}])
    requests = (
        honch(crash, {"event": ""}, context=context),
        segment(alias, alias | {"type": "?"}, context={"traits": {"anonymousId": ids[7]}}),
        adopture(
            *(app_event(user_id=ids[8], revenue=revenue, name=n, **hashes) for n in ("a", ""))
        ),
        otlp.traces(span, span | {"traceId": "?"}),
        otlp.logs(otlp.having({"log.record.uid": ids[10]})),
        honeycomb({"data": {"trace.trace_id": ids[11]}}),
    )

    def counts():
        for request in requests:
            stack.send(request)
        text = json.dumps([stack.rows(), stack.rejected()])
        return [text.count(each) for each in (*ids, *hashes.values(), CARD)]

    plain = counts()
    rules(rule)
    assert all(plain) and counts() == [2 * each for each in plain]


def test_a_field_that_is_only_named_like_an_id_is_scrubbed(stack, rules):
    rules(MASK_ALL)
    sent = {"userId": EMAIL, "alias": EMAIL, "$set": {"$device_id": EMAIL}, "crash_id": [EMAIL]}
    stack.send(segment(track(properties=sent), track("", properties=sent)))
    assert len(stack.rows()) == len(stack.rejected()) == 1
    assert EMAIL not in json.dumps([stack.rows(), stack.rejected()])


def test_dropping_does_not_lift_the_limit_on_a_body_that_multiplies(stack, rules):
    rules("drop: {source: otlp}")
    request = otlp.traces(*[otlp.span()] * 100, resource={"pad": "x" * 500_000})
    assert stack.send(request).status == 413


def test_a_dry_run_shows_the_event_as_it_would_be_stored_and_why(stack, rules):
    plan = "{events: {new: {required: [total]}}}"
    rules("rename: {event: old, to: new}", "drop: {event: noise}", MASK_ALL, plan=plan)
    events = [{"event": name, "properties": {}} for name in ("noise", "", "old", "tap")]
    events[2]["properties"] = {"a": {EMAIL: CARD}}
    verdict = stack.send(honch(*events).dry()).json
    assert (verdict["accepted"], verdict["dropped"], verdict["rejected"]) == (3, 1, 1)
    assert verdict["dropped_events"] == [{"position": 0, "rule": "rule 2 (drop noise)"}]
    changed, untouched = verdict["expanded_events"]
    assert changed["rules"] == [
        {"rule": "rule 1 (rename old)"},
        {"rule": "rule 3 (mask card, email, secret, ip)", "fields": ["properties.a.[email]"]},
    ]
    assert len(untouched) == 9 and stack.rows() == []
    stack.send(honch(*events))
    row = stack.rows()[0]
    assert (
        (changed["event"], changed["flags"])
        == (row["event"], row["flags"])
        == ("new", ["off_plan"])
    )
    for part in ("properties", "context"):
        assert changed[part] == json.loads(row[part])


def test_only_a_version_is_spared_as_one(stack, rules):
    rules("mask: {find: ip}")
    ip, versions = "1.2.3.4", ("version", "osVersion", "$firmware_version", "service.version")
    others = {"conversion": ip, "ip": ip, "app_version": {"from": ip}, "api_version": f"via {ip}"}
    masked = json.loads(json.dumps(others).replace(ip, "[ip]"))
    spared = dict.fromkeys(versions, ip)
    assert stored(stack, spared | others) == spared | masked


def test_a_rule_reaches_the_copies_that_inlet_makes(stack, rules):
    rules("remove: {fields: [context.traits.phone, $set.pin, exception, library.name]}", MASK_ALL)
    traits = {"phone": "SECRET", "pin": "SECRET", "plan": "pro"}
    stack.send(
        segment(*({"type": "identify", "userId": u} for u in ("a", "")), context={"traits": traits})
    )
    failure = otlp.having({"exception": {"message": "SECRET"}, "2": {CARD: 1}}, name="exception")
    stack.send(
        otlp.traces(otlp.span(events=[failure]), otlp.span(spanId=""), scope={"name": "SECRET"})
    )
    assert stack.properties()[0] == {"$set": {"plan": "pro"}} and stack.properties()[2]["2.[card]"]
    assert [bool(item["request"]) for item in stack.rejected()] == [True, True]
    assert not re.search(f"SECRET|{CARD}", json.dumps([stack.rows(), stack.rejected()]))


def test_the_longest_negative_integer_goes_through_every_stage(stack, rules):
    vast = -int("9" * 4_300)
    others = ("drop: {where: {a: b}}", "sample: {event: tap, one_in: 1}", MASK_ALL)
    rules(*others, plan="{events: {tap: {required: [x]}}}")
    call = track(properties={"n": vast, "to": EMAIL}, n=vast)
    assert stack.send(segment(call, call | {"event": ""})).json["accepted"] == 1
    assert stack.properties() == [{"n": vast, "to": "[email]"}] and stack.rejected()[0]["request"]


def test_a_dry_run_lists_few_and_short_fields(stack, rules):
    rules("remove: {fields: x}")
    call = track(properties={"k" * 9_000: {f"{n}.x": 1 for n in range(500)}})
    ((reason,),) = (e["rules"] for e in stack.send(segment(call).dry()).json["expanded_events"])
    assert len(reason["fields"]) == 20 and max(map(len, reason["fields"])) < 100
