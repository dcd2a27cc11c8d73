"""Whether Athena reads every gzip member of a file. Some readers stop early, and say nothing."""

import gzip
import time
import uuid

from msgspec.structs import replace

from inlet.model.jsontext import encode_line
from inlet.model.stored import Row
from inlet.protocols.honch.json_exchange import HonchAccepted
from inlet.stores.firehose import BILLING_UNIT
from inlet_cli.output import progress_console
from inlet_cli.samples import honch_body
from inlet_cli.smoke.marker import Marker, as_failed
from inlet_cli.smoke.replies import Failed, read
from inlet_cli.targets.stack import StackTarget

SENT = 300
# Java stops only where a member ends near the end of its buffer, which few members would miss.
IN_ONE_FILE = 1_000
_TRIES, _LONGEST_PAUSE_SECONDS = 3, 60


class Members(Marker):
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
            ((counted,),) = self._target.raw().query(sql, self._since).rows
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
        files = self._target.backwards("events", self._since, lambda: self._since)
        return any(text in line for (key, _), lines in files if stream in key for line in lines)

    def _store_one_file(self, like: Row) -> None:
        small = replace(like, properties=f'{{"run":"{self._text}"}}')
        rows = (replace(small, uuid=str(uuid.uuid4())) for _ in range(IN_ONE_FILE))
        key = f"events/dt={like.received_at[:10]}/inlet-smoke-{self._text}.gz"
        self._target.store(key, b"".join(gzip.compress(encode_line(row)) for row in rows))
