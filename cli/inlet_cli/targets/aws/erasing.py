"""Erasing from a stack's bucket, after waiting for Firehose to deliver what it holds."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from inlet.model.clock import Clock
from inlet.model.times import date_or_time_ms
from inlet.stores.items import Item
from inlet_clean.layout import ORDERS, REQUESTS
from inlet_cli.errors import Failure
from inlet_cli.targets.aws.cloudformation import Deployed
from inlet_cli.targets.aws.files import Bucket
from inlet_cli.targets.aws.health import latest_lag
from inlet_cli.targets.aws.sql import found
from inlet_cli.targets.base import DAY_MS, Change, CleanTables, Kind, Overtaken
from inlet_cli.targets.lines import changed_lines, rewritten
from inlet_cli.terminal.output import note, progress_console

_KEPT = ("ContentType", "ContentEncoding", "Metadata")
_DAY_OF = re.compile(r"(events|rejected)/dt=([\d-]+)/")

_IN_FLIGHT_SECONDS = 10  # a request's own time, and a delivery's
_HEALTHY_SECONDS = 120  # of lag, past the buffer
_METRIC_DELAY_SECONDS = 300
_POLL_SECONDS = 15


class StackErasing:
    def __init__(self, stack: Deployed, bucket: Bucket) -> None:
        self._stack = stack
        self._bucket = bucket
        self._s3, self._name = stack.client("s3"), stack.outputs["Bucket"]

    def requests(self) -> dict[str, bytes]:
        return self._bucket.read_all(REQUESTS, ".json")

    def save_request(self, name: str, data: bytes) -> None:
        self._s3.put_object(Bucket=self._name, Key=REQUESTS + name, Body=data)

    def files(self, kind: Kind, first_day: str, ask: Callable[[], Iterable[str]]) -> list[str]:
        undelivered = [
            key for key in self._keys("undelivered/") if ("/rejected/" in key) == (kind != "events")
        ]
        if kind == "rejected":
            return [*self._keys("rejected/", f"rejected/dt={first_day}"), *undelivered]
        return [*sorted({path.removeprefix(f"s3://{self._name}/") for path in ask()}), *undelivered]

    def read(self, file: str, change: Change) -> int:
        data = self._bucket.read_listed(file)
        deque(changed_lines(data, change), maxlen=0)
        return len(data)

    def rewrite(self, file: str, change: Change) -> int:
        with _unless_gone():
            old = self._s3.get_object(Bucket=self._name, Key=file)
            data = old["Body"].read()
            unchanged = {"Bucket": self._name, "Key": file, "IfMatch": old["ETag"]}
            if new := rewritten(data, change):
                kept: dict[str, Any] = {name: old[name] for name in _KEPT if old.get(name)}
                self._s3.put_object(**unchanged, **kept, Body=new)
            else:
                self._s3.delete_object(**unchanged)
            return len(data)
        return 0

    def delete_coredump(self, key: str) -> None:
        self._s3.delete_object(Bucket=self._name, Key=key)

    def scrub(self, spent: Callable[[list[Item]], Iterable[Item]]) -> None:
        """Frames expire within days, and finding a person's would mean reading everyone's."""

    def wait_for_delivery(self, requested_ms: int) -> str | None:
        return wait_out(self._stack, requested_ms)

    def clean_tables(self) -> CleanTables | None:
        return found(self._stack, self._bucket)

    def has_order(self, name: str) -> bool:
        return bool(self._bucket.read_listed(ORDERS + name))

    def leave_order(self, name: str, data: bytes) -> None:
        self._s3.put_object(Bucket=self._name, Key=ORDERS + name, Body=data)

    def days_past_retention(self, files: Iterable[str]) -> dict[str, int]:
        events_expire = self._stack.parameters.get("EventRetentionDays", "0") != "0"
        today, late = Clock().now_ms() // DAY_MS, dict[str, int]()
        for prefix, day in (each.groups() for each in map(_DAY_OF.match, files) if each):
            age = today - (date_or_time_ms(day) or today * DAY_MS) // DAY_MS
            if age > late.get(prefix, 0) and (events_expire or prefix == "rejected"):
                late[prefix] = age
        return late

    def warnings(self) -> list[str]:
        try:
            status = self._s3.get_bucket_versioning(Bucket=self._name).get("Status")
        except ClientError as error:
            return [
                "Old versions, if there are any. The bucket's versioning could not be checked "
                f"({error.response['Error']['Code']}), which needs s3:GetBucketVersioning. "
                "If it has ever been on, old versions keep all that is erased."
            ]
        if status:
            return ["The bucket has versioning, and old versions keep all that is erased."]
        return []

    def _keys(self, prefix: str, after: str = "") -> Iterator[str]:
        return (file.key for file in self._bucket.listing.files(prefix, after))


@contextmanager
def _unless_gone() -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        code = error.response["Error"]["Code"]
        if code in ("PreconditionFailed", "ConditionalRequestConflict"):
            raise Overtaken from None
        if code != "NoSuchKey":  # which means that it has expired
            raise


def wait_out(stack: Deployed, moment_ms: int) -> str | None:
    """Why data from before then may still be on its way, if it may."""
    clock, buffer = Clock(), int(stack.outputs["BufferSeconds"])

    def waited() -> float:
        return (clock.now_ms() - moment_ms) / 1_000

    def watch(stream: str) -> str | None:
        # The metric is minutes late. A stream that gives no newer figure by then is idle.
        while lag := latest_lag(stack.client("cloudwatch"), stream):
            if lag.measured_ms - 1_000 * lag.seconds >= moment_ms and lag.seconds <= waited():
                break
            if lag.seconds > min(waited(), buffer + _HEALTHY_SECONDS):
                return f"Firehose is {lag.seconds:,} seconds behind, so older data has yet to land"
            if waited() > buffer + _METRIC_DELAY_SECONDS:
                break
            with progress_console().status("Waiting for Firehose to report that it has delivered"):
                clock.sleep(_POLL_SECONDS)
        return None

    whole_wait = 1.25 * buffer + _IN_FLIGHT_SECONDS  # the buffer's time is only a hint
    if (left := whole_wait - max(0, waited())) > 0:
        note(f"Waiting {left:.0f} s for what is still in Firehose's buffer.")
        clock.sleep(left)
    try:
        streams = [*stack.events_streams(), stack.name_of("RejectedStream")]
        return next(filter(None, map(watch, streams)), None)
    except (Failure, BotoCoreError, ClientError) as error:
        return f"Firehose's lag cannot be read ({error})"
