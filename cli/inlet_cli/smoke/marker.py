"""Storing one event, and finding it again as a reader would."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from botocore.exceptions import BotoCoreError, ClientError

from inlet.model.clock import Clock
from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet.protocols.honch.json_exchange import HonchAccepted
from inlet_cli.errors import Failure
from inlet_cli.output import progress_console
from inlet_cli.reading import EventReader
from inlet_cli.samples import honch_body
from inlet_cli.smoke.replies import Failed, read
from inlet_cli.targets.base import Target, first_day
from inlet_cli.targets.clean_tables import CleanTables

_DELIVERY_GRACE_SECONDS = 180
_TICK_PATIENCE_SECONDS = 15 * 60
_CLOCKS_DIFFER_MS = 300_000


class Marker:
    def __init__(self, client: httpx.Client, target: Target) -> None:
        self._client = client
        self._target = target
        self._text = uuid.uuid4().hex
        self._since = Clock().now_ms() - _CLOCKS_DIFFER_MS
        self._delivered = False

    def deliver(self) -> None:
        body = honch_body("inlet_smoke", run=self._text)
        read(self._client.post("/capture", json=body), HonchAccepted)
        self._wait_for(1)
        self._delivered = True

    def query(self) -> None:
        """Through the table, so that its partitions and its JSON reader are proved too."""
        self._check_delivered()
        self._is_in("events WHERE")

    def follow(self) -> None:
        """Through a view, which other tools read and which drops no repeat."""
        self._check_delivered()
        clock, asked_at = Clock(), format_rfc3339(self._since)
        deadline = clock.monotonic() + _TICK_PATIENCE_SECONDS
        with as_failed(), progress_console().status("Waiting for the next tick"):
            while clock.monotonic() < deadline:
                # Once for each tick that is near: this machine's clock may differ from AWS's.
                until = (clean := self._clean_tables()).loaded_until or ""
                if until > asked_at:
                    view, asked_at = f'"{clean.database}".person_events', until
                    if self._is_in(f"{view} WHERE dt >= '{first_day(self._since)}' AND", wait=True):
                        return
                clock.sleep(self._target.poll_seconds)
        why = clean.why_stopped or "; ".join(clean.problems) or f"they are {clean.behind}"
        raise Failed(f"the event was not in them after 15 minutes: {why}")

    def upkeep(self) -> None:
        with as_failed():
            clean, old = self._clean_tables(), self._target.old_snapshots()
        faults = [*clean.problems, *(f"{each['key']} is set aside" for each in clean.set_aside[:1])]
        if old > 1:
            faults.append(f"VACUUM has left {old:,} snapshots that are over three days old")
        if faults:
            raise Failed("; ".join(faults))

    def _wait_for(self, count: int) -> list[Row]:
        target, rows = self._target, list[Row]()
        reader = EventReader(target, since=self._since, wanted=lambda r: self._text in r.properties)
        patience = target.buffer_seconds + _DELIVERY_GRACE_SECONDS
        deadline = time.monotonic() + patience
        waiting = f"Waiting for Firehose's {target.buffer_seconds} s buffer"
        with as_failed(), progress_console().status(waiting):
            while len(rows := [*rows, *reader.new()]) < count:
                if time.monotonic() > deadline:
                    raise Failed(f"the event was accepted, but was not in S3 after {patience} s")
                time.sleep(target.poll_seconds)
        return rows

    def _clean_tables(self) -> CleanTables:
        return self._target.clean_tables() or CleanTables()

    def _check_delivered(self) -> None:
        if not self._delivered:
            raise Failed("there was no event in S3 to look for; mend that first")

    def _is_in(self, where: str, wait: bool = False) -> bool:
        sql = f"SELECT event FROM {where} properties LIKE '%{self._text}%'"
        with as_failed():
            found = [list(row) for row in self._target.raw().query(sql, self._since).rows]
        if found != [["inlet_smoke"]] and (found or not wait):
            raise Failed(f"the event is in S3, but this gave {len(found)} rows: {sql}")
        return bool(found)


@contextmanager
def as_failed() -> Iterator[None]:
    try:
        yield
    except (Failure, BotoCoreError, ClientError) as error:
        raise Failed(str(error)) from None
