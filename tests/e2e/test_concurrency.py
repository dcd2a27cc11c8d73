"""Threads racing on an atomic DynamoDB. Each has its own instance, and its own limiter."""

import io
import json
import threading
import uuid
from base64 import b64decode
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from werkzeug import Response

from inlet.model.settings import CaptureSettings, LimiterSettings
from inlet.pipeline.capture import Capture
from inlet.pipeline.rate_limiter import RateLimiter
from inlet.stores import aws
from inlet_cli.local.gateway import gateway_event
from tests.support.clock import FakeClock
from tests.support.encoder import frames, message
from tests.support.requests import chunk, honch
from tests.support.transport import WiredAws

THREADS = 12


class Fleet:
    def __init__(self, deployed):
        self.deployed, self.rows, self.log = deployed, [], io.StringIO()
        self.instances = [self._instance() for _ in range(THREADS)]

    def race(self, requests):
        """Each instance sends its list, all starting at once."""
        start = threading.Barrier(THREADS)

        def work(instance, own):
            start.wait()
            events = (gateway_event(r.method, r.path, r.headers.items(), r.body) for r in own)
            return [instance.handle(event)["statusCode"] for event in events]

        with ThreadPoolExecutor(THREADS) as pool:
            statuses = Counter(s for own in pool.map(work, self.instances, requests) for s in own)
        assert "LimiterFailedOpen" not in self.log.getvalue()
        return statuses

    def _settings(self, kind, function):
        found = self.deployed.client("lambda").get_function_configuration(
            FunctionName=self.deployed.names[function]
        )
        return kind.load(found["Environment"]["Variables"] | self.deployed.environment)

    def _instance(self):
        clock = FakeClock()  # it stands still, so everything falls in one window
        settings = self._settings(LimiterSettings, "RateLimiterFunction")
        limiter = RateLimiter(settings, aws.Aws(settings, clock))

        def send(call):
            if call.service == "lambda":
                return Response(json.dumps(limiter.handle(call.json)))
            (record,) = call.json["Records"]
            self.rows += map(json.loads, b64decode(record["Data"]).splitlines())
            return Response('{"RequestResponses": [{"RecordId": "1"}]}')

        settings = self._settings(CaptureSettings, "CaptureFunction")
        wired = WiredAws(settings, clock, "CaptureFunction", send, ("lambda", "firehose"))
        instance = Capture(settings, clock, wired)
        instance.telemetry.write_to(self.log)
        return instance


@pytest.fixture
def fleet(deployed, monkeypatch):
    # Threads and an emulator share a small machine, and slowness is not what is tested here.
    monkeypatch.setitem(aws.READ_TIMEOUTS, "dynamodb", 4)
    return Fleet(deployed)


def test_overload_admits_nearly_the_limit_and_never_more(deployed, fleet):
    request = honch(key=deployed.new_project("overloaded", "--rate-limit", 3_000))
    statuses = fleet.race([[request] * 500] * THREADS)
    print(f"overload: {dict(statuses)}")
    assert set(statuses) == {200, 429}
    assert 2_970 <= statuses[200] <= 3_000


def test_an_instance_that_retires_strands_one_lease_at_most(deployed, fleet):
    request = honch(key=deployed.new_project("retiring", "--rate-limit", 3_000))
    retiring = [[request] * length for length in (100, 150, 200)]
    statuses = fleet.race(retiring + [[request] * 500] * (THREADS - 3))
    print(f"three instances retire: {dict(statuses)}")
    assert 3_000 - 3 * 30 <= statuses[200] <= 3_000


def test_nothing_is_refused_at_90_percent(deployed, fleet):
    request = honch(key=deployed.new_project("busy", "--rate-limit", 3_000))
    assert fleet.race([[request] * (2_700 // THREADS)] * THREADS) == {200: 2_700}


def test_racing_duplicates_of_an_idempotency_key_store_once(deployed, fleet):
    key = deployed.new_project("racing-keys")
    for done in range(1, 11):
        statuses = fleet.race([[honch(key=key).once(uuid.uuid4().hex)]] * THREADS)
        assert set(statuses) <= {200, 503}
        assert len(fleet.rows) == done


def test_racing_duplicates_of_a_frame_count_once(deployed, fleet):
    key = deployed.new_project("racing-frames")
    for number in range(5):
        for frame in frames(message({"event": f"e{number}"}), 30, message_id=number):
            expected = 204 if frame[0] == 0x22 else 202
            assert fleet.race([[chunk(frame, key=key)]] * THREADS) == {expected: THREADS}
    unique = {row["uuid"]: row["event"] for row in fleet.rows}
    assert sorted(unique.values()) == [f"e{number}" for number in range(5)]
