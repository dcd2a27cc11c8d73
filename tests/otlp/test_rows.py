"""What spans and logs become, in each encoding."""

import pytest

from tests.support.clock import START_MS as NOW
from tests.support.otlp import (
    SPAN_ID,
    START,
    START_MS,
    TRACE_ID,
    attributes,
    entry,
    export,
    having,
    logs,
    span,
    traces,
    value,
)


def test_later_fields_win_and_parts_do_not_inherit_the_spans_attributes(rows_of):
    resource = dict.fromkeys(["r", "s", "own", "name", "library.name"], "resource")
    scope = having({"s": "scope", "own": "scope"}, name="lib")
    sent = span({"own": "span", "type": "mine"}, events=[{"name": "e"}])
    whole, event = (
        row["properties"] for row in rows_of(traces(sent, resource=resource, scope=scope))
    )
    assert [whole[name] for name in resource] == ["resource", "scope", "span", "work", "lib"]
    assert (whole["type"], whole["span.kind"], event["own"]) == ("mine", "unspecified", "scope")


def test_attributes(rows_of):
    members = attributes({"": 1, "none": None, "twice": {"a": 1}, "empty": {}})
    members += attributes({"twice": 2, "list": [{"a": {"b": 1}}, None], "zero": 0, "no": False})
    (row,) = rows_of(logs({"attributes": members, "body": value("")}))
    for name in ("meta.signal_type", "severity", "severity_code", "flags"):
        del row["properties"][name]
    expected = {"body": "", "twice": 2, "list": [{"a": {"b": 1}}, None], "zero": 0, "no": False}
    assert row["properties"] == expected


def test_missing_times(rows_of):
    timeless = span(startTimeUnixNano="0", events=[{"name": "dated", "timeUnixNano": str(START)}])
    endless = span(endTimeUnixNano="0", events=[{"name": "undated"}])
    rows = rows_of(traces(timeless, endless)) + rows_of(logs({}))
    assert [(row["timestamp"], row["flags"]) for row in rows] == [
        (NOW, ["bad_time"]),
        *[(START_MS, [])] * 3,
        (NOW, []),
    ]
    spans, events = (
        [row["properties"] for row in rows[0:4:2]],
        [r["properties"] for r in rows[1:4:2]],
    )
    assert [each["duration_ms"] for each in spans] == [0, 0]
    assert [each["meta.time_since_span_start_ms"] for each in events] == [0, 0]
    assert "invalid" not in str(rows)


def test_only_the_first_exception_lends_and_only_what_is_lacking(rows_of):
    first = {"exception.type": "A", "exception.message": 7, "exception.escaped": True}
    events = [having(each, name="exception") for each in (first, {"exception.stacktrace": "s"})]
    whole = rows_of(traces(span({"exception.type": "own"}, events=events)))[0]["properties"]
    lent = {name: each for name, each in whole.items() if name.startswith("exception")}
    assert lent == {"exception.type": "own", "exception.escaped": True}


def test_dropped_counts_are_each_rows_own(rows_of):
    links = [{"droppedAttributesCount": 3}]
    sent = span(droppedEventsCount=1, droppedLinksCount=2, events=[{}], links=links)
    assert [row["context"] for row in rows_of(traces(sent))] == [
        {"dropped_events_count": 1, "dropped_links_count": 2},
        {},
        {"dropped_attributes_count": 3},
    ]


def test_severities(rows_of):
    rows = rows_of(logs(*({"severityNumber": n} for n in (0, 1, 4, 5, 12, 13, 17, 24, 25))))
    words = "unspecified trace trace debug info warn error fatal unspecified"
    assert [row["properties"]["severity"] for row in rows] == words.split()


@pytest.mark.parametrize(
    ("members", "state", "rate"),
    [
        ({"sampleRate": 3, "SampleRate": 9}, "ot=th:c", 3),
        ({"SampleRate": " 2.5 "}, "", 2.5),
        *(({"sampleRate": odd}, "ot=th:c", 1) for odd in (0.5, -2, True, "x", "inf", "1e999", [2])),
        ({}, "a=b, ot=rv:1;th:8;x:y,c=d", 2),
        ({}, "th=c", 4),
        ({}, "ot=th:fd70a400000000", 2**56 / (2**56 - 0xFD70A400000000)),
        *(({}, odd, 1) for odd in ("ot=th:", "ot=th:" + "c" * 15, "ot=th:cx", "not=th:c", "oth=c")),
    ],
)
@pytest.mark.warm
def test_the_sample_rate_goes_to_all_of_a_spans_rows(rows_of, members, state, rate):
    rows = rows_of(traces(span(members, traceState=state, events=[{}], links=[{}])))
    assert [row["sample_rate"] for row in rows] == [rate] * 3
    assert "ampleRate" not in str(rows)


def test_a_resource_can_give_the_sample_rate(rows_of):
    rows = rows_of(logs({}, having({"sampleRate": 2}), resource={"sampleRate": 5}))
    assert [(row["sample_rate"], "sampleRate" in row["properties"]) for row in rows] == [
        (5, False),
        (2, False),
    ]


def test_hex_that_was_sent_as_bytes_is_decoded_and_flagged(rows_of):
    padded = "0" * 16 + "AB" * 8
    sent = span(traceId=padded.encode().hex(), spanId=SPAN_ID.encode().hex(), links=[{}])
    mistaken, link, odd = rows_of(traces(sent, span(parentSpanId="abcd")))
    assert mistaken["properties"]["trace.trace_id"] == "ab" * 8
    assert (link["properties"]["trace.parent_id"], link["flags"]) == (SPAN_ID, ["repaired"])
    assert (odd["properties"]["trace.parent_id"], odd["flags"]) == ("abcd", [])
    assert odd["properties"]["trace.trace_id"] == TRACE_ID


def test_only_rows_that_hold_a_repair_are_flagged(rows_of):
    nan = {"v": [float("nan")]}
    own = entry(span(events=[having(nan)]), span())
    inherited = entry(span(), span(), resource=nan)
    rows = rows_of(export({"resourceSpans": [own, inherited]}))
    assert [bool(row["flags"]) for row in rows] == [False, True, False, True, True]
    assert rows[-1]["properties"]["v"] == ["NaN"]


def test_each_resource_has_its_dataset(rows_of):
    names = [" Shop ", "SHOP", "unknown_service:node", "", 7, b"abc", float("nan")]
    request = export(
        {"resourceSpans": [entry(span(), resource={"service.name": n}) for n in names]}
    )
    assert [row["dataset"] for row in rows_of(request)] == ["Shop"] * 2 + ["unknown_service"] * 5
    rows = rows_of(request.but({"X-Honeycomb-Dataset": "asked"})) + rows_of(logs({}))
    assert [row["dataset"] for row in rows[1:]] == ["Shop", *["asked"] * 5, "unknown_log_source"]


def test_a_request_looks_up_20_datasets_at_most_and_gives_up_after_a_fault(stack, rows_of):
    def services(names):
        found = [entry(span(), resource={"service.name": name}) for name in names]
        return [row["dataset"] for row in rows_of(export({"resourceSpans": found}))]

    lower = [f"s{n}" for n in range(25)]
    assert (services(lower * 2), len(stack.calls_to("statetable"))) == (lower * 2, 20)
    assert services(map(str.upper, lower)) == lower[:20] + [name.upper() for name in lower[20:]]
    stack.fail("statetable")
    stack.calls.clear()
    services(["one"])
    for_one = len(stack.calls_to("statetable"))
    assert (services("abc"), len(stack.calls_to("statetable"))) == (list("abc"), 2 * for_one)


def test_a_resend_has_the_same_uuids_and_nothing_else_does(rows_of):
    twins = span(events=[{"name": "e"}] * 2)
    others = [span({"n": 1}), span(startTimeUnixNano=str(START + 1), endTimeUnixNano="0")]
    others.append(span(startTimeUnixNano=str(START + 2), endTimeUnixNano="0"))
    first = [row["uuid"] for row in rows_of(traces(twins, *others))]
    assert len(set(first)) == 6
    assert [row["uuid"] for row in rows_of(traces(*others, twins))] == first[3:] + first[:3]
    known = having({"log.record.uid": "1"})
    assert len({row["uuid"] for _ in range(2) for row in rows_of(logs({}, {}, known))}) == 5


@pytest.mark.parametrize("spell", [bytes, lambda size: b"0" * 2 * size], ids=["bytes", "hex"])
@pytest.mark.warm
def test_an_id_of_zeros_is_no_parent_and_no_trace(rows_of, spell):
    short, long = spell(8).hex(), spell(16).hex()
    root, plain = rows_of(traces(span(parentSpanId=short), span()))
    assert root == plain
    records = [{"traceId": long, "spanId": short}, {"traceId": bytes(8).hex()}, {}]
    *untraced, traced = rows_of(logs(*records, {"traceId": TRACE_ID, "spanId": short}))
    assert [(row["properties"], row["flags"]) for row in untraced] == [
        (untraced[-1]["properties"], [])
    ] * 3
    added = traced["properties"].items() - untraced[-1]["properties"].items()
    assert dict(added) == {"trace.trace_id": TRACE_ID, "meta.annotation_type": "span_event"}


def test_every_field_that_an_attribute_displaces_is_kept_in_the_context(rows_of):
    def rows(members):
        shared = {"scope": {"name": "io.opentelemetry.x", "version": "1"}}
        ids = {"traceId": TRACE_ID, "spanId": SPAN_ID}
        parts = {"events": [having(members, name="e")], "links": [having(members, **ids)]}
        failed = span(members, parentSpanId="ab" * 8, status={"code": 2, "message": "m"}, **parts)
        log = having(members, body=value({"a": [1]}), severityText="WARN", eventName="n", **ids)
        return rows_of(traces(failed, **shared)) + rows_of(logs(log, **shared))

    fields = [row["properties"] for row in rows({})]
    members = {name: "mine" for each in fields for name in each}
    assert {"body", "body.a", "duration_ms", "error", "library.name"} < members.keys()
    assert [(row["properties"], row["context"]) for row in rows(members)] == [
        (members, each) for each in fields
    ]


def test_an_inherited_attribute_is_not_a_field(rows_of):
    shared = {"resource": {"error": "theirs", "host": "a"}, "scope": having({"library.name": "s"})}
    own = {"error": "mine", "host": "b", "library.name": "mine", "trace": {"span_id": "mine"}}
    (row,) = rows_of(traces(span(own, droppedLinksCount=1), **shared))
    assert row["context"] == {"trace.span_id": SPAN_ID, "dropped_links_count": 1}


@pytest.mark.parametrize(
    ("body", "kept", "flags"),
    [(float("nan"), "NaN", ["repaired"]), (b"\xff", "/w==", []), ("", "", []), (False, False, [])],
)
@pytest.mark.warm
def test_a_displaced_body_is_stored_as_it_would_have_been(rows_of, body, kept, flags):
    (row,) = rows_of(logs(having({"body": "mine"}, body=value(body))))
    assert (row["context"], row["flags"]) == ({"body": kept}, flags)
