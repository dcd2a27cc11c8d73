"""Tracking plans: flagging, rejecting, and the files that they come from."""

import json
from functools import reduce

import pytest

from tests.rules.test_actions import SENDERS
from tests.support import otlp
from tests.support.requests import KEY, honch, honeycomb, segment, segment_call, track
from tests.support.rules import CARD, EMAIL, project_file

ORDER = "order: {type: object, required: [total], properties: {total: {type: number}}}"
MIXED = (("order", {"total": 1}), ("order", {"total": "1"}), ("other", {}), ("$own", {}))


def flags(stack):
    return [row["flags"] for row in stack.rows()]


def violations(row):
    return json.loads(row["context"])["plan_violations"]


@pytest.mark.parametrize("sender", SENDERS)
def test_flagging(stack, rules, sender):
    rules(plan=f"{{unplanned: flag, events: {{{ORDER}}}}}")
    stack.send(SENDERS[sender](*MIXED))
    unplanned = [] if sender in ("spans", "protobuf", "logs") else ["unplanned"]
    assert flags(stack) == [[], ["off_plan"], unplanned, []]
    assert violations(stack.rows()[1]) == [{"field": "total", "problem": "must be of type number"}]
    assert stack.log_lines()[-1]["flagged"] == dict.fromkeys(["off_plan", *unplanned], 1)


@pytest.mark.parametrize(
    ("sender", "field"),
    [
        ("honch", "events[1].properties.total"),
        ("honeycomb", "[1].data.total"),
        ("adopture", "events[1].properties.total"),
        ("segment", "batch[1].properties.total"),
        ("spans", "resourceSpans[0].scopeSpans[0].spans[1].attributes.total"),
        ("logs", "resourceLogs[0].scopeLogs[0].logRecords[1].attributes.total"),
    ],
)
def test_rejecting_turns_down_that_event_alone(stack, rules, sender, field):
    rules(plan=f"{{invalid: reject, events: {{{ORDER}}}}}")
    answer = stack.send(SENDERS[sender](*MIXED))
    message = f"off_plan: {field} must be of type number"
    assert answer.status in (200, 202) and message in answer.text
    assert flags(stack) == [[], [], []]
    (item,) = stack.rejected()
    assert item["errors"] == [{"code": "off_plan", "message": message, "field": field}]
    assert "flagged" not in stack.log_lines()[-1]


def test_what_cannot_be_refused_alone_is_flagged(stack, rules):
    rules(plan=f"{{unplanned: reject, invalid: reject, events: {{{ORDER}}}}}")
    assert stack.send(SENDERS["wire"](*MIXED)).status == 204
    stack.send(otlp.traces(otlp.span(events=[{"name": "order"}])))
    stack.send(honeycomb({"data": {"name": "a span", "trace.trace_id": "t"}}))
    assert flags(stack) == [[], ["off_plan"], ["unplanned"], [], [], ["off_plan"], []]
    answer = stack.send(segment_call(track("other")))
    assert (answer.status, answer.json["code"], len(stack.rows())) == (400, "unplanned", 7)


def test_a_rejected_event_is_replayed_once_the_plan_has_it(stack, rules, cli, monkeypatch):
    scrub = "hash: {fields: [email]}"
    rules(scrub, plan=f"{{unplanned: reject, events: {{{ORDER}}}}}")
    assert stack.send(honch({"event": "new", "properties": {"email": EMAIL}})).codes == [
        "unplanned"
    ]
    rules(scrub)
    stack.send(honch({"event": "new", "properties": {"email": EMAIL}}))
    monkeypatch.setenv("INLET_KEY", KEY)
    assert cli.json("rejected", "replay") == [{"accepted": 1, "refused": 0}]
    live, replayed = stack.properties()
    assert live == replayed and live["email"].startswith("h_")


def test_the_plan_judges_what_was_sent_under_its_new_name(stack, rules):
    others = ("rename: {event: old, to: order}", "remove: {fields: total}", "drop: {event: noise}")
    rules(*others, plan=f"{{unplanned: reject, events: {{{ORDER}}}}}")
    answer = stack.send(SENDERS["segment"](("old", {"total": 1}), ("noise", {})))
    assert (answer.json["accepted"], flags(stack), stack.properties()) == (2, [[]], [{}])


def test_dollar_names_are_exempt_unless_the_plan_has_them(stack, rules):
    strict = "{additionalProperties: false, properties: {$wifi_rssi: {maximum: 0}}}"
    rules(plan=f"{{events: {{tap: {strict}, $boot: {{required: [why]}}}}}}")
    sent = (("tap", {"$own": 1}), ("tap", {"$wifi_rssi": 1}), ("tap", {"x": 1}), ("$boot", {}))
    stack.send(SENDERS["honch"](*sent))
    assert flags(stack)[0] == []
    assert [violations(row) for row in stack.rows()[1:]] == [
        [{"field": "$wifi_rssi", "problem": "breaks the plan's maximum of 0"}],
        [{"field": "x", "problem": "is not in the plan"}],
        [{"field": "why", "problem": "is required"}],
    ]


def test_violations_are_few_and_never_quote_a_value(stack, rules):
    kinds = "{a: {enum: [x]}, b: {pattern: ^x}, c: {format: uuid}, d: {anyOf: [{const: x}]}}"
    rules(
        plan=f"{{events: {{e: {{properties: {kinds}, additionalProperties: {{items: false}}}}}}}}"
    )
    events = [dict.fromkeys("abcd", CARD), {"list": [CARD] * 50}, {"list": [1] * 6_000}]
    stack.send(SENDERS["segment"](*(("e", each) for each in events)))
    first, second, third = map(violations, stack.rows())
    assert [each["field"] for each in first] == list("abcd")
    assert [each["field"] for each in second] == [f"list[{n}]" for n in range(10)]
    assert third == [{"field": "", "problem": "break the plan, in too much data to list"}]
    assert CARD not in json.dumps([first, second])


def test_odd_values_are_judged_and_crash_nothing(stack, rules):
    rules(
        plan="{events: {e: {additionalProperties: {type: number, multipleOf: 0.01, pattern: a}}}}"
    )
    values = ("1e999", "9" * 4_000, "19.99", '"\\ud83d"', "[" * 120 + "]" * 120)
    calls = (f'{{"type":"track","event":"e","properties":{{"v":{v}}}}}' for v in values)
    stack.send(segment().but(body=f'{{"batch":[{",".join(calls)}]}}'.encode()))
    assert ["off_plan" in each for each in flags(stack)] == [True, False, False, True, True]


def test_yaml_does_not_change_what_a_schema_says(stack, rules):
    schema = (
        "{required: [no, 1.10], properties: {no: {enum: [no, 1, '2', true]}, 1.10: {type: null}}}"
    )
    rules(plan=f"{{events: {{2026-01-01: {schema}}}}}")
    sent = ({"no": each, "1.10": None} for each in ("no", 1, "2", True, False, 2))
    stack.send(SENDERS["segment"](*(("2026-01-01", each) for each in sent)))
    assert flags(stack) == [[]] * 4 + [["off_plan"]] * 2


INNER = {
    "type": "object",
    "required": ["total"],
    "properties": {
        "total": {"$id": "/properties/the total", "description": "", "$ref": "#/definitions/n"},
        "description": {"type": ["string", "null"], "enum": [], "labels": {}},
    },
}
OUTER = {"$schema": "http://json-schema.org/draft-07/schema#"}
OUTER |= {"definitions": {"n": {"type": "number"}}}
WRAPPED = OUTER | {"required": ["properties"], "labels": {}}
WRAPPED |= {"properties": {"context": {}, "traits": {}, "properties": INNER}}
RULES = [
    {"type": "TRACK", "key": "order #1", "version": 1, "jsonSchema": {}},
    {"type": "TRACK", "key": "order #1", "version": 2, "jsonSchema": WRAPPED},
    {"type": "IDENTIFY", "key": None, "jsonSchema": WRAPPED},
]
UNWRAPPED = OUTER | INNER | {"eventMetadata": {"name": "order #1", "type": "TRACK"}}
OLDER = {"events": [{"name": "order #1", "rules": WRAPPED}], "identify": WRAPPED, "group": {}}
BOTH_SKIPPED = "IDENTIFY rules (1); older versions of events (1)"


@pytest.mark.parametrize(
    ("document", "skipped"),
    [
        ({"rules": RULES}, BOTH_SKIPPED),
        ({"data": {"rules": RULES, "pagination": {}}}, BOTH_SKIPPED),
        ({"rules": [{"type": "TRACK", "key": "order 1", "jsonSchema": UNWRAPPED}]}, None),
        ({"rules": [{"type": "TRACK", "key": "order #1", "jsonSchema": OUTER | INNER}]}, None),
        ({"display_name": "Shop", "rules": OLDER}, "identify rules (1)"),
        ({"order #1": {"required": ["total"], "properties": {"total": {"type": "number"}}}}, None),
    ],
)
def test_a_plan_from_a_file(stack, cli, file, document, skipped):
    file(json.dumps(document, indent="\t").encode("utf-16"), "plan.json")
    said = cli("apply", file(project_file(plan="{unplanned: flag, file: plan.json}"))).err
    assert skipped in said if skipped else "Skipped" not in said
    sent = ({"total": 1, "description": "a"}, {"total": "1"}, {})
    stack.send(SENDERS["segment"](*(("order #1", each) for each in sent)))
    assert flags(stack) == [[], ["off_plan"], ["off_plan"]]


def test_a_plan_of_a_thousand_events_is_larger_than_an_item_and_works(stack, cli, file):
    def schema(n):
        members = {f"field_{hash((n, k)):x}": {"type": "string"} for k in range(20)}
        return {"required": [f"id{n}"], "properties": members, "description": "words " * 50}

    path = file(json.dumps({f"event {n}": schema(n) for n in range(1_000)}), "plan.json")
    assert path.stat().st_size > 1_000_000
    cli("apply", file(project_file(plan="{file: plan.json}")))
    stack.send(SENDERS["segment"](("event 999", {"id999": 1}), ("event 0", {})))
    assert flags(stack) == [[], ["off_plan"]]


@pytest.mark.parametrize("invalid", ["flag", "reject"])
def test_a_violations_field_is_scrubbed_key_by_key(stack, rules, invalid):
    closed = "{additionalProperties: {additionalProperties: false, properties: {a: }}}"
    rules(
        "mask: {find: card}",
        "remove: {fields: contacts}",
        plan=f"{{invalid: {invalid}, events: {{e: {closed}}}}}",
    )
    stack.send(SENDERS["segment"](("e", {"2": {CARD: 1}, "contacts": {EMAIL: 1}})))
    text = json.dumps([stack.rows(), stack.rejected()])
    assert "2.[card]" in text and CARD not in text and EMAIL not in text


def test_alternatives_that_refer_to_themselves_are_judged_at_any_depth(stack, rules):
    branches = (
        f"{{properties: {{op: {{const: {op}}}, arg: {{$ref: '#'}}}}, type: object}}" for op in "ab"
    )
    rules(plan=f"{{events: {{e: {{oneOf: [{{type: string}}, {', '.join(branches)}]}}}}}}")
    trees = [
        reduce(lambda arg, _: {"op": "a", "arg": arg}, range(n), leaf)
        for n, leaf in ((100, "x"), (100, 1), (2, 1))
    ]
    stack.send(SENDERS["segment"](*(("e", each) for each in trees)))
    assert flags(stack) == [[], ["off_plan"], ["off_plan"]]
    assert ["oneOf" in violations(row)[0]["problem"] for row in stack.rows()[1:]] == [False, True]


def test_a_replay_does_not_sample_again_what_the_plan_rejected(stack, rules, cli, monkeypatch):
    sample = "sample: {event: tap, one_in: 5}"
    rules(sample, plan="{unplanned: reject, events: {}}")
    kept = stack.send(segment(*(track(messageId=n) for n in range(60)))).json["rejected"]
    rules(sample)
    monkeypatch.setenv("INLET_KEY", KEY)
    cli("rejected", "replay")
    assert [row["sample_rate"] for row in stack.rows()] == [5] * kept and 5 < kept < 20
