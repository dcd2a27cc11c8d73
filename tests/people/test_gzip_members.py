"""Every reader, on a stack with CompressRecords, whose files are many gzip members each."""

import gzip
import json
import time
import zlib
from base64 import b64decode, b64encode
from types import SimpleNamespace

import pytest

from inlet.model.clock import Clock
from inlet_cli.features.smoke import stored_events
from inlet_cli.features.smoke.checks import run_checks
from inlet_cli.features.smoke.failures import ADVICE, COMPRESSION_ADVICE
from tests.clean.world import World
from tests.inspector.conftest import alone
from tests.people.history import did, sent_by
from tests.people.test_export import exported
from tests.support import athena_stand_in
from tests.support.gateway import client_of
from tests.support.requests import KEY
from tests.support.sizes import sizes
from tests.support.stack import COMPRESSING
from tests.support.transport import aws_error

SENDERS = ["bob", "SECRET", "cy", "SECRET", "dee"]
NAMES = [f"{number}-{n:02}" for number in range(len(SENDERS)) for n in range(20)]
(CHECK,) = COMPRESSION_ADVICE


@pytest.fixture
def site(remote):
    remote.cloud.outputs["CompressedStream"] = "second"
    remote.stack.environment, remote.stack.clock.time = COMPRESSING, time.time() - 10
    return remote


def deliver(site, *records):
    data = b"".join(records)
    return site.cloud.deliver(Clock().now_ms(), data, stream="second", suffix=".gz")


@pytest.fixture
def file(site):
    for number, who in enumerate(SENDERS):
        events = ({"event": name} for name in NAMES[20 * number :][:20])
        site.stack.send(sent_by(who, *events, device=who))
    assert len(site.stack.members) == len(SENDERS)
    return deliver(site, *site.stack.members)


@pytest.mark.parametrize("options", [(), ("--limit", 100), ("--since", "1h")])
def test_events_prints_them_all(site, file, options):
    assert sorted(row["event"] for row in site.json("events", *options)) == NAMES


def test_export_writes_them_all(site, file, tmp_path):
    site.run("export", tmp_path / "out")
    assert sorted(row["event"] for row in exported(tmp_path / "out", "event")) == NAMES


def test_the_inspector_shows_them_all(site, file):
    with alone(site.target) as inspector:
        assert sorted(inspector.names()) == NAMES


def test_the_tick_loads_them_beside_the_first_streams_files():
    world = World()
    records = (gzip.compress(did("ann", name)) for name in "abc")
    world.deliver(day="2026-12-20", stream="second", data=b"".join(records))
    world.deliver(did("ann", "d"))
    world.tick(), world.tick()
    assert world.names() == [*"abcd"]


def test_erasing_reaches_every_member_and_keeps_the_rest_byte_for_byte(site, file):
    before = site.lines()
    wrapped = json.dumps({"rawData": b64encode(site.stack.members[1]).decode()}).encode()
    site.cloud.put("undelivered/events/failed/dt=2026-12-20/a.gz", wrapped + b"\n")
    site.erase("SECRET")
    assert site.lines() == [line for line in before if b"SECRET" not in line]
    assert (len(site.lines()), site.lines("undelivered/")) == (60, [])
    assert site.cloud.under("events/")[file].startswith(b"\x1f\x8b")


def test_an_erasure_and_status_heed_the_second_streams_lag(site, file):
    site.cloud.lag = {"EventsStream": 60, "second": 3_600}
    assert "3,600 seconds behind" in site.erase("SECRET", code=1).err
    assert site.json("status")[0]["lag_seconds"] == 3_600


@pytest.fixture
def smoke(site, monkeypatch, sent):
    """Gives the checks' faults. `together` puts the members that are waiting in one file."""
    if sent < 300:
        monkeypatch.setattr(stored_events, "SENT", sent)

    def run(together=True):
        def firehose(seconds):
            if site.stack.log_lines()[-1]["status"] == 429:  # this wait is for the rate limit
                site.stack.clock.sleep(seconds)
                return
            for call in site.stack.calls_to("eventsstream"):
                site.cloud.deliver(Clock().now_ms(), b64decode(call.json["Records"][0]["Data"]))
            waiting = site.stack.members
            for each in [waiting] if together else zip(waiting):
                deliver(site, *each)
            site.stack.calls.clear(), waiting.clear()

        monkeypatch.setattr(
            stored_events, "time", SimpleNamespace(sleep=firehose, monotonic=time.time)
        )
        return dict(run_checks(client_of(site.stack), KEY, site.target))

    return run


@sizes("sent", 36, 300)
def test_smoke_counts_members_through_athena_and_waits_out_a_rate_limit(site, smoke, sent):
    site.stack.configure(rate_limit=sent * 2 // 3)
    site.stack.clock.time -= 60  # so that the wait does not date events in the future
    assert smoke() == dict.fromkeys([*ADVICE, CHECK])
    assert len(site.lines()) == 1 + sent + 1_000
    assert any(line["status"] == 429 for line in site.stack.log_lines())


@pytest.mark.parametrize("together", [True, False])
@sizes("sent", 36, 300)
def test_smoke_catches_an_athena_that_stops_early_however_firehose_buffers(
    smoke, monkeypatch, together, sent
):
    def first_member(data):
        return zlib.decompress(data, 31) if data.startswith(b"\x1f\x8b") else data

    monkeypatch.setattr(athena_stand_in, "inflated", first_member)
    counted = 2 if together else sent + 1
    assert f"S3 has {sent + 1_000:,} events, but this gave {counted}:" in smoke(together)[CHECK]


@sizes("sent", 36, 300)
def test_smoke_does_not_pass_on_the_first_streams_files(site, smoke):
    site.stack.fail("compressedstream", lambda call: aws_error(call, "AccessDeniedException", 400))
    assert "refused the second stream" in smoke()[CHECK]
