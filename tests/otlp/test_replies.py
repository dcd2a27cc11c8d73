"""Replies, read with OpenTelemetry's and Google's own message classes."""

import json

import pytest
from google.protobuf.json_format import MessageToDict
from google.rpc.status_pb2 import Status
from opentelemetry.proto.collector.logs.v1.logs_service_pb2 import ExportLogsServiceResponse
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceResponse

from tests.support.otlp import entry, export, having, logs, span, traces
from tests.support.requests import KEY

NO_ID, HUGE = span(spanId=""), {"v": "x" * 1_024_000}


@pytest.fixture
def ask(stack, encoded):
    """A reply's status and body. It must be in the request's encoding."""

    def send(request):
        request = encoded(request)
        answer = send.last = stack.send(request)
        assert answer.headers["Content-Type"] == request.headers["Content-Type"]
        if answer.data is None:
            return answer.status, answer.json
        success = (
            ExportLogsServiceResponse if "logs" in request.path else ExportTraceServiceResponse
        )
        kind = success if answer.status == 200 else Status
        return answer.status, MessageToDict(kind.FromString(answer.data))

    return send


def test_success_even_of_nothing(ask):
    assert ask(traces()) == ask(export({})) == ask(logs()) == (200, {})


def test_a_records_rows_stand_or_fall_together(stack, ask):
    spans = [span(name="a", events=[{}]), span(name="b", events=[{}, having(HUGE), {}]), NO_ID]
    status, body = ask(traces(*spans, span(name="c")))
    assert (status, body["partialSuccess"]["rejectedSpans"]) == (200, "2")
    assert "spans[1] makes a row of over 1,024,000 bytes" in body["partialSuccess"]["errorMessage"]
    assert [row["event"] for row in stack.rows()] == ["a", "unknown_service", "c"]
    assert [item["request"] is None for item in stack.rejected()] == [True, False]
    assert (stack.log_lines()[-1]["EventsAccepted"], len({r["uuid"] for r in stack.rows()})) == (
        [3],
        3,
    )


def test_a_long_key_or_dataset_rejects_only_its_records(stack, ask):
    wide = having({"k" * 10_000: {str(n): 1 for n in range(103)}})
    assert ask(logs({}, wide))[1]["partialSuccess"]["rejectedLogRecords"] == "1"
    entries = [entry(span(), resource={"service.name": "é" * 512 + more}) for more in ("", "x")]
    assert "dataset" in ask(export({"resourceSpans": entries}))[1]["partialSuccess"]["errorMessage"]
    assert len(stack.rows()) == len(stack.rejected()) == 2


def test_a_rejected_record_is_kept_alone_as_json(stack, ask):
    shared = {
        "resource": {"service.name": "s", "n": 2**62},
        "scope": having({"b": b"\xff"}, name="l"),
    }
    bad = span({"nan": float("nan")}, spanId="ab", kind=2, links=[{"spanId": "cd"}])
    for _ in range(2):
        ask(traces(span(), bad, **shared).but({"X-Honeycomb-Dataset": "d"}))
    first, again = stack.rejected()
    assert first["request"] == {
        "path": "/v1/traces",
        "headers": {"content-type": "application/json", "x-honeycomb-dataset": "d"},
        "body": json.loads(traces(bad, **shared).body),
    }
    assert (first["source"], first["id"]) == ("otlp", again["id"])


def test_nothing_is_stored_unless_the_rejected_records_are_kept(stack, ask):
    stack.fail("rejectedstream")
    assert ask(traces(span(), NO_ID))[0] == ask(traces(NO_ID))[0] == 503
    assert (ask.last.headers["Retry-After"], stack.rows()) == ("1", [])


def test_refusals(stack, ask):
    assert ask(traces(NO_ID, NO_ID))[0] == 400
    assert "spans[0].spanId must be 8 bytes" in ask.last.text
    assert [ask(traces(key=key))[0] for key in ("", "wrong")] == [401, 401]
    assert ask(traces().but(method="PUT"))[0] == 405
    status, body = ask(traces(span(links=[{}] * 20_000)))
    assert (status, "20,000" in body["message"]) == (413, True)
    assert ask(export({"resourceSpans": [{}] * 20_001}))[0] == 413
    assert ask(export({"resourceSpans": [{"scopeSpans": [{}] * 10_001}] * 2}))[0] == 413
    assert stack.rows() == []


@pytest.mark.parametrize("setting", [{"rate_limit": 1}, {"monthly_events": 3}])
def test_limits_and_quotas_are_429_and_the_quota_counts_rows(stack, ask, setting):
    stack.configure(**setting)
    assert [ask(traces(span(events=[{}, {}])))[0] for _ in range(2)] == [200, 429]
    assert int(ask.last.headers["Retry-After"]) > 0
    stack.configure(blocked=True)
    assert ask(traces()) == (429, {"message": "this project is blocked"})


def test_rejected_rows_count_to_the_requests_limit(stack, ask):
    stack.environment["MAX_REQUEST_ROW_BYTES"] = "1024000"
    large = {"v": "x" * 600_000}
    assert ask(traces(span(large), span(large, spanId="")))[0] == 413
    assert stack.rows() == stack.rejected() == []


def test_a_repeated_idempotency_key_gets_the_same_bytes(stack, ask):
    for n, request in enumerate([traces(), traces(span(), *[NO_ID] * 200)]):
        ask(request.once(str(n)))
        first = ask.last
        ask(request.once(str(n)))
        assert (ask.last.text, ask.last.data) == (first.text, first.data)
    assert (len(stack.rows()), len(stack.rejected())) == (2, 200)
    assert ask(logs({}).once("0"))[0] == 422


@pytest.mark.parametrize(
    "headers",
    [
        {"X-Honeycomb-Team": KEY, "X-Hny-Team": "no", "Authorization": "Bearer no"},
        {"X-Hny-Team": KEY, "Authorization": "Bearer no"},
        {"Authorization": f"bearer  {KEY} "},
    ],
)
def test_each_place_for_the_key(ask, headers):
    assert ask(traces().but({"X-Honeycomb-Team": None} | headers))[0] == 200


def test_a_dry_run_answers_in_json_and_stores_nothing(stack, encoded):
    request = encoded(traces(span(events=[{"name": "e"}]), NO_ID, resource={"service.name": "s"}))
    verdict = stack.send(request.dry()).json
    assert (verdict["ok"], verdict["accepted"], verdict["rejected"]) == (False, 2, 1)
    assert [(each["event"], each["dataset"]) for each in verdict["expanded_events"]] == [
        ("work", "s"),
        ("e", "s"),
    ]
    assert verdict["content_type"] == request.headers["Content-Type"]
    refused = stack.send(request.dry().but({"X-Honeycomb-Team": "wrong"}))
    assert (refused.status, "unknown" in refused.json["message"]) == (401, True)
    assert stack.rows() == stack.rejected() == []
