"""CompressRecords, turned on and off again on a stack that is in use."""

import gzip

from tests.e2e.deployment import Deployment
from tests.e2e.test_clean_tables import Objects
from tests.support.requests import honch


def test_nothing_is_replaced_or_lost(emulator, built):
    def send(name, count):
        stack.wake_limiter()
        stack.send(honch(*[{"event": name}] * count, key=key)).raise_for_status()

    stack = first = Deployment(emulator, built, "compressed", BufferSeconds=0)
    assert "CompressedRecords" not in stack.names and "CompressedStream" not in stack.outputs
    key = stack.new_project("fleet")
    send("before", 50)

    # The emulator finds no change in a condition alone, so another parameter changes too.
    stack = Deployment(emulator, built, "compressed", LogRetentionDays=7, CompressRecords="true")
    second = stack.outputs["CompressedStream"]
    assert stack.names.items() >= {n: first.names[n] for n in ("EventsStream", "Api")}.items()
    send("large", 50), send("small", 1)
    stack.stored("fleet", 101)
    (data,) = [data for name, data in Objects(stack).under("events/").items() if second in name]
    assert gzip.decompress(data).count(b'"event":"large"') == 50
    stack.client("cloudwatch").set_alarm_state(
        AlarmName=stack.names_in("CompressedRecords")["CompressedLagAlarm"],
        StateValue="ALARM",
        StateReason="a test",
    )
    assert [each["name"] for each in stack.records("status")[0]["alarms"]] == ["CompressedLagAlarm"]
    checks = stack.records("smoke", "--url", stack.url, "--write", INLET_KEY=key, check=False)
    assert (checks[-1]["check"], checks[-1]["detail"]) == ("gzip members through Athena", None)

    stack = Deployment(emulator, built, "compressed", LogRetentionDays=14, CompressRecords="false")
    assert "CompressedStream" not in stack.outputs
    assert second in stack.client("firehose").list_delivery_streams(Limit=99)["DeliveryStreamNames"]
    send("after", 50)
    stack.stored("fleet", 1_452)
    sql = "SELECT event, count(*) AS n FROM events WHERE event <> 'inlet_smoke' GROUP BY event"
    counts = {row["event"]: row["n"] for row in stack.records("query", sql)}
    assert counts == {"before": 50, "large": 50, "small": 1, "after": 50}
