"""The forwarder on a stack's store, in this process, on a clock that tests move."""

import gzip
import json
from base64 import b64encode
from itertools import count
from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

from inlet.model.times import format_rfc3339
from inlet_clean.layout import REQUESTS
from inlet_cli.features.forwarding import registry
from inlet_cli.features.people.erasure.passes import Sieve
from inlet_cli.features.people.erasure.request import Request
from inlet_cli.features.people.erasure.subject import Marks, Subject
from inlet_cli.targets.lines import rewritten
from inlet_forward.destinations import Destination, Settings
from inlet_forward.forwarder import Forwarder
from inlet_forward.progress import read_progress
from inlet_forward.stack_store import StackStore, secret_name
from inlet_forward.standing import standing
from inlet_forward.transport import Reply
from tests.clean.clients import S3
from tests.support.clock import FakeClock
from tests.support.s3_stand_in import S3StandIn, refuse

SECRET = "whsec_" + b64encode(b"a secret of thirty-two bytes, so").decode()
PAGE = b"<!DOCTYPE html>\n<html><body>Sign in</body></html>"


def format_of(url):
    paths = {"/v1/batch": "segment", "/batch/": "posthog", "/1/batch/": "honeycomb"}
    return next(
        (to for path, to in paths.items() if urlsplit(url).path.startswith(path)), "webhook"
    )


def events_in(request):
    body = json.loads(request.body)
    return body if isinstance(body, list) else body.get("events") or body["batch"]


def numbers_in(request):
    """Each test event has its own number, as the property `n`."""
    return [(e.get("data") or e["properties"])["n"] for e in events_in(request)]


def success(request):
    bodies = {"webhook": "", "segment": '{"success":true}', "posthog": '{"status":1}'}
    statuses = json.dumps([{"status": 202}] * len(events_in(request)))
    return Reply(200, bodies.get(format_of(request.url), statuses).encode())


def dataset_of(request):
    return unquote(request.url.rpartition("/")[2])


class World:
    """`answer` gives a request's reply. None takes its events, as its format's vendor would."""

    def __init__(self):
        self.clock, self.bucket, self.secrets = FakeClock(), S3StandIn(), {}
        self.s3, self._numbers = S3(self.bucket, self.clock), count()
        self.answer, self.requests, self.rounds, self.taken = lambda request: None, [], [], []
        self.cold_start()

    def cold_start(self):
        ssm = SimpleNamespace(get_parameter=self._get_parameter)
        self.store = StackStore(self.s3, ssm, "data", "db")
        self.forwarder = Forwarder(self.store, self.transport, self.clock)

    def transport(self, requests):
        self.rounds.append(requests)
        self.requests += requests
        return [self.answer(each) or self._take(each) for each in requests]

    def add(self, to="webhook", name=None, project="shop", **matchers):
        settings = Settings(to=to, url=f"https://{name or to}.example", secret_from="S", **matchers)
        tokens = {field: registry.new_token() for field in ("id", "secret_id", "version")}
        added = Destination(
            project=project, name=name or to, settings=settings, since_ms=self.now, **tokens
        )
        self.secrets[secret_name("db", added.secret_id)] = SECRET
        registry.edit(self, lambda old: [*old, added])
        return added

    def resume(self, name="webhook", skips=False):
        return registry.resume(self, self.destination(name), skips)

    def destination(self, name="webhook"):
        return next(each for each in registry.destinations(self) if each.name == name)

    def progress(self, name="webhook"):
        destination = self.destination(name)
        return read_progress(self.store, destination.progress_key, destination)[0]

    def standing(self, name="webhook"):
        return standing(self.destination(name), self.store, self.now, True)

    def run(self, after=60, seconds=50):
        """One run of each destination. It gives the numbers of the events that were taken."""
        self.clock.sleep(after)
        before = len(self.taken)
        for each in registry.destinations(self):
            self.forwarder.delivery(each).run(seconds)
        return self.taken[before:]

    @property
    def now(self):
        return self.clock.now_ms()

    def row(self, who="ann", properties=None, context=None, **fields):
        number = next(self._numbers)
        return {
            **{"v": 1, "uuid": f"00000000-0000-4000-8000-{number:012}", "project_id": "shop"},
            **{"source": "honch.json", "event": "tap", "distinct_id": who, "timestamp": self.now},
            **{"timestamp_nanos": 0, "received_at": format_rfc3339(self.now), "dataset": None},
            **{"sample_rate": 1, "properties": json.dumps({"n": number, **(properties or {})})},
            **{"context": json.dumps(context or {}), "flags": [], "ip": None},
            **{"geo_country": None, "geo_city": None, **fields},
        }

    def rows(self, count, **fields):
        return [self.row(**fields) for _ in range(count)]

    def deliver(self, rows, day_ms=None, stream="stream"):
        """`day_ms` is when its first row arrived, for a file that is late."""
        lines = (each if type(each) is bytes else json.dumps(each).encode() for each in rows)
        data = gzip.compress(b"\n".join([*lines, b""]), 1, mtime=0)
        key = self.bucket.deliver(day_ms or self.now, data, stream=stream, suffix=".gz")
        self.bucket.put(key, data, self.now)
        return key

    def _take(self, request):
        self.taken += numbers_in(request)
        return success(request)

    def _get_parameter(self, Name, WithDecryption):
        return {"Parameter": {"Value": self.secrets.get(Name) or refuse("ParameterNotFound")}}


class Erasure:
    """The command's own request and filter, one step at a time."""

    def __init__(self, world, *ids, properties=(), project="shop"):
        self._world, self.subject = world, Subject(project, Marks())
        self.subject.add_ids(ids)
        self.subject.add_properties(properties)
        self.request = Request(project=project, marks=self.subject.marks)
        self.request.save(self)

    def save_request(self, name, data):
        self._world.bucket.put(REQUESTS + name, data, self._world.now)

    def rewrite(self, key):
        """It gives the rows that went."""
        gone, sieve, bucket = [], Sieve(self.subject, hold_back=False), self._world.bucket

        def change(line):
            if not (kept := sieve(line)):
                gone.append(json.loads(line))
            return kept

        old = bucket.get(key)
        if (new := rewritten(old, change)) and gzip.decompress(new) != gzip.decompress(old):
            bucket.put(key, new, self._world.now)
        elif not new:
            bucket.delete(key)
        return gone

    def finish(self):
        for key in self._world.bucket.under("events/"):
            self.rewrite(key)
        self.request.close(self, "done")

    def abandon(self):
        self.request.close(self, "abandoned")
