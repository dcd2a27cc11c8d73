"""Recordings of real exporters, and OpenTelemetry's own examples."""

import json
import os
from pathlib import Path

import pytest

from tests.support.otlp import export
from tests.support.recordings import names_in, replay_recording

HOST = {"service.version": "1.4.2", "host.name": "demo-host", "telemetry.sdk.language": "python"}
CHECKOUT = HOST | {"service.name": "checkout"}
UNKNOWN = {"meta.signal_type": "trace", "service.name": "unknown_service:python", **HOST}
NO_PARTS = {"status_code": 0, "span.num_events": 0, "span.num_links": 0}


def columns(stack, *names):
    return [tuple(map(row.get, names)) for row in stack.rows()]


def kind(name):
    return {"span.kind": name, "type": name}


def test_every_recording_has_a_test():
    assert all(f'"{name}"' in Path(__file__).read_text() for name in names_in("otlp"))


def test_python_spans_with_events_and_a_link(stack):
    answer = replay_recording(stack, "otlp-py-traces")
    assert (answer.status, answer.data) == (200, b"")
    assert columns(stack, "event", "timestamp", "timestamp_nanos") == [
        ("SELECT cart", 1797788385125, 0),
        ("cache miss", 1797788385126, 0),
        ("exception", 1797788385150, 0),
        ("link", 1797788385125, 0),
        ("GET /cart", 1797788385123, 456_789),
    ]
    assert set(columns(stack, "source", "dataset", "distinct_id", "sample_rate", "context")) == {
        ("otlp", "checkout", None, 1, "{}")
    }
    every = CHECKOUT | {"meta.signal_type": "trace", "scope.attr": "s"}
    every |= {"library.name": "opentelemetry.instrumentation.demo", "library.version": "0.1.0"}
    every |= {"scope.schema_url": "https://opentelemetry.io/schemas/1.26.0"}
    every |= {"telemetry.instrumentation_library": True}
    every |= {"trace.trace_id": "7216d2c44c4a31e2b91c9fc868644647"}
    raised = {"exception.type": "TimeoutError", "exception.message": "too slow"}
    raised["exception.stacktrace"] = 'Traceback:\n  File "app.py", line 1\nTimeoutError: too slow'
    part = every | {"trace.parent_id": "8d5b4ce33b305567", "parent_name": "SELECT cart"}
    part |= {"error": True, "meta.annotation_type": "span_event"}
    query = {"name": "SELECT cart", "duration_ms": 25.5, "span.num_events": 2, "span.num_links": 1}
    query |= {"trace.span_id": "8d5b4ce33b305567", "trace.parent_id": "bb9e1363ffea415a"}
    query |= {"status_code": 2, "status_message": "too slow", "error": True}
    link = {"meta.annotation_type": "link", "why": "batch", "trace.link.span_id": "22" * 8}
    request = {"name": "GET /cart", "trace.span_id": "bb9e1363ffea415a", "duration_ms": 32.5}
    request |= {"http.request.method": "GET", "http.response.status_code": 500}
    elapsed = "meta.time_since_span_start_ms"
    assert stack.properties() == [
        every | kind("client") | query | raised,  # not exception.escaped, which is a string
        part | {"name": "cache miss", elapsed: 1.0, "key": "cart:42"},
        part | raised | {"name": "exception", elapsed: 25.0, "exception.escaped": "False"},
        part | link | {"trace.link.trace_id": "11" * 8 + "aa" * 8},
        every | kind("server") | NO_PARTS | request | {"user.id": "user-42"},
    ]


def test_pythons_odd_values(stack):
    assert replay_recording(stack, "otlp-py-traces-odd-gzip").status == 200
    assert columns(stack, "event", "sample_rate", "flags") == [
        ("odd values", 10, ["repaired"]),
        ("ends before it starts", 1, []),
        ("early", 1, []),
        ("sampled, 64-bit trace id", 4, []),
        ("unknown_service", 1, ["clock_unset"]),
    ]
    odd, backwards, early, sampled, nameless = stack.properties()
    assert odd == UNKNOWN | NO_PARTS | kind("internal") | {
        "library.name": "demo",
        "trace.trace_id": "36d976c8a9331e322ecdacdf2b6a2ef8",
        "trace.span_id": "a72907c8e79cd2db",
        "duration_ms": 0.005578,
        "name": "attribute wins",
        "nan": "NaN",
        "inf": "-Infinity",
        "big": 2**63 - 1,
        "whole_float": 2.0,
        "empty": "",
        "text": "naïve \u2028 \0 🙂",
        "bytes": "/wBoaQ==",
        "list": [1, 2, 3],
        "mixed": [1, "a", None],
        "map.a": 1,
        "map.b.c.d.e.f": {"g": 1},
    }
    assert '"whole_float":2.0' in stack.rows()[0]["properties"]
    assert (backwards["duration_ms"], backwards["meta.invalid_duration"]) == (0, True)
    assert early["meta.invalid_time_since_span_start"] is True
    assert (sampled["trace.trace_id"], nameless["name"]) == ("f798a1e7f33c8af6", "")


def test_python_logs(stack):
    assert replay_recording(stack, "otlp-py-logs-deflate").status == 200
    assert columns(stack, "event", "dataset", "timestamp", "timestamp_nanos", "flags") == [
        ("log", "checkout", 1797788385000, 0, []),
        ("order.placed", "checkout", 1797788386692, 767_356, []),
        ("log", "checkout", 1797788386692, 800_706, []),
        ("log", "checkout", 1797788386692, 818_633, []),
    ]
    assert stack.rows()[0]["context"] == '{"observed_time_unix_nano":1797788386692658173}'
    every = CHECKOUT | {"meta.signal_type": "log", "library.name": "demo", "library.version": "1"}
    every |= {"severity": "unspecified", "severity_code": 0, "flags": 0}
    warning = {"severity": "warn", "severity_code": 13, "severity_text": "WARNING", "flags": 1}
    warning |= {"trace.trace_id": "5b8efff798038103d269b633813fc60c", "disk": "sda"}
    warning |= {"trace.parent_id": "eee19b7ec3c1b174", "meta.annotation_type": "span_event"}
    order = {"body.order.id": 7, "body.order.items": ["a", "b"], "body.ok": True}
    order["body"] = {"order": {"id": 7, "items": ["a", "b"]}, "ok": True}
    assert stack.properties() == [
        every | warning | {"body": "disk is 91% full"},
        every | order | {"event.name": "order.placed"},
        every | {"body": "AQI="},
        every,
    ]


def test_javascripts_odd_values(stack):
    assert replay_recording(stack, "otlp-js-traces-json-odd").json == {}
    assert columns(stack, "event", "dataset", "sample_rate", "flags") == [
        ("odd values", "web", 1, ["repaired"]),
        ("exception", "web", 1, []),
        ("link", "web", 1, []),
        ("GET /", "web", 2.5, []),
    ]
    odd, *_, request = stack.properties()
    expected = {"big": 9007199254740994, "huge": 10**21, "past_int64": 9223372036854776000}
    expected |= {"neg": -5, "half": "hi\ufffd", "holes": ["a", None, "b"], "none": []}
    expected |= {"exception.type": "TypeError", "duration_ms": 0.427528, "error": True}
    assert {name: odd[name] for name in expected} == expected
    assert not {"nan", "inf"} & odd.keys() and "sampleRate" not in request


def test_metrics_are_refused_in_words_that_say_what_to_do(stack):
    answer = replay_recording(stack, "otlp-py-metrics")
    assert (answer.status, b"OTEL_METRICS_EXPORTER=none" in answer.data) == (404, True)
    assert stack.calls == []


def test_opentelemetrys_own_examples(stack):
    default = Path(__file__).parents[3] / "shared" / "fixtures" / "otlp"
    folder = Path(os.environ.get("OTLP_FIXTURES", default))
    if not folder.is_dir():
        pytest.skip("OpenTelemetry's examples are absent; OTLP_FIXTURES names their folder")

    def status(name, signal):
        body = json.loads((folder / f"{name}.json").read_text())
        return stack.send(export(body, f"/v1/{signal}")).status

    assert [status("trace", "traces"), status("logs", "logs"), status("events", "logs")] == [
        200
    ] * 3
    assert [status("metrics", signal) for signal in ("metrics", "logs")] == [404, 400]
    assert columns(stack, "event", "dataset", "timestamp") == [
        ("I'm a server span", "my.service", 1544712660000),
        ("log", "my.service", 1544712660300),
        ("browser.page_view", "my.service", 1544712660300),
    ]
    span, log, event = stack.properties()
    assert span["trace.trace_id"] == log["trace.trace_id"] == "5b8efff798038103d269b633813fc60c"
    assert (span["duration_ms"], span["my.span.attr"]) == (1000, "some value")
    assert (log["severity"], log["int.attribute"], log["double.attribute"]) == ("info", 10, 637.704)
    assert (log["map.attribute.some.map.key"], event["body.type"]) == ("some value", 0)
