"""Storing one event, and finding it again as a reader would."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from botocore.exceptions import BotoCoreError, ClientError

from inlet.model.clock import Clock
from inlet.protocols.honch.json_exchange import HonchAccepted
from inlet_cli.errors import Failure
from inlet_cli.output import progress_console
from inlet_cli.reading import EventReader
from inlet_cli.samples import honch_body
from inlet_cli.smoke.replies import Failed, read
from inlet_cli.targets.base import Target

_DELIVERY_GRACE_SECONDS = 180
_CLOCKS_DIFFER_MS = 300_000


class Marker:
    def __init__(self, client: httpx.Client, target: Target) -> None:
        self._client = client
        self._target = target
        self._text = uuid.uuid4().hex
        self._since = Clock().now_ms() - _CLOCKS_DIFFER_MS
        self._delivered = False

    def deliver(self) -> None:
        target = self._target
        reader = EventReader(target, since=self._since)
        body = honch_body("inlet_smoke", run=self._text)
        read(self._client.post("/capture", json=body), HonchAccepted)
        patience = target.buffer_seconds + _DELIVERY_GRACE_SECONDS
        deadline = time.monotonic() + patience
        waiting = f"Waiting for Firehose's {target.buffer_seconds} s buffer"
        with _as_failed(), progress_console().status(waiting):
            while not any(self._text in row.properties for row in reader.new()):
                if time.monotonic() > deadline:
                    raise Failed(f"the event was accepted, but was not in S3 after {patience} s")
                time.sleep(target.poll_seconds)
        self._delivered = True

    def query(self) -> None:
        """Through the table, so that its partitions and its JSON reader are proved too."""
        if not self._delivered:
            raise Failed("there was no event in S3 to look for; mend that first")
        sql = f"SELECT event FROM events WHERE properties LIKE '%{self._text}%'"
        with _as_failed():
            found = [list(row) for row in self._target.query(sql, self._since).rows]
        if found != [["inlet_smoke"]]:
            raise Failed(f"the event is in S3, but this gave {len(found)} rows: {sql}")


@contextmanager
def _as_failed() -> Iterator[None]:
    try:
        yield
    except (Failure, BotoCoreError, ClientError) as error:
        raise Failed(str(error)) from None
