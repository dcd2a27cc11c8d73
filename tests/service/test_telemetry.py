import io
import json

from aws_lambda_powertools import Logger
from aws_lambda_powertools.metrics import EphemeralMetrics

from inlet.pipeline import writer
from tests.support.requests import Sent, honch


def test_each_request_logs_one_line_that_carries_its_metrics(stack):
    stack.configure(rate_limit=1)
    stack.send(honch({"event": "a"}, {"event": "b"}, {}))
    stack.send(honch())
    stack.send(Sent("/health", {}, method="GET"))
    first, second, third = stack.log_lines()
    assert (first["project"], first["status"], first["route"]) == ("test", 200, "/capture")
    assert (first["EventsAccepted"], first["EventsRejected"]) == ([2], [1])
    assert first["_aws"]["CloudWatchMetrics"] == [
        {
            "Namespace": "Inlet",
            "Dimensions": [["service"]],
            "Metrics": [
                {"Name": "EventsAccepted", "Unit": "Count"},
                {"Name": "EventsRejected", "Unit": "Count"},
            ],
        }
    ]
    assert first["service"] == second["service"] == "inlet-local"
    assert (second["RateLimited"], second["code"]) == ([1], "rate_limited")
    assert "EventsAccepted" not in second
    assert "_aws" not in third


def test_a_fault_is_named_in_the_line(stack):
    stack.fail("keystable")
    stack.send(honch())
    (line,) = stack.log_lines()
    assert (line["level"], line["faults"][0]) == ("ERROR", "dynamodb get_item: InternalServerError")


def test_a_bug_is_a_503_whose_log_quotes_nothing(stack, monkeypatch):
    def crash(exchange, *_):
        raise KeyError(exchange.body)

    monkeypatch.setattr(writer, "build_rows", crash)
    answer = stack.send(honch({"event": "private"}))
    assert (answer.status, answer.codes) == (503, ["unavailable"])
    assert stack.log_lines()[0]["crash"][0] == "KeyError"
    assert "private" not in stack.log.getvalue() + answer.text


def test_the_line_is_the_one_that_powertools_would_write(stack, monkeypatch):
    monkeypatch.setattr("time.time", lambda: 1_800_000_000.25)
    monkeypatch.setattr("time.time_ns", lambda: 1_800_000_000_250_000_000)
    stack.send(honch({"event": "a"}, {}))
    (ours,) = stack.log_lines()
    metrics = EphemeralMetrics(namespace="Inlet", service="inlet-local")
    for name in ("EventsAccepted", "EventsRejected"):
        metrics.add_metric(name, "Count", 1)
    own = ("request_id", "route", "status", "ms", "source", "project", "key_id", "code")
    fields = {name: ours[name] for name in own} | dict(metrics.serialize_metric_set())
    fields["_aws"]["Timestamp"] = 1_800_000_000_250  # it has a clock of its own
    logger = Logger(stream=(out := io.StringIO()), use_rfc3339=True, utc=True, location=None)
    logger.info("request", extra=fields)
    assert ours == json.loads(out.getvalue())


def test_a_log_that_cannot_be_written_changes_no_reply(stack):
    stack.log.close()
    assert (stack.send(honch()).status, len(stack.rows())) == (200, 1)
