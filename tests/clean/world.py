"""A bucket, an Athena and a clock, with ticks that run on them."""

import gzip
import json
from collections import defaultdict
from contextlib import contextmanager, suppress
from itertools import count
from math import inf
from types import SimpleNamespace

import pytest

from inlet_clean.athena import Athena as AthenaEdge
from inlet_clean.bucket import Bucket
from inlet_clean.jobs import Stalled
from inlet_clean.layout import ORDERS, STATE
from inlet_clean.orders import Order
from inlet_clean.settings import Settings
from inlet_clean.state import State
from inlet_clean.tick import Tick
from inlet_cli.sql.ids import salted
from tests.clean.clients import S3, Athena, Glue
from tests.clean.lake import Lake
from tests.support.athena_stand_in import inflated
from tests.support.clock import START, FakeClock
from tests.support.s3_stand_in import S3StandIn

MINUTE, HOUR, DAY = 60, 3_600, 86_400
SETTINGS = Settings(
    bucket="data",
    work_group="tick",
    clean_database="d_clean",
    staging_database="d_staging",
    repeat_window_days=30,
    event_retention_days=0,
)


class Killed(BaseException):
    pass


def doing(statements, word):
    return [each for each in statements if word in each]


class World:
    def __init__(self, store=None, engine=Lake, clock=None):
        self.store, self.clock = store or S3StandIn(), clock or FakeClock(START + 9 * HOUR)
        self.lake, self.settings, self.log = engine(self.store, self.clock), SETTINGS, []
        self.s3, self.athena = S3(self.store, self.clock), Athena(self.lake, self.clock)
        self.glue, self._files = Glue(), 0

    def fail(self, word, times=inf, reason="GENERIC_INTERNAL_ERROR: no", commits=False):
        """The next so many statements that hold the word."""
        failures = count(1)

        def fate(sql):
            return (
                (0, reason, commits) if word in sql and next(failures) <= times else (0, None, True)
            )

        self.athena.fate = fate

    def kill_at(self, operation, nth=1):
        """A tick, which dies just after that call."""
        calls = count(1)

        def around(name, asked, is_done):
            if name == operation and is_done and next(calls) == nth:
                raise Killed

        with self.meanwhile(around), pytest.raises(Killed):
            self.tick()

    @contextmanager
    def meanwhile(self, around):
        usual = self.s3.around
        self.s3.around = self.athena.around = self.glue.around = around
        try:
            yield
        finally:
            self.s3.around = self.athena.around = self.glue.around = usual

    def configure(self, **settings):
        self.settings = self.settings.model_copy(update=settings)

    def tick(self, after=5 * MINUTE):
        """The statements that it started."""
        self.clock.sleep(after)
        started = len(self.athena.queries)
        logger = SimpleNamespace(info=self._logged, warning=self._logged)
        edges = Bucket(self.s3, "data"), AthenaEdge(self.athena, "tick"), self.glue
        Tick(self.settings, *edges, logger, self.clock.now, self.clock.sleep).run(270)
        return self.athena.queries[started:]

    def tick_or_stall(self, after=5 * MINUTE):
        with suppress(Stalled):
            self.tick(after)

    def _logged(self, message, **fields):
        self.log.append((message, fields))

    def deliver(self, *lines, day=None, stream="stream", data=None):
        """In the folder of its first line's day, as Firehose would."""
        day, self._files = day or json.loads(lines[0])["received_at"][:10], self._files + 1
        name = f"{stream}-1-{day}-00-00-00-{self._files:036}.gz"
        data = data or gzip.compress(b"".join(lines), 1)
        self.store.put(key := f"events/dt={day}/{name}", data, self.clock.now_ms())
        return key

    def order(self, *ids, name="r-1", project="test", rotating=(), **properties):
        """As `inlet people erase` leaves one."""

        def hashed(texts):
            return {salted("salt", each) for each in texts}

        marks = {"salt": "salt", "ids": hashed(ids), "rotating": hashed(rotating)}
        marks["properties"] = {n: hashed([text]) for n, text in properties.items()}
        order = Order(request=(request := name.partition("-")[0]), project=project, **marks)
        self.store.put(ORDERS + name, order.model_dump_json().encode())
        pending = {"state": "pending", "order": name, "marks": {"salt": "salt"}}
        self.store.put(f"erasures/{request}.json", json.dumps(pending).encode())

    def drop_raw(self, text):
        """Rewrites the raw files without the lines that hold it."""
        for key, data in self.store.under("events/").items():
            if text in (whole := inflated(data)):
                kept = b"".join(each for each in whole.splitlines(True) if text not in each)
                self.store.put(key, gzip.compress(kept), self.clock.now_ms())

    def request(self, name="r"):
        return json.loads(self.store.objects[f"erasures/{name}.json"][0])

    def holding(self, text, prefix=""):
        return [key for key, data in self.store.under(prefix).items() if text in inflated(data)]

    @property
    def state(self):
        return State.model_validate_json(self.store.objects[STATE][0])

    def select(self, columns, table="clean_events"):
        self.athena.settle()
        return sorted(self.lake.select(f"SELECT {columns} FROM d_clean.{table}"), key=str)

    def names(self):
        return [name for (name,) in self.select("event")]

    def people(self):
        """The ids' owners and the people's properties, by project, from the views."""
        owners, properties = defaultdict(dict), defaultdict(dict)
        for project, each, person in self.select("*", "person_ids"):
            owners[project][each] = person
        for project, person, text in self.select("*", "people"):
            properties[project][person] = json.loads(text)
        return owners, properties
