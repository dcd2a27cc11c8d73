"""What only a stack has: a buffer, a lag, other writers and a lifecycle."""

import gzip

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet_cli.targets.base import DAY_MS
from tests.inspector.conftest import alone
from tests.people.history import did, signs_in


def days_ago(days):
    return format_rfc3339(Clock().now_ms() - days * DAY_MS)[:10]


def test_what_lands_from_the_buffer_is_erased_and_followed_back(remote):
    remote.store(did("D"), bobs := did("bob"), day=days_ago(30))
    untouched = remote.store(did("cy"), day=days_ago(30))
    remote.meanwhile = lambda: remote.store(signs_in("ann", "D"), bobs, day=days_ago(0))
    remote.erase("ann")
    (waited,) = remote.waits
    assert 60 < waited <= 85
    assert remote.lines()[::2] == [bobs, bobs]
    assert len(remote.lines()) == 3
    assert untouched not in remote.cloud.fetched
    assert all(data.startswith(b"\x1f\x8b") for data in remote.cloud.under("events/").values())


def test_it_stays_pending_until_firehose_has_caught_up(remote):
    remote.store(did("ann"))
    for lag, cause in [
        ({"EventsStream": 3_600}, "3,600 seconds behind"),
        ({"RejectedStream": 200}, "200 seconds behind"),
        (None, "lag cannot be read"),
    ]:
        remote.cloud.lag = lag
        assert cause in remote.erase("ann", code=1).err
        assert remote.lines() == []
        assert [each["state"] for each in remote.json("people", "erasures")] == ["pending"]
    remote.cloud.lag = {"EventsStream": 62}
    remote.store(did("ann"), day=days_ago(3))
    remote.erase("ann")
    assert [(e["state"], e["events"]) for e in remote.json("people", "erasures")] == [("done", 2)]


def test_a_lag_that_was_measured_before_the_request_proves_nothing(remote):
    cloud, started = remote.cloud, Clock().now()
    remote.store(did("ann"))
    cloud.lag, cloud.lag_at = {"EventsStream": 61}, lambda: started - 120
    remote.meanwhile = lambda: len(remote.waits) == 5 and cloud.lag.update(EventsStream=240)
    assert "240 seconds behind" in remote.erase("ann", code=1).err
    cloud.lag, remote.meanwhile = {"EventsStream": 61}, lambda: None
    remote.erase("ann")  # no newer figure comes, as from an idle stream
    assert 300 < sum(remote.waits) < 380


def test_a_user_who_claims_the_id_meanwhile_is_shown_before_they_are_erased(remote):
    remote.store(did("D"), did("ann"))
    remote.meanwhile = lambda: remote.store(signs_in("ann", "D"), day=days_ago(0))
    assert "was not in the preview" in remote.erase("D", code=1).err
    remote.meanwhile = lambda: None
    assert remote.json("people", "show", "D", "--project", "test")[0]["person_id"] == "ann"
    assert '"ann"' in remote.erase("D").out
    assert remote.lines() == []


def test_someone_who_signs_in_meanwhile_is_spared_from_then_on(remote):
    remote.store(signs_in("bob", "ann"))
    hers = [signs_in("ann", "D"), did("D"), did("ann", "$crash", {"crash_id": "c"})]
    remote.write("coredumps/test/c/0.bin", b"image")
    remote.meanwhile = lambda: remote.store(*hers, day=days_ago(0))
    remote.erase("bob")
    assert (remote.lines(), remote.coredumps()) == (hers, ["c"])


def test_a_file_that_another_erasure_rewrote_meanwhile_is_read_again(remote):
    key = remote.store(hers := did("ann"), did("cy"), bobs := did("bob"))
    others = iter([gzip.compress(hers + bobs)])

    def overtake(written):
        if written == key and (data := next(others, None)):
            remote.cloud.put(key, data)

    remote.cloud.before_write = overtake
    remote.erase("ann")
    assert remote.lines() == [bobs]


def test_a_file_that_expires_meanwhile_is_not_brought_back(remote):
    key = remote.store(did("ann"), did("bob"))
    remote.cloud.before_write = lambda written: written == key and remote.cloud.replace_all({})
    remote.erase("ann")
    assert remote.files("events/") == {}


def test_it_says_what_outlives_its_retention(remote):
    remote.store(did("ann"), did("bob"), did("cy"), day=days_ago(20))
    assert "past" not in remote.erase("ann").out
    remote.cloud.parameters, remote.cloud.versioned = {"EventRetentionDays": 30}, True
    said = remote.erase("bob").out
    assert said.count("up to 20 days past EventRetentionDays") == 2
    assert "old versions keep" in said


def test_versioning_that_cannot_be_checked_is_warned_of(remote):
    remote.store(did("ann"), did("bob"))
    assert "ersion" not in remote.erase("ann").out
    remote.cloud.denied = {"versioning"}
    said = remote.erase("bob").out
    assert "could not be checked (AccessDenied), which needs s3:GetBucketVersioning" in said
    assert "old versions keep all that is erased" in said
    assert remote.lines() == []


def test_an_open_inspector_forgets_what_was_erased(remote):
    remote.store(did("ann", "hers"), did("bob", "his"), day=days_ago(5))
    (target := remote.target).poll_seconds = 0
    with alone(target) as inspector:
        assert inspector.names() == ["his", "hers"]
        remote.erase("ann")
        assert inspector.names() == ["his"]
