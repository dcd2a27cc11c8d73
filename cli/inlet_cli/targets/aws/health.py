"""A stack's health: its logs and alarms, how far behind Firehose is, and its clean tables."""

from typing import Any, NamedTuple

from inlet.model.clock import Clock
from inlet.model.lease import usage_key
from inlet.model.times import epoch_ms, format_rfc3339, to_datetime
from inlet_cli.targets.aws.cloudformation import Deployed
from inlet_cli.targets.aws.files import Bucket
from inlet_cli.targets.aws.keys import StackKeysTable
from inlet_cli.targets.aws.log_groups import LogGroups
from inlet_cli.targets.aws.sql import found
from inlet_cli.targets.base import Alarm, CleanTables, Health
from inlet_cli.targets.request_log import LogScan

_NAMES_A_CALL = 100
_LOOK_BACK_MS = 15 * 60_000


class StackHealth(Health):
    rest_seconds = 10.0
    not_logged = (
        "API Gateway may log nothing for a body that is too large (413), for requests that it "
        "throttles (429), or for a fault of its own. The status that the sender got tells which."
    )

    def __init__(self, stack: Deployed, bucket: Bucket, keeps_clean_tables: bool) -> None:
        self._stack, self._bucket, self._keeps_clean_tables = stack, bucket, keeps_clean_tables
        self._client = stack.client

    def refusals(self, since: int) -> LogScan:
        return LogGroups(self._client("logs"), self._stack.name_of).refusals(since)

    def arrivals(self, since: int, project: str | None) -> LogScan:
        return LogGroups(self._client("logs"), self._stack.name_of).arrivals(since, project)

    def usage(self, project: str, month: str) -> int:
        counters = StackKeysTable(self._client("dynamodb"), self._stack.name_of("CountersTable"))
        return int((counters.get(usage_key(project, month)) or {}).get("used", 0))

    def alarms(self) -> list[Alarm]:
        return firing(self._client("cloudwatch"), self._stack.of_type("AWS::CloudWatch::Alarm"))

    def obeys_rules(self) -> bool:
        return "RulesFormat" in self._stack.outputs

    def lag_seconds(self) -> int | None:
        cloudwatch = self._client("cloudwatch")
        lags = (lag_seconds(cloudwatch, each) for each in self._stack.events_streams())
        return max((lag for lag in lags if lag is not None), default=None)

    def clean_tables(self) -> CleanTables | None:
        return found(self._stack, self._bucket) if self._keeps_clean_tables else None

    def old_snapshots(self) -> int:
        from inlet_cli.targets.aws.tick_state import old_snapshots  # pydantic is slow to import

        return old_snapshots(self._bucket)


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
