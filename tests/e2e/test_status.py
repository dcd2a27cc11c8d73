"""What only a stack has: alarms, Firehose's lag and the access log. The emulator makes none of
these by itself, so the test puts them where AWS would."""

import json
from datetime import UTC, datetime

from playwright.sync_api import expect

from inlet.model.clock import Clock
from tests.e2e.browser import screenshot, watched_page
from tests.support.dev import inspecting
from tests.support.requests import honch
from tests.support.stack import template


def test_alarms_lag_and_what_never_reached_a_function(browser, deployed):
    assert "Alarms: none firing" in deployed.inlet("status").stdout
    cloudwatch, logs, names = deployed.client("cloudwatch"), deployed.client("logs"), deployed.names
    stream = [{"Name": "DeliveryStreamName", "Value": names["EventsStream"]}]
    lag = {"MetricName": "DeliveryToS3.DataFreshness", "Dimensions": stream, "Value": 1_200}
    cloudwatch.put_metric_data(
        Namespace="AWS/Firehose", MetricData=[lag | {"Timestamp": datetime.now(UTC)}]
    )
    cloudwatch.set_alarm_state(
        AlarmName=names["EventsLagAlarm"], StateValue="ALARM", StateReason="test"
    )
    line = template().document["Resources"]["Api"]["Properties"]["AccessLogSettings"]["Format"]
    values = {"requestId": "r", "routeKey": "POST /e", "status": "429", "responseLatency": "0"}
    for name, value in (values | {"integrationErrorMessage": "-"}).items():
        line = line.replace(f"$context.{name}", value)
    assert "$" not in json.dumps(json.loads(line))
    where = {"logGroupName": names["AccessLogs"], "logStreamName": "gateway"}
    logs.create_log_stream(**where)
    logs.put_log_events(**where, logEvents=[{"timestamp": Clock().now_ms(), "message": line}])

    (found,) = deployed.records("status")
    # The emulator ignores a metric's dimensions, so the other stream's alarm may fire too.
    assert {each["name"] for each in found["alarms"]} - {"RejectedLagAlarm"} == {"EventsLagAlarm"}
    assert found["lag_seconds"] == 1_200
    assert [(e["code"], e["count"]) for e in found["turned_away"] if e["route"] == "/e"] == [
        ("gateway_throttled", 1)
    ]
    assert "Alarms firing: EventsLagAlarm" in deployed.inlet("status").stdout
    with (
        inspecting("--stack", deployed.name, **deployed.environment) as url,
        watched_page(browser, url) as page,
    ):
        expect(page.get_by_text("Alarms firing: EventsLagAlarm")).to_be_in_viewport()
        expect(page.get_by_text("Events are about 20 min behind")).to_be_in_viewport()
        screenshot(page, "stack-alarm")


def test_usage_comes_from_the_counters_and_the_newest_from_the_bucket(deployed):
    key = deployed.new_project("metered", "--monthly-events", 100)
    for number in range(12):
        deployed.send(honch({"event": str(number)}, key=key))
    deployed.stored("metered", 12)
    (found,) = deployed.records("status", "--project", "metered", "--since", "0s")
    ((accepted, usage, quota),) = [
        (e["accepted"], e["usage"], e["quota"]) for e in found["projects"]
    ]
    assert (accepted, 0 < usage <= 12, quota) == (0, True, 100)
    newest = deployed.records(
        "events", "--project", "metered", "--limit", 2, "--device", "device-1"
    )
    assert [each["event"] for each in newest] == ["10", "11"]
