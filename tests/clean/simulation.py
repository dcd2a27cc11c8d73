"""Days of traffic and of ticks, with everything going wrong."""

import json
import random
from collections import Counter
from contextlib import suppress

from botocore.exceptions import ClientError

from inlet.model.times import format_rfc3339
from inlet_clean.jobs import Stalled
from inlet_clean.layout import STAGING
from tests.clean.world import DAY, HOUR, MINUTE, Killed, World
from tests.inspector.lines import row
from tests.people.model import Model
from tests.support.s3_stand_in import refuse

_USUAL = json.loads(row("tap", project_id="test"))
_LATE = "resent days later"  # the dataset of an event whose repeat may show until the sweep


class Simulation:
    def __init__(self, seed, events, rounds, minutes_apart=5):
        self.world, self.chance, self.counts = World(), random.Random(seed), Counter()
        self._each_round, self._rounds, self._apart = -(-events // rounds), rounds, minutes_apart
        self.world.lake.keeps_contents = events < 100_000
        self.world.s3.around = self.world.athena.around = self._fault
        self.world.athena.fate = self._fate
        self._resends, self._landing, self._first, self._about_people = [], [], {}, []
        self._depth, self._is_calm, self._erasure = 0, False, "none"

    def run(self):
        """The counts. `lost`, `repeats` and `wrong` must be 0."""
        world, rounds = self.world, self._rounds
        for number in range(rounds):
            self._traffic()
            if number == rounds // 4:
                poisoned = world.deliver(day=self._now()[:10], data=b'{"uuid": SECOND THOUGHTS')
            if number == rounds // 2:
                self._erasure = "wanted"
            if number == 2 * rounds // 3:  # and so the files of these rounds are a week old
                self._traffic(), self._traffic(), world.clock.sleep(7 * DAY)
            self._tick()
            self._look_for_repeats("dataset IS NULL")
        self._is_calm = True
        for _ in range(6):  # days: for the last resend to be sent, land late, and be swept
            self._traffic(new=False), world.clock.sleep(DAY), self._traffic(new=False)
            self._tick(), self._tick()
        self._judge(poisoned)
        return self.counts

    def _now(self):
        return format_rfc3339(self.world.clock.now_ms())

    def _traffic(self, new=True):
        world, chance = self.world, self.chance
        for _ in range(3):
            world.clock.sleep(self._apart * MINUTE / 3)
            now, arrival = world.clock.now(), {"received_at": self._now()}
            rows = [self._event() | arrival for _ in range(-(-self._each_round // 3) * new)]
            self._first |= {each["uuid"]: each for each in rows}
            rows += [each | arrival for at, end, each in self._resends if at <= now <= end]
            self._resends = [each for each in self._resends if each[0] > now]
            if self._erasure == "made":  # her devices have been stopped
                rows = [each for each in rows if each["distinct_id"] != "SECRET"]
            late = chance.random() < 0.05
            self.counts["late files"] += late and bool(rows)
            self._landing += [(now + late * chance.uniform(0, DAY), rows)] * bool(rows)
            for _, rows in (each for each in self._landing if each[0] <= now):
                lines = (json.dumps(each).encode() + b"\n" for each in rows)
                world.deliver(*lines, stream=chance.choice("az"))
            self._landing = [each for each in self._landing if each[0] > now]

    def _event(self):
        chance, now = self.chance, self.world.clock.now()
        self.counts["events"] += 1
        who = "SECRET" if chance.random() < 0.02 and self._erasure != "made" else None
        event = _USUAL | {"uuid": f"{self.counts['events']:x}"}
        event["distinct_id"] = who or f"id{chance.randrange(40)}"
        if (draw := chance.random()) < 0.01:  # with no clock, so a resend would sort later
            said = {"$anon_distinct_id": f"box{chance.randrange(20)}", "plan": chance.random()}
            event |= {"event": "$identify", "properties": json.dumps(said)}
            self._about_people.append(event["uuid"])
        if draw < 0.002 or draw > 0.995:
            event["dataset"] = _LATE
            self._resends.append((now + chance.uniform(2 * HOUR, 3 * DAY), now + 30 * DAY, event))
        elif chance.random() < 0.05:
            self._resends.append((now + chance.uniform(0, 40 * MINUTE), now + 59 * MINUTE, event))
        return event

    def _tick(self):
        try:
            with suppress(Stalled, ClientError):
                self.world.tick(after=0)
        except Killed:
            self.counts["kills"] += 1

    def _fault(self, operation, asked, is_done):
        if operation == "CopyObject" and is_done and self._erasure == "wanted":
            self._erase(asked["Key"])
        draw = 1 if self._is_calm else self.chance.random()
        draw /= {"StartQueryExecution": 5, "CopyObject": 0.1, "GetQueryExecution": 0.3}.get(
            operation, 1
        )
        if draw < 0.01:
            raise Killed
        if draw < 0.012:
            refuse("InternalError")
        if draw < 0.02 and self._depth < 2:
            self.counts["overlaps"] += 1
            self._depth += 1
            self._tick()
            self._depth -= 1

    def _erase(self, copy):
        """Once a batch has a copy of her events, from before the raw files are rewritten."""
        if copy in self.world.holding(b"SECRET"):
            self._erasure = "made"
            self._landing = [
                (at, kept)
                for at, rows in self._landing
                if (kept := [each for each in rows if each["distinct_id"] != "SECRET"])
            ]
            self.world.drop_raw(b"SECRET")
            self.world.order("SECRET")

    def _fate(self, sql):
        draw = 1 if self._is_calm else self.chance.random()
        seconds = self.chance.uniform(1, 600 if self.chance.random() < 0.05 * (draw < 1) else 10)
        if draw > 0.08:
            return seconds, None, True
        self.counts["failed queries" if draw < 0.04 else "falsely failed queries"] += 1
        return seconds, "GENERIC_INTERNAL_ERROR: no reason", draw >= 0.04

    def _look_for_repeats(self, where):
        if self.world.store.under("clean/tables/"):
            twice = f"count(*) - count(DISTINCT uuid) FROM d_clean.clean_events WHERE {where}"
            self.world.athena.settle()
            ((found,),) = self.world.lake.select(f"SELECT {twice}")
            self.counts["repeats"] = max(self.counts["repeats"], found)

    def _judge(self, poisoned):
        world, counts = self.world, self.counts
        self._look_for_repeats("true")
        kept = {uuid: each for uuid, each in self._first.items() if each["distinct_id"] != "SECRET"}
        found = dict(world.select("uuid, received_at"))
        counts["lost"] = len(kept.keys() - found.keys())
        model = Model([kept[uuid] for uuid in self._about_people if uuid in kept])
        checks = {
            "first copies": found == {uuid: each["received_at"] for uuid, each in kept.items()},
            "people": world.people() == ({"test": model.owners}, {"test": model.people()}),
            "erasure": world.request()["state"] == "done" and not world.holding(b"SECRET"),
            "set aside": list(world.state.set_aside) == [poisoned],
            "copies": not world.store.under(STAGING),
        }
        self.wrong = [name for name, holds in checks.items() if not holds]
        counts["wrong"], counts["statements"] = len(self.wrong), len(world.athena.queries)
