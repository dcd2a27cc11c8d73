"""Several instances, many clients and a stream of faults, on one simulated clock."""

import heapq
import json
import random
from collections import Counter
from itertools import count

from tests.chaos.base import Ledger
from tests.chaos.clients import Client
from tests.chaos.faults import Death, Faults
from tests.support.rules import CARD, rule_set, store_of
from tests.support.stack import COMPRESSING, Stack

INSTANCES = 4
CLIENTS = 12
PROMISED_SECONDS = 6.5
MAX_STEPS_A_JOB = 400
RULES = ("drop: {event: noise}", "mask: {find: card}", "hash: {fields: email}")
RULES_CHANGE_RATE = 0.1


class Simulation:
    def __init__(self, path, seed):
        random.seed(seed)  # the service's own jitter
        self.rng, self.stack, self.ledger = random.Random(seed), Stack(path), Ledger()
        self.clock = self.stack.clock
        self.faults = self.stack.intercept = Faults(self.rng, self.clock, self._overtake)
        limits = {"tight": 12, "roomy": 1_000_000, "ruled": 1_000_000}
        keys = [self.stack.add_project(name, rate_limit=n) for name, n in limits.items()]
        self.rules = rule_set(*RULES)
        store_of(self.stack, "ruled").write(self.rules)
        self.clients = [
            Client(self.rng, self.clock, self.ledger, keys[n % 6 and 1 + n % 2])
            for n in range(CLIENTS)
        ]
        self.idle = [self._instance() for _ in range(INSTANCES)]
        self.running, self.statuses = [], Counter()
        self.slowest, self.stored_on_4xx, self.stuck = 0, 0, 0

    def run(self, events):
        """Until that many events are acknowledged, and every job has ended."""
        order = count()
        queue = [(0, next(order), client, client.any_job(), None, 0) for client in self.clients]
        while queue:
            due, _, client, job, answer, steps = heapq.heappop(queue)
            self.clock.time = max(self.clock.time, due)
            try:
                answer = self._send(job.send(answer))
            except StopIteration:
                if sum(map(len, self.ledger.acknowledged.values())) < events:
                    heapq.heappush(queue, (due, next(order), client, client.any_job(), None, 0))
                continue
            self.faults.land_late_writes()
            if (
                self.rng.random() < RULES_CHANGE_RATE
            ):  # a new version, which each instance must read
                store_of(self.stack, "ruled").write(self.rules)
            self.stack.calls.clear()
            wait = int(answer.headers.get("Retry-After", 0)) if answer else 1
            if steps < MAX_STEPS_A_JOB:
                due = self.clock.now() + wait + self.rng.random()
                heapq.heappush(queue, (due, next(order), client, job, answer, steps + 1))
            else:
                self.stuck += 1
        self.faults.land_late_writes(everything=True)
        return self

    def _instance(self):
        """With compression or without, as during the deploy that turns it on."""
        return self.stack.new_capture(**self.rng.choice([{}, COMPRESSING]))

    def _send(self, request):
        instance = self.idle.pop(self.rng.randrange(len(self.idle)))
        outer_calls, self.stack.calls = self.stack.calls, []
        self.running.append(request)
        started = self.clock.now()
        try:
            answer = self.stack.send(request, instance)
        except Death:
            answer, instance = None, self._instance()
        self.faults.dead = False
        self.running.pop()
        self.idle.append(instance)
        self.statuses[answer.status if answer else "no reply"] += 1
        if answer:
            self.slowest = max(self.slowest, self.clock.now() - started)
            self.stored_on_4xx += 400 <= answer.status < 500 and bool(
                self.stack.calls_to("eventsstream") or self.stack.calls_to("compressedstream")
            )
        self.stack.calls = outer_calls
        # Some replies never reach the client.
        return answer if self.rng.random() > 0.02 else None

    def _overtake(self):
        if self.idle:
            self._send(self.running[-1])

    def violations(self):
        ledger = self.ledger
        stored = Counter(row["event"] for row in self.stack.unique_rows())
        kept = json.dumps(self.stack.rejected())
        images = set(self.stack.coredumps().values())
        ruled = [
            json.dumps(each)
            for each in (*self.stack.rows(), *self.stack.rejected())
            if each["project_id"] == "ruled"
        ]
        found = {
            "stored against the rules": sum(CARD in each or '"noise"' in each for each in ruled),
            "acknowledged but not stored": len(
                set().union(*ledger.acknowledged.values()) - set(stored)
            ),
            "stored despite a 4xx": self.stored_on_4xx + len(ledger.invalid & set(stored)),
            "counted twice": sum(stored[name] > 1 for name in ledger.counted_once),
            "a 4xx for a fault of ours": len(ledger.wrongly_refused),
            "slower than is promised": self.slowest > PROMISED_SECONDS,
            "acknowledged rejection not kept": sum(f'"{name}"' not in kept for name in ledger.kept),
            "acknowledged coredump not stored": len(set(ledger.coredumps) - images),
            "client never got through": self.stuck,
            "crash in the service": sum("crash" in line for line in self.stack.log_lines()),
        }
        return {name: int(number) for name, number in found.items() if number}

    def report(self):
        rows = self.stack.rows()
        return {
            "acknowledged events": {k: len(v) for k, v in sorted(self.ledger.acknowledged.items())},
            "acknowledged in all": sum(map(len, self.ledger.acknowledged.values())),
            "coredumps": len(self.ledger.coredumps),
            "requests": self.statuses.total(),
            "replies": {str(status): n for status, n in self.statuses.most_common()},
            "faults": dict(sorted(self.faults.counts.items())),
            "faults in all": self.faults.counts.total(),
            "compressed records": len(self.stack.members),
            "rows": len(rows),
            "masked rows": sum("[card]" in row["properties"] + row["context"] for row in rows),
            "rows after dropping repeated uuids": len({row["uuid"] for row in rows}),
            "distinct events": len({row["event"] for row in rows}),
            "slowest reply, simulated seconds": round(self.slowest, 2),
            "violations": self.violations(),
        }
