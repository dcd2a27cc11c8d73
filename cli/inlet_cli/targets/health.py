"""A stack's alarms, and how far behind Firehose is."""

from typing import Any, NamedTuple

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339, to_datetime
from inlet_cli.instants import epoch_ms
from inlet_cli.targets.base import Alarm

_NAMES_A_CALL = 100
_LOOK_BACK_MS = 15 * 60_000


class Lag(NamedTuple):
    seconds: int
    measured_ms: int  # at the latest


def firing(cloudwatch: Any, logical_ids: dict[str, str]) -> list[Alarm]:
    """`logical_ids` is by each alarm's own name."""
    names = list(logical_ids)
    return [
        Alarm(
            logical_ids[alarm["AlarmName"]],
            alarm.get("AlarmDescription", ""),
            format_rfc3339(epoch_ms(alarm["StateUpdatedTimestamp"])),
        )
        for start in range(0, len(names), _NAMES_A_CALL)
        for alarm in cloudwatch.describe_alarms(
            AlarmNames=names[start : start + _NAMES_A_CALL], MaxRecords=_NAMES_A_CALL
        )["MetricAlarms"]
        if alarm["StateValue"] == "ALARM"
    ]


def lag_seconds(cloudwatch: Any, stream: str) -> int | None:
    """The age of the oldest record that is not in S3. An idle stream reports none."""
    lag = latest_lag(cloudwatch, stream)
    return lag.seconds if lag else None


def latest_lag(cloudwatch: Any, stream: str) -> Lag | None:
    now = Clock().now_ms()
    points = cloudwatch.get_metric_statistics(
        Namespace="AWS/Firehose",
        MetricName="DeliveryToS3.DataFreshness",
        Dimensions=[{"Name": "DeliveryStreamName", "Value": stream}],
        StartTime=to_datetime(now - _LOOK_BACK_MS),
        EndTime=to_datetime(now + 60_000),
        Period=60,
        Statistics=["Maximum"],
    )["Datapoints"]
    latest = max(points, key=lambda point: point["Timestamp"], default=None)
    return latest and Lag(round(latest["Maximum"]), epoch_ms(latest["Timestamp"]) + 60_000)
