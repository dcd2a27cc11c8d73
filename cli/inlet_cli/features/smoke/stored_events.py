"""The checks of --write: storing events, and finding them again as a reader would."""

import gzip
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from botocore.exceptions import BotoCoreError, ClientError
from msgspec.structs import replace

from inlet.model.clock import Clock
from inlet.model.jsontext import encode_line
from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet.protocols.honch.json_exchange import HonchAccepted
from inlet.stores.firehose import BILLING_UNIT
from inlet_cli._moved import with_parts
from inlet_cli.errors import Failure
from inlet_cli.features.events.reading import EventReader
from inlet_cli.features.smoke.failures import Failed, read
from inlet_cli.sending.samples import honch_body
from inlet_cli.targets.aws.target import StackTarget
from inlet_cli.targets.base import CleanTables, Target, first_day
from inlet_cli.terminal.output import progress_console

_DELIVERY_GRACE_SECONDS = 180
_TICK_PATIENCE_SECONDS = 15 * 60
_CLOCKS_DIFFER_MS = 300_000

SENT = 300
# Java stops only where a member ends near the end of its buffer, which few members would miss.
IN_ONE_FILE = 1_000
_TRIES, _LONGEST_PAUSE_SECONDS = 3, 60


class Marker:
    """Stores one event that holds a random text, and looks for that text."""

    def __init__(self, client: httpx.Client, target: Target) -> None:
        self._client = client
        self._target = with_parts(target)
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
            clean, old = self._clean_tables(), self._target.health.old_snapshots()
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
        return self._target.health.clean_tables() or CleanTables()

    def _check_delivered(self) -> None:
        if not self._delivered:
            raise Failed("there was no event in S3 to look for; mend that first")

    def _is_in(self, where: str, wait: bool = False) -> bool:
        sql = f"SELECT event FROM {where} properties LIKE '%{self._text}%'"
        with as_failed():
            found = [list(row) for row in self._target.raw().sql.query(sql, self._since).rows]
        if found != [["inlet_smoke"]] and (found or not wait):
            raise Failed(f"the event is in S3, but this gave {len(found)} rows: {sql}")
        return bool(found)


@contextmanager
def as_failed() -> Iterator[None]:
    try:
        yield
    except (Failure, BotoCoreError, ClientError) as error:
        raise Failed(str(error)) from None


class Members(Marker):
    """Whether Athena reads every gzip member of a file. Some readers stop early, silently."""

    _target: StackTarget

    def count(self) -> None:
        with progress_console().status(f"Sending {SENT} requests"):
            for _ in range(SENT):
                self._send_member()
        row = self._wait_for(SENT)[0]
        sql = f"SELECT count(*) FROM events WHERE properties LIKE '%{self._text}%'"
        with as_failed():
            if not self._reached_the_second_stream():
                raise Failed("capture was refused the second stream, and used the first")
            self._store_one_file(row)  # since Firehose may put few members in each of its own
            ((counted,),) = self._target.raw().sql.query(sql, self._since).rows
        if counted != SENT + IN_ONE_FILE:
            raise Failed(f"S3 has {SENT + IN_ONE_FILE:,} events, but this gave {counted:,}: {sql}")

    def _send_member(self) -> None:
        body = honch_body("inlet_smoke", run=self._text, padding="." * BILLING_UNIT)
        once = {"Idempotency-Key": uuid.uuid4().hex}
        for tries_left in reversed(range(_TRIES)):
            reply = self._client.post("/capture", json=body, headers=once)
            pause = reply.headers.get("retry-after", "")
            if not (tries_left and pause.isdecimal() and int(pause) <= _LONGEST_PAUSE_SECONDS):
                break
            time.sleep(int(pause))
        read(reply, HonchAccepted)

    def _reached_the_second_stream(self) -> bool:
        text, stream = self._text.encode(), f"/{self._target.compressed_stream}-"
        files = self._target.files.backwards("events", self._since, lambda: self._since)
        return any(text in line for (key, _), lines in files if stream in key for line in lines)

    def _store_one_file(self, like: Row) -> None:
        small = replace(like, properties=f'{{"run":"{self._text}"}}')
        rows = (replace(small, uuid=str(uuid.uuid4())) for _ in range(IN_ONE_FILE))
        key = f"events/dt={like.received_at[:10]}/inlet-smoke-{self._text}.gz"
        self._target.store(key, b"".join(gzip.compress(encode_line(row)) for row in rows))
