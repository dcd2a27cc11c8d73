"""Exact filters, the text search, a device's failures, and who is meant in People."""

import pytest

from inlet.model.clock import Clock
from inlet_cli.inspector import window
from tests.inspector.lines import row, tap
from tests.people.history import did
from tests.support import encoder
from tests.support.clock import START
from tests.support.requests import adopture, chunk, honch, segment_call

PATH = r"C:\Users\bob"


@pytest.mark.parametrize(
    ("q", "found"),
    [
        ("boot", ["reboot", "boot"]),
        ("name:boot", ["boot"]),
        ("id:user-1", ["boot"]),
        ('plan="pro"', ["boot"]),
        ("qty=7", ["a b", "boot"]),
        ('qty="7"', ["a b"]),
        ("qty=7 plan=pro", ["boot"]),
        ('name:"a b"', ["a b"]),
        (PATH, ["reboot"]),
        (f'path="{PATH}"', ["reboot"]),
        ("cart.items=2", ["a b"]),
        ("$set.é=true", ["a b"]),
        ("É", ["a b"]),
        ("plan=", ["a b", "reboot", "boot"]),
    ],
)
def test_a_search(files, q, found):
    files.store(
        row("boot", 1, {"plan": "pro", "qty": 7}, distinct_id="user-1"),
        row("reboot", 2, {"plan": "proud", "qty": 70, "path": PATH}, distinct_id="user-10"),
        row("a b", 3, {"qty": "7", "cart": {"items": [1, 2]}, "$set.é": True}),
    )
    assert files.names(q=q) == found


def test_every_offered_filter_finds_its_event(files):
    odd = {'a "b"': "x\ny", "name:": "id:x", "n": 2**70, "": "", "p": PATH, "e": "\u202e", "f": 1.5}
    files.store(row("other", 1), row('q"\\ x', 2, odd))
    filters = files.newest().json()["filters"]
    assert len(filters) == len(odd) + 1
    assert [files.names(q=each) for each in filters] == [['q"\\ x']] * len(filters)
    assert [each["term"] for each in files.get("suggestions", q="f=").json()["items"]] == ["f=1.5"]


def test_a_devices_filter_shows_its_failures_too(live, server):
    frame = encoder.message({"event": "fine"}, {"event": ""})
    server.send(chunk(encoder.single(frame), key=server.key))
    server.send(adopture(tap(name="fine"), tap(type="swipe"), key=server.key))
    for protocol in ("honch", "adopture"):
        who = live.feed(protocol=protocol, status="rejected")["items"][0]["who"]
        assert who and live.feed(protocol=protocol, who=who)["counts"]["rejected"] == 1
    who = live.feed(protocol="adopture", status="accepted")["items"][0]["who"]
    assert live.feed(who=who)["counts"] == {"accepted": 1, "rejected": 1}


def test_a_person_is_found_by_email_or_by_a_device_that_sent_under_their_id(files):
    traits = {"$set": {"email": "Ann@example.com"}}
    files.store(
        row("$identify", START, traits, distinct_id="ann", source="segment"),
        row("tap", START, {"$device_id": "cam"}, distinct_id="ann"),
    )
    for typed in ("ann@example.com", "cam"):
        found = files.get("person", project="dev", id=typed, hours=0).json()
        assert (found["person_id"], found["erase"].split()[-1]) == ("ann", "ann")
    for project, typed in (("dev", "ann "), ("deV", "ann")):
        found = files.get("person", project=project, id=typed, hours=0).json()
        assert found["erase"] is None
        assert found["not_found"]["elsewhere"] == [{"project": "dev", "id": "ann"}]
    assert files.get("person", project="a b", id="ann").text.endswith("The projects are: dev.")


def test_a_refusal_has_its_own_limit_path_and_advice(live, server):
    key = server.new_project("slow", "--rate-limit", 1)
    for _ in range(3):
        server.send(honch(key=key))
    server.inlet("projects", "update", "slow", "--rate-limit", 500)
    server.send(honch(key=server.key).but(body=b" " * 5_300_000))
    server.send(segment_call({"userId": "ann"}, "identify", key="wrong"))
    kinds = {each["title"]: each for each in live.get("turned-away").json()["kinds"]}
    assert "was 1 a minute then, and is 500 now" in kinds["Rate limit"]["advice"]
    assert kinds["Unknown key"]["groups"][0]["path"] == "/v1/identify"
    too_large = kinds["Too large"]
    assert "bytes" in too_large["advice"] and not too_large["command"]


def test_a_crash_that_is_too_old_to_be_listed_is_looked_up_only_when_asked(
    cloud, remote, monkeypatch
):
    monkeypatch.setattr(window, "MAX_ITEMS", 2)
    now = int(Clock().now() - START)
    crash = did("ann", "$crash", {"crash_id": "c1", "$firmware_version": "2.1"}, at=now - 9)
    cloud.deliver(Clock().now_ms(), b"".join([crash, *(did("ann", at=now) for _ in range(5))]))
    cloud.put(f"coredumps/test/c1/{'0' * 16}.bin", b"memory")
    listed = remote.get("coredumps").json()
    assert (listed["items"][0]["crash"], listed["may_be_older"]) == (None, True)
    assert not cloud.athena.queries
    found = remote.get("coredumps", look_up=1).json()["items"][0]["crash"]
    assert (found["device"], found["firmware"], found["is_listed"]) == ("box", "2.1", False)
