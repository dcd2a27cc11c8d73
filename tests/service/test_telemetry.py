import io
import json
import logging
import re
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from types import SimpleNamespace

import pytest

from inlet.pipeline import writer
from inlet.pipeline.telemetry import Telemetry
from inlet.pipeline.visit import Visit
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


def test_the_line_has_the_released_keys_and_no_others(stack, monkeypatch):
    monkeypatch.setenv("_X_AMZN_TRACE_ID", "Root=1-5759e988-bd862e3fe1be46a994272793")
    stack.send(honch({"event": "a"}, {}))
    stack.send(Sent("/health", {}, method="GET"))
    captured, health = stack.log_lines()
    every = ["level", "timestamp", "message", "service", "request_id"]
    assert list(health) == [*every, "status", "ms"]
    assert list(captured) == [
        *every,
        *("route", "status", "ms", "source", "project", "key_id", "code"),
        *("_aws", "EventsAccepted", "EventsRejected"),
    ]
    assert (captured["level"], captured["message"]) == ("INFO", "request")
    assert re.fullmatch(r"[\d-]{10}T[\d:]{8}\.\d{3}\+00:00", captured["timestamp"])
    written_ms = datetime.fromisoformat(captured["timestamp"]).timestamp() * 1_000
    assert captured["_aws"]["Timestamp"] == pytest.approx(written_ms, abs=60_000)


def test_a_log_that_cannot_be_written_changes_no_reply(stack, capsys):
    stack.log.close()
    assert (stack.send(honch()).status, len(stack.rows())) == (200, 1)
    assert capsys.readouterr() == ("", "")


def logging_to(stream):
    telemetry = Telemetry("same")
    telemetry.write_to(stream)
    return telemetry


@pytest.mark.parametrize("name", ["POWERTOOLS_LOG_LEVEL", "LOG_LEVEL"])
def test_powertools_own_level_drops_no_line(monkeypatch, name):
    monkeypatch.setenv(name, "ERROR")
    logging_to(log := io.StringIO()).log({"status": 200}, None)
    assert json.loads(log.getvalue())["level"] == "INFO"


def test_a_line_goes_to_its_own_functions_stream_alone(monkeypatch):
    first, second, root = io.StringIO(), io.StringIO(), io.StringIO()
    one, other = logging_to(first), logging_to(second)
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(root)])  # as on Lambda
    one.log({"status": 200}, None)
    other.log({"status": 404}, None)
    assert [json.loads(each.getvalue())["status"] for each in (first, second)] == [200, 404]
    assert root.getvalue() == ""


def test_threads_that_share_a_file_keep_their_lines_and_counts_apart():
    class SlowFile(io.StringIO):
        def write(self, text):
            super().write(text[:20])
            time.sleep(0)  # lets another thread in
            super().write(text[20:])

    def serve(number):
        visit = Visit(SimpleNamespace(source="honch"))
        visit.accepted = number
        functions[number % 2].log({"status": 200, "request_id": number}, visit)

    log = SlowFile()
    functions = logging_to(log), logging_to(log)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(serve, range(1, 201)))
    lines = map(json.loads, log.getvalue().splitlines())
    counts = sorted((line["request_id"], line["EventsAccepted"]) for line in lines)
    assert counts == [(number, [number]) for number in range(1, 201)]
