"""Clients that retry as the real SDKs do. Each yields requests, and is sent a reply or None."""

import gzip

import msgpack

from inlet.model.times import format_rfc3339
from tests.chaos.base import PRIVATE, Sender
from tests.support import otlp
from tests.support.encoder import TIME, frames, message
from tests.support.requests import (
    adopture,
    app_event,
    captured,
    chunk,
    honch,
    honeycomb,
    posthog,
    posthog_v1,
    segment,
    track,
)


class Client(Sender):
    def honch_json(self):
        names, bad = self.names(), self.names(1) * (self.rng.random() < 0.2)
        # Now and then a request fills several records, so that Firehose can fail some of them.
        padding = {"pad": "x" * 60_000} if self.rng.random() < 0.01 else {}
        events = [{"event": name, "properties": padding | PRIVATE} for name in names]
        events += ({"event": name, "timestamp": "?", "properties": PRIVATE} for name in bad)
        request = honch({"event": "noise"}, *events, key=self.key)
        self.ledger.invalid.update(bad)
        if self.rng.random() < 0.5:
            request = request.once(names[0])
            self.ledger.counted_once.update(names)
        if self.expect((yield from self.until_settled(request)), 200):
            self.ledger.acknowledged["honch.json"].update(names)

    def honch_wire(self):
        names, doomed = self.names(), self.rng.random() < 0.05
        events = [{"event": name, "timestamp": TIME} for name in names + [""] * doomed]
        events[0]["properties"] = PRIVATE
        sent = frames(message(*events), self.rng.choice([None, 200, 512]))
        relay = self.rng.choice([None, "phone"])
        (self.ledger.invalid if doomed else self.ledger.counted_once).update(names)
        index = 0
        while index < len(sent):
            request = chunk(sent[index], names[0], self.key).but({"X-Honch-Relay-Id": relay})
            # The C SDK repeats a frame on a 409. A relay starts the message again.
            answer = yield from self.until_settled(request, retried=(429,) if relay else (409, 429))
            last = index == len(sent) - 1
            if answer.status == 409:
                index = 0
            elif self.expect(answer, (422 if doomed else 204) if last else 202):
                index += 1
            else:
                return
        if not doomed:
            self.ledger.acknowledged["honch.wire"].update(names)

    def coredump(self):
        image = self.rng.randbytes(self.rng.randint(1, 2_000))
        sent, (crash_id,) = frames(image, 512, coredump=True), self.names(1)
        for frame in sent:
            answer = yield from self.until_settled(
                chunk(frame, crash_id, self.key), retried=(409, 429)
            )
            if not self.expect(answer, 204 if frame is sent[-1] else 202):
                return
        self.ledger.coredumps.append(image)

    def honeycomb(self):
        names = self.names(100)
        batch = [{"data": {"name": name, **PRIVATE}} for name in names] + [{}] * (
            self.rng.random() < 0.2
        )
        request = honeycomb(*batch, dataset=self.rng.choice(["Api", "API", names[0]]), key=self.key)
        if self.rng.random() < 0.5:
            request = request.but(
                {"Content-Type": "application/msgpack"}, body=msgpack.packb(batch)
            )
        request = request.but(body=gzip.compress(request.body))
        tries = 2  # libhoney tries once more at most, and then drops the batch
        if self.rng.random() < 0.3:
            request, tries = request.once(names[0]), None
            self.ledger.counted_once.update(names)
        answer = yield from self.until_settled(request, tries)
        if self.expect(answer, 200):
            results = zip(names, answer.json, strict=False)
            self.ledger.acknowledged["honeycomb"].update(
                n for n, r in results if r["status"] == 202
            )

    def adopture(self):
        now, stale = format_rfc3339(self.clock.now_ms()), self.names(1) * (self.rng.random() < 0.3)
        queue = [app_event(name=name, timestamp="2020-01-01T00:00:00Z") for name in stale]
        self.ledger.invalid.update(stale)
        names = []
        while True:
            # Each try has newer events behind the old ones, and a new Idempotency-Key.
            newer = self.names(20)[: 100 - len(queue)]
            names += newer
            queue += [app_event(name=name, timestamp=now, properties=PRIVATE) for name in newer]
            request = adopture(*queue, key=self.key).once(self.names(1)[0])
            answer = yield from self.until_settled(request, tries=1)
            if answer:
                break
        if self.expect(answer, 202):
            self.ledger.acknowledged["adopture"].update(names)
            self.ledger.kept.update(stale)

    def opentelemetry(self):
        """An exporter resends the same bytes, with no Idempotency-Key, and gives up in the end."""
        names, bad = self.names(), self.names(2) * (self.rng.random() < 0.3)
        # Each span has one event. Those of a bad span must fall with it.
        spans = [
            otlp.span(name=name, events=[{"name": event} for event in group[n + 1 : n + 2]], **more)
            for group, more in ((names, {}), (bad, {"spanId": ""}))
            for n, name in list(enumerate(group))[::2]
        ]
        service = {"service.name": self.rng.choice(["Api", "API", names[0]])}
        request = otlp.traces(*spans, resource=service | PRIVATE, key=self.key)
        request = self.rng.choice(list(otlp.ENCODINGS.values()))(request)
        self.ledger.invalid.update(bad)
        self.ledger.counted_once.update(names)
        if self.expect((yield from self.until_settled(request, tries=5)), 200):
            self.ledger.acknowledged["otlp"].update(names)
            self.ledger.kept.update(bad)

    def segment(self):
        names, bad = self.names(), self.names(1) * (self.rng.random() < 0.3)
        now = format_rfc3339(self.clock.now_ms())
        batch = [track(name, messageId=name, timestamp=now) for name in names]
        batch += [track(name, messageId=name, userId=False) for name in bad]
        self.ledger.invalid.update(bad)
        self.ledger.counted_once.update(names)
        for _ in range(10):  # each try has a new sentAt
            request = segment(
                *batch, sentAt=format_rfc3339(self.clock.now_ms()), context=PRIVATE, key=self.key
            )
            if answer := (yield from self.until_settled(request, tries=1)):
                break
        if self.expect(answer, 200):
            self.ledger.acknowledged["segment"].update(names)
            self.ledger.kept.update(bad)

    def posthog(self):
        names, bad = self.names(), self.names(1) * (self.rng.random() < 0.3)
        batch = [captured(name, uuid=name, properties=PRIVATE) for name in names]
        batch += [captured(name, uuid=name, distinct_id=False) for name in bad]
        self.ledger.invalid.update(bad)
        self.ledger.counted_once.update(names)
        build = self.rng.choice([posthog, posthog_v1])
        for _ in range(4):  # each try has a new sent_at
            request = build(*batch, sent_at=format_rfc3339(self.clock.now_ms()), key=self.key)
            if answer := (yield from self.until_settled(request, tries=1)):
                break
        if self.expect(answer, 200):
            self.ledger.acknowledged["posthog"].update(names)
            self.ledger.kept.update(bad)

    def any_job(self):
        jobs = [self.honch_json, self.honch_wire, self.honeycomb, self.adopture, self.coredump]
        jobs += [self.opentelemetry, self.segment, self.posthog]
        return self.rng.choices(jobs, [5, 5, 3, 4, 1, 3, 3, 3])[0]()
