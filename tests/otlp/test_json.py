"""What only JSON can say."""

import json
from base64 import b64encode

import pytest

from tests.support.clock import START_MS as NOW
from tests.support.otlp import SPAN_ID, START, START_MS, TRACE_ID, export, logs, span, traces

pytestmark = pytest.mark.warm


def holding(holder):
    return span(attributes=[{"key": "v", "value": holder}])


@pytest.mark.parametrize(
    ("holder", "stored"),
    [
        ('{"intValue": "-9007199254740993"}', "-9007199254740993"),
        ('{"intValue": 1e+23}', str(10**23)),
        ('{"int_value": "1.5e3"}', "1500"),
        ('{"intValue": 1e999}', '"Infinity"'),
        ('{"intValue": "1e4299"}', '"Infinity"'),  # six bytes must not become 4,300 digits
        ('{"intValue": 1e308}', "1e308"),
        ('{"intValue": 1, "stringValue": ""}', '""'),
        ('{"intValue": 1, "stringValue": "", "new": 1}', '""'),
        ('{"doubleValue": 2}', "2.0"),
        ('{"doubleValue": "-1.5e-2"}', "-0.015"),
        ('{"doubleValue": "-Infinity"}', '"-Infinity"'),
        ('{"doubleValue": NaN}', '"NaN"'),
        (f'{{"doubleValue": {10**400}}}', '"Infinity"'),
        ('{"bytesValue": "_-8"}', '"/+8="'),
        ('{"stringValue": null, "new": 1, "boolValue": false}', "false"),
        ('{"stringValue": "hi\\ud83d"}', '"hi\ufffd"'),
        ('{"arrayValue": {"values": [null, {}]}}', "[null,null]"),
        ('{"arrayValue": {}}', "[]"),
    ],
    ids=range(18),
)
def test_values(stack, holder, stored):
    request = traces(holding("HOLDER"))
    stack.send(request.but(body=request.body.replace(b'"HOLDER"', holder.encode())))
    (row,) = stack.rows()
    assert row["properties"].endswith(f'"v":{stored}}}')
    assert bool(row["flags"]) == any(sign in stored for sign in ("Inf", "NaN", "\ufffd"))


def test_snake_case_enum_names_nulls_and_unknown_keys(stack):
    sent = {"trace_id": TRACE_ID.upper(), "span_id": b64encode(bytes.fromhex(SPAN_ID)).decode()}
    sent |= {"kind": "SPAN_KIND_SERVER", "status": {"code": "STATUS_CODE_ERROR"}, "new": [1]}
    sent |= {"start_time_unix_nano": START + 1, "name": None, "parentSpanId": "not hex"}
    entries = [{"resource": None, "scopeSpans": [], "scope_spans": [{"spans": [sent]}]}]
    stack.send(export({"resource_spans": entries}))
    stack.send(logs({"severityNumber": "SEVERITY_NUMBER_WARN2", "traceId": ""}))
    (row, _), (fields, log) = stack.rows(), stack.properties()
    assert (row["timestamp"], row["timestamp_nanos"], row["flags"]) == (START_MS, 1, [])
    ids = [fields[f"trace.{name}_id"] for name in ("trace", "span", "parent")]
    assert ids == [TRACE_ID, SPAN_ID, "not hex"]
    assert (fields["span.kind"], fields["error"], log["severity_code"]) == ("server", True, 14)
    assert "trace.trace_id" not in log


@pytest.mark.parametrize("time", [-1, str(2**64), 10**400, "1e30"])
def test_a_time_out_of_range_is_that_of_arrival(stack, time):
    stack.send(traces(span(startTimeUnixNano=time)))
    stack.send(logs({"timeUnixNano": time}))
    assert [(row["timestamp"], row["flags"]) for row in stack.rows()] == [(NOW, ["bad_time"])] * 2
    assert stack.properties()[0]["duration_ms"] == 0


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ("text", ""),
        (span(name=7), ".name"),
        (span(traceId=7), ".traceId"),
        (span(traceId="z" * 32), ".traceId"),
        (span(spanId=SPAN_ID[2:]), ".spanId"),
        (span(kind="server"), ".kind"),
        (span(flags="x"), ".flags"),
        (span(endTimeUnixNano="soon"), ".endTimeUnixNano"),
        (span(attributes={"a": 1}), ".attributes"),
        (span(attributes=[{"key": 1}]), ".attributes[0].key"),
        (span(events=[{}, {"timeUnixNano": 1.5}]), ".events[1].timeUnixNano"),
        (holding("bare"), ".attributes[0].value"),
        *(
            (holding({kind: odd}), f".attributes[0].value.{kind}")
            for kind, odd in [
                *(("intValue", each) for each in (True, "1_0", "²", "9" * 5_000, "1.5")),
                *(("doubleValue", each) for each in (True, "nan", [])),
                ("boolValue", "true"),
                ("bytesValue", "!"),
            ]
        ),
    ],
    ids=range(22),
)
def test_a_wrong_type_rejects_its_record_and_names_the_field(stack, bad, field):
    partial = stack.send(traces(span(), bad)).json["partialSuccess"]
    named = f"resourceSpans[0].scopeSpans[0].spans[1]{field}"
    assert (partial["rejectedSpans"], partial["errorMessage"].split()[0]) == ("1", named)
    (item,) = stack.rejected()
    assert (len(stack.rows()), item["request"]["body"]) == (1, json.loads(traces(bad).body))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ([], "the body must be an object"),
        ({"resourceSpans": {}}, "resourceSpans must be an array"),
        ({"resourceSpans": [1]}, "resourceSpans[0] must be an object"),
        ({"resourceSpans": [{"resource": {"attributes": 1}}]}, "[0].resource.attributes must"),
        ({"resourceSpans": [{"scopeSpans": [{"scope": {"name": 1}}]}]}, "[0].scope.name must"),
        ({"scopeSpans": [{"spans": [span()]}]}, "has scopeSpans"),
        ({"resourceSpans": [{"spans": [span()]}]}, "has spans"),
        ({"resourceLogs": []}, "has resourceLogs"),
        ({"batches": [{"scopeSpans": [{"spans": [span()]}]}]}, "has batches"),
        ({"resourceSpans": [], "ResourceSpans": []}, "has ResourceSpans"),
        ({"message": "hi"}, "has message"),
        ({"": 0}, "but this route takes"),
        ({"resourceSpans": [{"ScopeSpans": [{"spans": [span()]}]}]}, "has ScopeSpans"),
        ({"resourceSpans": [{"message": "hi"}]}, "has message"),
        ({"resourceSpans": [{"scopeSpans": [span()]}]}, "but this route takes"),
        ({"resourceSpans": [{"scopeSpans": [{"span": span()}]}]}, "has span,"),
        ({"resource_metrics": [{}]}, "has resource_metrics"),
        ({"resourceSpans": [{"instrumentationLibrarySpans": [{}]}]}, "instrumentationLibrarySpans"),
    ],
)
def test_what_is_wrong_outside_a_record_refuses_the_request(stack, body, cause):
    answer = stack.send(export(body))
    assert (answer.status, list(answer.json), cause in answer.text) == (400, ["message"], True)
    assert [item["request"]["body"] for item in stack.rejected()] == [body]


@pytest.mark.parametrize("path", ["/v1/traces", "/v1/logs"])
def test_a_body_with_no_records_is_refused_only_if_something_would_be_lost(stack, path):
    empty = [{}, {"message": None}, {"resourceSpans": None, "resourceLogs": None}]
    assert {stack.send(export(body, path)).status for body in empty} == {200}
    answer = stack.send(export({}, path).but(body=b'{"a\\ud83d%b": 1}' % (b"b" * 5_000)))
    assert (answer.status, "has a\ufffdbb" in answer.text, "takes" in answer.text) == (400, 1, 1)


def test_what_only_json_can_hold_is_absent_or_displaced_like_the_rest(stack):
    request = traces(span({"name": "mine"}, name="NAME", parentSpanId="0"))
    stack.send(request.but(body=request.body.replace(b"NAME", b"a\\ud83d")))
    (row,) = stack.rows()
    assert (json.loads(row["context"]), row["flags"]) == ({"name": "a\ufffd"}, ["repaired"])
    assert "trace.parent_id" not in row["properties"]


def test_nesting(stack):
    def nested(levels):
        return traces(span(new=json.loads("[" * (levels - 7) + "]" * (levels - 7))))

    assert [stack.send(nested(levels)).status for levels in (128, 129)] == [200, 400]
