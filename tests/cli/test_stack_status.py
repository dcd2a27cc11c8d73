"""How `inlet status` reads CloudWatch's logs."""

import shlex

import pytest

from inlet.model.clock import Clock
from inlet_cli.targets.aws import log_groups
from tests.support.stack import template

STATUS = ("status", "--stack", "inlet")
GRPC = "/opentelemetry.proto.collector.trace.v1.TraceService/Export"


def counts(found):
    return {(e["status"], e["code"], e["route"]): e["count"] for e in found["turned_away"]}


def refuse(cloud, at_ms, request_id):
    fields = {"status": 429, "code": "rate_limited", "route": "/e", "project": "p"}
    cloud.log("CaptureLogs", at_ms, request_id=request_id, **fields)
    cloud.log("AccessLogs", at_ms, id=request_id, route="POST /e", status="429", error="-")


def test_the_access_log_adds_only_what_no_function_answered(cli, cloud):
    now = Clock().now_ms() - 600_000
    refuse(cloud, now, "answered")
    refuse(cloud, now - 2 * 3_600_000, "old")
    cloud.log("CaptureLogs", now, request_id="late", status=200, project="p", EventsAccepted=[3.0])
    cloud.log("CaptureLogs", now, type="platform.report", status="timeout")
    cloud.log("ValidateLogs", now, request_id="dry", status=401, code="unauthorized")
    for request_id, route, status in [
        ("dry", "POST /capture/validate", "401"),
        ("fine", "POST /e", "200"),
        ("a", "POST /e", "429"),
        ("b", "$default", "413"),
    ]:
        cloud.log("AccessLogs", now, id=request_id, route=route, status=status, error="-")
    unescaped = '{"id":"late","route":"POST /e","status":"503","ms":"1","error":"it said "no"."}'
    cloud.logs["AccessLogs"].append({"timestamp": now, "message": unescaped})
    (found,) = cli.json(*STATUS)
    assert counts(found) == {
        (429, "rate_limited", "/e"): 1,
        (401, "unauthorized", None): 1,
        (429, "gateway_throttled", "/e"): 1,
        (413, "gateway_too_large", None): 1,
        (503, "gateway_error", "/e"): 1,
    }
    assert [(each["project"], each["accepted"]) for each in found["projects"]] == [("p", 3)]
    assert 'The last fault: it said "no".' in cli(*STATUS).out


@pytest.mark.parametrize(("bound", "value"), [("MAX_LINES", 100), ("MAX_SECONDS", 0)])
def test_a_bounded_scan_has_the_newest_and_blames_the_gateway_for_none(
    cli, cloud, monkeypatch, bound, value
):
    monkeypatch.setattr(log_groups, bound, value)
    now = Clock().now_ms()
    for age in range(500):
        refuse(cloud, now - 1_000 * age, str(age))
    del cloud.logs["AccessLogs"][:150]
    (found,) = cli.json(*STATUS)
    assert counts(found) == {
        (429, "rate_limited", "/e"): 100,
        (429, "gateway_unmatched", "/e"): 100,
    }
    assert found["turned_away"][0]["last_seen"] > found["turned_away_since"] > found["since"]
    assert "Refusals are counted only since" in cli(*STATUS).out


@pytest.mark.parametrize("page", [7, None])
def test_every_page_is_read_even_with_no_token(cli, cloud, monkeypatch, page):
    monkeypatch.setattr(log_groups, "_PAGE_LINES", 7)
    cloud.log_page, now = page, Clock().now_ms()
    for number in range(40):
        refuse(cloud, now - number // 3, str(number))
    (found,) = cli.json(*STATUS)
    assert (counts(found), found["turned_away_since"]) == (
        {(429, "rate_limited", "/e"): 40},
        found["since"],
    )


def test_the_gateway_is_blamed_only_when_no_functions_line_can_follow(cli, cloud, monkeypatch):
    monkeypatch.setattr(log_groups, "MAX_SECONDS", 1)
    cloud.endless, now = {"CaptureLogs"}, Clock().now_ms()
    for route, age, ms in [("new", 0, 40), ("quick", 0, 0), ("read", 90, 40), ("unread", 900, 40)]:
        line = {"id": route, "route": f"POST /{route}", "status": "429", "ms": str(ms)}
        cloud.log("AccessLogs", now - 1_000 * age, **line, error="-")
    (found,) = cli.json(*STATUS)
    assert {each["route"]: each["code"] for each in found["turned_away"]} == {
        "/new": "gateway_unmatched",
        "/quick": "gateway_throttled",
        "/read": "gateway_throttled",
        "/unread": "gateway_unmatched",
    }


def as_the_gateway_logs(status, error):
    line = template().document["Resources"]["Api"]["Properties"]["AccessLogSettings"]["Format"]
    values = {"requestId": "r", "routeKey": "POST /e", "status": status, "responseLatency": "9"}
    for name, value in (values | {"integrationErrorMessage": error}).items():
        line = line.replace(f"$context.{name}", value)
    return line


@pytest.mark.parametrize(
    "error",
    ["plain", 'it said "no"', '{"a":"b","status":"200","id":"c"}', 'x"}', "two\nlines", "C:\\"],
)
def test_a_gateway_error_passes_cloudwatchs_filter_whatever_it_holds(
    cli, cloud, monkeypatch, error
):
    unfiltered, passed = cloud._filter, []

    def filtered(asked):
        """CloudWatch's rule for phrases with a minus sign. A JSON pattern would pass no line."""
        page = unfiltered(asked)
        if asked["logGroupName"] == "AccessLogs":
            terms = shlex.split(asked["filterPattern"])
            page["events"] = [
                event
                for event in page["events"]
                if all(term[0] == "-" and term[1:] not in event["message"] for term in terms)
            ]
            passed.extend(page["events"])
        return page

    monkeypatch.setattr(cloud, "_filter", filtered)
    for status, said in [("200", "-"), ("202", "-"), ("204", "-"), ("500", error)]:
        line = as_the_gateway_logs(status, said)
        cloud.logs["AccessLogs"].append({"timestamp": Clock().now_ms(), "message": line})
    (found,) = cli.json(*STATUS)
    assert [(e["status"], e["code"], e["route"], e["detail"]) for e in found["turned_away"]] == [
        (500, "gateway_error", "/e", error)
    ]
    assert len(passed) == 1


def test_empty_logs_do_not_clear_the_gateway(cli, cloud):
    text = " ".join(cli(*STATUS).out.split())
    (found,) = cli.json(*STATUS)
    assert "No request was turned away." not in text
    assert found["not_logged"] in text
    assert ("(413)" in text, "(429)" in text) == (True, True)


@pytest.mark.parametrize(
    ("function", "gateway"),
    [
        ({"route": GRPC}, {"route": "$default"}),
        ({}, {"route": f"POST {GRPC}"}),
        (None, {"route": "$default", "path": GRPC}),
    ],
)
def test_grpc_is_recognised_in_either_log(cli, cloud, function, gateway):
    now = Clock().now_ms()
    if function is not None:
        cloud.log("CaptureLogs", now, request_id="r", status=404, **function)
    cloud.log("AccessLogs", now, id="r", status="404", error="-", **gateway)
    cloud.log("CaptureLogs", now, request_id="scanner", status=404)
    (found,) = cli.json(*STATUS)
    assert [(e["kind"], e["route"], e["count"]) for e in found["turned_away"]] == [
        ("grpc", GRPC, 1),
        ("not_found", None, 1),
    ]
    assert "OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf" in cli(*STATUS).out


def test_what_cannot_be_read_is_never_shown_as_healthy(cli, cloud):
    cloud.denied = {"AccessLogs", "ValidateLogs"}
    text = " ".join(cli(*STATUS).out.split())
    for words in (
        "the gateway refused is left out",
        "Dry runs are left out",
        "Cannot read the projects",
        "Cannot read Firehose's lag",
    ):
        assert words in text
    cloud.denied = {"CaptureLogs"}
    assert "Cannot read the log CaptureLogs" in cli(*STATUS, code=1).err
