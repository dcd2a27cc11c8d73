"""A team moves in: a year of history on the emulated stack, with its tables on Trino."""

import gzip
import json
import os
import subprocess
import time
from collections import Counter
from random import Random
from unittest.mock import Mock

from inlet.model.times import format_rfc3339
from inlet_clean.athena import Athena as AthenaEdge
from inlet_clean.bucket import Bucket
from inlet_clean.tick import Tick
from tests.clean.clients import Athena, Glue
from tests.clean.world import DAY, SETTINGS
from tests.e2e.conftest import built as built
from tests.e2e.conftest import emulator as emulator
from tests.e2e.deployment import Deployment
from tests.e2e.ministack import eventually
from tests.e2e.test_clean_tables import Objects
from tests.support.clock import FakeClock
from tests.support.dev import INLET
from tests.support.exports import archived, from_posthog, lines
from tests.support.requests import posthog, segment
from tests.trino.engine import TrinoLake
from tests.trino.glue import FIRST_DAY

PEOPLE, A_DAY = 40, 60
DAILY = """SELECT CAST(CAST(from_unixtime("timestamp" / 1000) AS date) AS varchar), count(*)
FROM ({}) GROUP BY 1"""


class History:
    """Half is Segment's and half PostHog's. It notes what the answers must be as it is made."""

    def __init__(self, today_ms):
        self.calls, self.events, self.days, self.owners, self.plans = [], [], Counter(), {}, {}
        chance = Random(1)
        for n in range(365 * A_DAY):
            at = format_rfc3339(today_ms - (365 * A_DAY - n) * 1_000 * DAY // A_DAY)
            user, visitor = (f"{kind}-{n % PEOPLE}" for kind in ("user", "visitor"))
            self.days[at[:10]] += 1
            if signs_in := chance.random() < 0.1:
                self.owners |= {user: user, visitor: user}
                self.plans[user] = {"plan": n}
            if chance.random() < 0.5:
                own = {"type": "identify", "userId": user, "traits": {"plan": n}}
                fields = {"userId": None, "anonymousId": visitor} | (own if signs_in else {})
                self.calls.append(archived(n, timestamp=at, receivedAt=at, **fields))
            else:
                own = {"$anon_distinct_id": visitor, "$set": {"plan": n}}
                fields = {"event": "$identify", "distinct_id": user, "properties": own}
                fields = fields if signs_in else {"distinct_id": visitor}
                self.events.append(from_posthog(n, timestamp=at, created_at=at, **fields))


class Lake(TrinoLake):
    def _follow(self):
        """The tables' own files need not be in the emulator's bucket."""


class Cached(Objects):
    """No raw file changes once it is written, and Trino is given them all for each statement."""

    def __init__(self, stack):
        super().__init__(stack)
        self._raw = {}

    def keys(self, prefix):
        pages = self._s3.get_paginator("list_objects_v2").paginate(Bucket=self.name, Prefix=prefix)
        return [each["Key"] for page in pages for each in page.get("Contents", [])]

    def under(self, prefix):
        if prefix != "events/":
            return super().under(prefix)
        for key in set(keys := self.keys(prefix)) - self._raw.keys():
            self._raw |= super().under(key)
        return {key: self._raw[key] for key in keys}


def test_a_year_is_imported_killed_imported_again_and_overlapped(emulator, built, trino, tmp_path):
    stack = Deployment(emulator, built, "moving", BufferSeconds=0, FirstEventDay=FIRST_DAY)
    stack.wake_limiter()
    key, objects, clock = stack.new_project("shop"), Cached(stack), FakeClock(time.time())
    history, lake = (
        History(clock.now_ms() // (1_000 * DAY) * 1_000 * DAY),
        Lake(trino, objects, clock),
    )
    (export := tmp_path / "export").mkdir()
    (export / "segment.gz").write_bytes(gzip.compress(lines(*history.calls)))
    (export / "posthog.jsonl").write_bytes(lines(*history.events, *history.events[::9]))
    athena = Athena(lake, clock)

    def tick(after=60):
        clock.sleep(after)
        edges = Bucket(stack.client("s3"), objects.name), AthenaEdge(athena, "tick"), Glue()
        (run := Tick(SETTINGS, *edges, Mock(), clock.now, clock.sleep)).run(3_600)
        assert (run.state.problems, run.state.set_aside) == ({}, {})

    def send_live(calls, events):
        """As the clients sent them, and so with their times spelt in another way."""
        respelt = ({**each, "timestamp": each["timestamp"][:-1] + "000+00:00"} for each in calls)
        before = len(stack.records("events", "--since", "1h"))
        for request in (segment(*respelt, key=key), posthog(*events, key=key)):
            stack.send(request).raise_for_status()
        wanted = before + len(calls) + len(events)
        eventually(lambda: len(stack.records("events", "--since", "1h")) >= wanted)

    send_live(history.calls[-100:-50], history.events[-100:-50])
    tick()  # so the year lies behind the watermark

    command = [*INLET, "import", str(export), "--project", "shop", "--stack", stack.name]
    with subprocess.Popen(command, env=os.environ | stack.environment) as first:
        while len(objects.keys("events/")) < 120:
            assert first.poll() is None
        first.kill()
    (unfinished,) = stack.records("imports", "list")
    assert (unfinished["state"], len(objects.keys("events/")) < 300) == ("unfinished", True)
    send_live(history.calls[-50:], history.events[-50:])
    tick()
    (done,) = stack.records("import", export, "--project", "shop")
    assert (done["id"], done["imported"], done["failed"]) == (
        unfinished["id"],
        365 * A_DAY - 200,
        0,
    )
    send_live([], history.events[-150:-100])  # which have been imported
    tick()
    tick(DAY)

    unique = 'SELECT DISTINCT uuid, "timestamp" FROM d.events'
    assert dict(lake.select(DAILY.format(unique))) == history.days
    assert lake.select("SELECT count(*) FROM d.events") == [(365 * A_DAY + 50,)]
    assert dict(lake.select(DAILY.format("SELECT * FROM clean_events"))) == history.days
    assert dict(lake.select("SELECT distinct_id, person_id FROM person_ids")) == history.owners
    people = lake.select("SELECT person_id, properties FROM people")
    assert {person: json.loads(text) for person, text in people} == history.plans
