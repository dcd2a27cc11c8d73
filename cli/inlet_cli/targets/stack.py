"""A deployed stack, found through its outputs."""

import gzip
import io
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import Any

import boto3
from botocore.exceptions import ClientError, NoRegionError

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet.stores.coredumps import RECEIVED_AT
from inlet_cli.errors import Failure
from inlet_cli.targets.athena import run_query
from inlet_cli.targets.base import BUFFER_MARGIN_MS, Coredump, KeysTable, Kind, Table, first_day
from inlet_cli.targets.dynamodb import StackKeysTable

_DAY_MS = 86_400_000


class StackTarget:
    poll_seconds = 5.0

    def __init__(self, name: str, profile: str | None, region: str | None) -> None:
        self._session = boto3.Session(profile_name=profile, region_name=region)
        self.label = f"the stack {name} in {self._session.region_name}"
        try:
            stacks = self._session.client("cloudformation").describe_stacks(StackName=name)
        except NoRegionError:
            raise Failure(
                "No AWS region is set; give --region or set AWS_DEFAULT_REGION."
            ) from None
        except ClientError as error:
            raise Failure(
                f"Cannot read {self.label}: {error.response['Error']['Message']}"
            ) from None
        outputs = stacks["Stacks"][0].get("Outputs", [])
        self._outputs: dict[str, str] = {each["OutputKey"]: each["OutputValue"] for each in outputs}
        if "KeysTable" not in self._outputs:
            raise Failure(f"{name} is not an Inlet stack, or has not finished deploying.")

    @property
    def buffer_seconds(self) -> int:
        return int(self._outputs["BufferSeconds"])

    @cached_property
    def keys_table(self) -> KeysTable:
        return StackKeysTable(self._session.client("dynamodb"), self._outputs["KeysTable"])

    def create(self) -> None:
        """Only `sam deploy` can."""

    def lines(self, kind: Kind, since: int | None) -> Callable[[], Iterator[bytes]]:
        seen: set[str] = set()
        day = first_day(since)

        def new_lines() -> Iterator[bytes]:
            nonlocal day
            started = Clock().now_ms()
            for entry in self._list(f"{kind}/", StartAfter=f"{kind}/dt={day}"):
                # A file that Firehose uploads in parts is dated by its first, before later events.
                too_old = since is not None and _modified_ms(entry) + BUFFER_MARGIN_MS < since
                if not too_old and entry["Key"] not in seen:
                    seen.add(entry["Key"])
                    yield from _lines_of(self._read(entry["Key"]))
            # Firehose retries a delivery for a day, so nothing new can appear before that.
            day = max(day, first_day(started - _DAY_MS))

        return new_lines

    def query(self, sql: str, since: int | None) -> Table:
        athena = self._session.client("athena")
        return run_query(athena, self._outputs["WorkGroup"], self._outputs["Database"], sql, since)

    def coredumps(self, prefix: str) -> list[Coredump]:
        found = [
            Coredump.at(entry["Key"], entry["Size"], format_rfc3339(_modified_ms(entry)))
            for entry in self._list(prefix)
            if entry["Key"].count("/") == 3 and entry["Key"].endswith(".bin")
        ]
        # S3's own times are whole seconds, too coarse to say which image of a crash came first.
        images = Counter((each.project, each.crash_id) for each in found)
        return [
            self._timed(each) if images[each.project, each.crash_id] > 1 else each for each in found
        ]

    def read_coredump(self, coredump: Coredump) -> bytes:
        return self._read(coredump.key)

    def endpoint(self) -> AbstractContextManager[str]:
        return nullcontext(self._outputs["Endpoint"])

    def own_key(self) -> str | None:
        return None

    @cached_property
    def _s3(self) -> Any:
        return self._session.client("s3")

    def _list(self, prefix: str, **options: str) -> Iterator[dict[str, Any]]:
        pages = self._s3.get_paginator("list_objects_v2")
        for page in pages.paginate(Bucket=self._outputs["Bucket"], Prefix=prefix, **options):
            yield from page.get("Contents", [])

    def _read(self, key: str) -> bytes:
        return bytes(self._s3.get_object(Bucket=self._outputs["Bucket"], Key=key)["Body"].read())

    def _timed(self, coredump: Coredump) -> Coredump:
        metadata = self._s3.head_object(Bucket=self._outputs["Bucket"], Key=coredump.key)[
            "Metadata"
        ]
        return coredump._replace(received_at=metadata.get(RECEIVED_AT, coredump.received_at))


def _modified_ms(entry: dict[str, Any]) -> int:
    return int(entry["LastModified"].timestamp() * 1_000)


def _lines_of(data: bytes) -> Iterator[bytes]:
    file = io.BytesIO(data)
    return gzip.GzipFile(fileobj=file) if data.startswith(b"\x1f\x8b") else file
