"""Four destinations, one of each format, while everything that can go wrong does."""

import json
from collections import Counter, defaultdict
from random import Random

from inlet_clean.layout import REQUESTS
from inlet_cli.features.forwarding import registry
from inlet_forward.formats import FORMATS
from inlet_forward.layout import FRESH_MS, PROGRESS
from inlet_forward.transport import TIMEOUT_SECONDS, Reply
from tests.forwarding.world import PAGE, Erasure, World, format_of, numbers_in, success
from tests.support.s3_stand_in import refuse

MOODS = ("throttles", "hangs", "redirects", "gives a page", "has a wrong key", "refuses all")
_ERASURE_SECONDS = 10  # the least that one takes on a stack
_PEOPLE = 40  # at any one time


class Killed(BaseException):
    pass


def number_of(row):
    return json.loads(row["properties"])["n"]


class Simulation:
    def __init__(self, seed, events, minutes=300):
        self._chance, self._left, self._minutes = Random(seed), events, minutes
        self.world = world = World()
        self.counts, self._is_calm, self._in_call = Counter(), False, False
        self._moods = dict.fromkeys(FORMATS)
        self._wanted, self._poison, self._whose = defaultdict(set), set(), {}
        self._received = defaultdict(Counter)
        self._refused, self._files_of = defaultdict(set), defaultdict(set)
        self._may_repeat, self._not_before = defaultdict(set), Counter()
        self._runs, self._late, self._erasing = [], [], []
        self._erased, self._gone, self._stepped_back = set(), set(), Counter()
        world.deliver(world.rows(50))  # from before any destination
        world.clock.sleep(1)
        for to in FORMATS:
            world.add(to, **({"event": ["buy"]} if to == "webhook" else {}))
        self._destinations = {each.name: each for each in registry.destinations(world)}
        world.transport, world.s3.around = self._transport, self._around
        world.cold_start()

    def run(self):
        for minute in range(self._minutes, 0, -1):
            self._arrive(self._left if minute == 1 else self._size(minute))
            self._minute()
        self._is_calm = True
        for _ in range(30):
            self._minute()
        return self._judged()

    def _size(self, minutes):
        usual = self._left // minutes
        return min(self._left, self._chance.choice([0, 0, usual // 4, usual // 2, 4 * usual]))

    def _arrive(self, count):
        chance, world, rows = self._chance, self.world, []
        self._left -= count
        self.counts["events"] += count
        for _ in range(count):
            is_large = chance.random() < 0.0005
            row = world.row(
                f"user-{self._era}-{chance.randrange(_PEOPLE)}",
                {"text": "x" * 33_000} if is_large else None,
                event=chance.choice(["buy", "tap"]),
                dataset=chance.choice([None, "api", "web"]),
                project_id="other" if chance.random() < 0.05 else "shop",
                flags=["imported"] * (chance.random() < 0.01),
            )
            rows.append(row)
            self._whose[number_of(row)] = row["distinct_id"]
            if is_large:
                self._refused["segment"].add(number_of(row))
            if chance.random() < 0.002:
                self._poison.add(number_of(row))
            if row["project_id"] == "shop" and not row["flags"]:
                for to in FORMATS:
                    if to != "webhook" or row["event"] == "buy":
                        self._wanted[to].add(number_of(row))
        if rows and chance.random() < 0.15:
            self._late.append((world.now + chance.randrange(20 * 3_600_000), world.now, rows))
            self.counts["late files"] += 1
        elif rows:
            self._deliver(rows, world.now)

    def _deliver(self, rows, arrived_ms):
        key = self.world.deliver(rows, arrived_ms, stream=self._chance.choice(["a", "b"]))
        for row in rows:
            self._files_of[row["distinct_id"]].add(key)

    @property
    def _era(self):
        return self.counts["events"] // 5_000

    def _minute(self):
        """Now and then some hours pass, so that days close."""
        chance, world = self._chance, self.world
        world.clock.sleep(3 * 3_600 if self._is_calm or chance.random() < 0.05 else 60)
        for late in [each for each in self._late if each[0] <= world.now]:
            self._late.remove(late)
            self._deliver(late[2], late[1])
        self._in_call = True  # these calls are not the function's
        for to in FORMATS:
            if chance.random() < 0.3 or self._is_calm:
                self._moods[to] = None
            elif chance.random() < 0.15:
                self._moods[to] = chance.choice(MOODS)
            if world.progress(to).is_paused and (self._is_calm or chance.random() < 0.5):
                self.counts["pauses"] += 1
                self._not_before[to] = 0
                world.resume(to)
        self._destinations = {each.name: each for each in registry.destinations(world)}
        self._in_call = False
        self._erase_some(is_between_runs=True)
        for to in FORMATS:
            self._run_one(to)

    def _run_one(self, to):
        self._runs.append({"to": to, "unsaved": set(), "heard_ms": 0})
        try:
            self.world.forwarder.delivery(self._destinations[to]).run(50)
        except Killed:
            self.counts["kills"] += 1
            self.world.cold_start()
        except Exception as error:
            if "InternalError" not in str(error):
                raise
        finally:
            self._may_repeat[to] |= self._runs.pop()["unsaved"]

    def _around(self, operation, asked, is_done):
        if self._in_call or asked.get("Key", "").startswith(
            REQUESTS
        ):  # a cold start reads them all
            return
        if is_done and operation == "PutObject" and asked["Key"].startswith(PROGRESS):
            run = self._runs[-1]
            run["unsaved"] = set()
            self._not_before[run["to"]] = max(run["heard_ms"], self._not_before[run["to"]])
        self.world.clock.sleep(0.02)
        self._meanwhile(can_fail=True)

    def _meanwhile(self, can_fail=False):
        chance = self._chance
        if self._is_calm:
            return
        self._erase_some()
        if chance.random() < 0.004:
            raise Killed
        if can_fail and chance.random() < 0.002:
            self.counts["faults in S3"] += 1
            refuse("InternalError")
        if len(self._runs) < 3 and chance.random() < 0.01:
            self.counts["overlaps"] += 1
            if chance.random() < 0.3:  # it stalls until its lease has run out
                self.counts["stalls"] += 1
                self.world.clock.sleep(100)
                self._erase_some(is_between_runs=True)
            self._run_one(self._runs[-1]["to"])

    def _start_erasing(self, who):
        if not any(who in each[0].subject.ids for each in self._erasing):
            self._erasing.append((Erasure(self.world, who), self.world.now, set(), set()))

    def _erase_some(self, is_between_runs=False):
        chance, world = self._chance, self.world
        if not self._is_calm and chance.random() < (0.05 if is_between_runs else 0.002):
            self._start_erasing(f"user-{self._era}-{chance.randrange(_PEOPLE)}")
        for under_way in list(self._erasing):
            erasure, started_ms, visited, gone = under_way
            if not (self._is_calm or chance.random() < (0.6 if is_between_runs else 0.05)):
                continue
            if not visited and not self._is_calm and chance.random() < 0.05:
                self.counts["abandoned erasures"] += 1
                erasure.abandon()
                self._erasing.remove(under_way)
                continue
            (who,) = erasure.subject.ids
            for key in sorted(self._files_of.pop(who, ())):
                gone |= self._rewrite(erasure, key) if key in world.bucket.objects else set()
                visited.add(key)
            if world.now - started_ms > 1_000 * _ERASURE_SECONDS:
                self.counts["erasures"] += 1
                erasure.request.close(erasure, "done")
                self._erased |= gone
                self._erasing.remove(under_way)

    def _rewrite(self, erasure, key):
        gone = set(map(number_of, erasure.rewrite(key)))
        self._gone |= gone
        for to, destination in self._destinations.items():
            saved = self.world.bucket.objects.get(destination.progress_key, [b"{}"])[0]
            is_open = any(run["to"] == to for run in self._runs)
            if gone and key in json.loads(saved).get("bookmarks", ()):
                self.counts["half-sent files rewritten"] += 1
                self._stepped_back[to] += len(gone)
            elif is_open:
                self._stepped_back[to] += len(gone)
        return gone

    def _transport(self, requests):
        replies = [self._answer(each, number) for number, each in enumerate(requests)]
        is_hung = any(not each.status for each in replies)
        self.world.clock.sleep(TIMEOUT_SECONDS if is_hung else self._chance.choice([0.1, 0.1, 9]))
        if not self._is_calm and self._chance.random() < 0.02:  # a whole one, during a slow reply
            self._start_erasing(self._whose[numbers_in(requests[-1])[-1]])
            self.world.clock.sleep(_ERASURE_SECONDS + 1)
            self._erase_some(is_between_runs=True)
        if any(each.retry_after for each in replies):
            self._runs[-1]["heard_ms"] = self.world.now + 20_000
        self._meanwhile()
        return replies

    def _answer(self, request, place):
        to, numbers = format_of(request.url), numbers_in(request)
        self.counts["sent after an erasure"] += len(self._erased.intersection(numbers))
        pending = {
            who
            for e, at, *_ in self._erasing
            for who in e.subject.ids
            if self.world.now - at > FRESH_MS
        }
        self.counts["sent during an erasure"] += len(pending & set(map(self._whose.get, numbers)))
        self.counts["sent but not wanted"] += len(set(numbers) - self._wanted[to])
        self.counts["sent too soon"] += self.world.now < self._not_before[to]
        mood = self._moods[to]
        if mood and (mood != "throttles" or place or self._chance.random() < 0.5):
            self.counts[f"requests to one that {mood}"] += 1
            match mood:
                case "throttles":
                    return Reply(429, retry_after="20")
                case "redirects":
                    return Reply(308)
                case "gives a page":
                    return Reply(200, PAGE)
                case "has a wrong key":
                    return Reply(401)
        bad = set(numbers) if mood == "refuses all" else self._poison.intersection(numbers)
        if bad and (to != "honeycomb" or mood == "refuses all"):
            self._refused[to] |= bad if len(numbers) == 1 else set()
            return Reply(400)
        self._refused[to] |= bad
        self._receive(to, [each for each in numbers if each not in bad])
        if mood == "hangs":
            self._may_repeat[to].update(numbers)
            return Reply(0, b"it timed out")
        statuses = [{"status": 400 if each in bad else 202} for each in numbers]
        return Reply(200, json.dumps(statuses).encode()) if bad else success(request)

    def _receive(self, to, numbers):
        in_flight = set().union(*(run["unsaved"] for run in self._runs[:-1] if run["to"] == to))
        for number in numbers:
            if self._received[to][number]:
                self.counts["repeats"] += 1
                if number not in in_flight and number not in self._may_repeat[to]:
                    self._stepped_back[to] -= 1
                    self.counts["repeats beyond those in flight"] += self._stepped_back[to] < 0
            self._received[to][number] += 1
        self._runs[-1]["unsaved"].update(numbers)

    def _judged(self):
        self._in_call, counts = True, self.counts
        for to in FORMATS:
            missing = self._wanted[to] - self._received[to].keys() - self._gone
            found = self.world.standing(to)
            counts["received"] += len(self._received[to])
            counts["skipped"] += found.skipped
            counts["lost"] += max(len(missing - self._refused[to]), len(missing) - found.skipped)
            counts["still behind"] += found.state != "active" or found.behind_seconds > 0
        return counts


VIOLATIONS = (
    *("lost", "still behind", "repeats beyond those in flight"),
    *("sent after an erasure", "sent during an erasure", "sent but not wanted", "sent too soon"),
)


def violations(counts):
    return {name: counts[name] for name in VIOLATIONS if counts[name]}
