"""Whose data an erasure takes, where the tables or a pending request could mislead it."""

import json
from base64 import b64decode
from datetime import datetime

import pytest

from tests.people.history import did, signs_in
from tests.people.scene import binary, undelivered
from tests.people.test_erasing import ids_left
from tests.support.encoder import frames
from tests.support.recordings import FOLDER
from tests.support.requests import Sent, chunk, dump, honeycomb, honeycomb_event, segment, track


@pytest.mark.parametrize(
    ("asked", "left"), [("bob", ["ann", "D"]), ("ann", ["bob"]), ("D", ["bob"])]
)
def test_a_sign_in_that_was_never_delivered_still_counts(local, asked, left):
    local.write("undelivered/events/a", undelivered(signs_in("ann", "D")))
    local.store(signs_in("bob", "ann"), did("ann"), did("D"))
    local.erase(asked)
    assert ids_left(local) == left


def interrupted(remote, *arguments):
    remote.cloud.before_write = lambda key: key.endswith("1.ndjson") and "refuse"
    remote.erase(*arguments, code=1)
    remote.cloud.before_write = lambda key: None


def test_a_pending_property_is_not_carried_into_another_command(remote):
    remote.store(signs_in("ann", "D"))
    remote.store(did("D"), did("bob", "tap", {"plan": "pro"}))
    interrupted(remote, "ann", "--property", "plan=pro")
    assert "--abandon" in remote.erase("ann").err
    assert ids_left(remote) == ["bob"]
    mistake, _ = remote.json("people", "erasures")
    listed = remote.json("people", "erasures", "--abandon", mistake["id"])
    assert [each["state"] for each in listed] == ["abandoned", "done"]
    assert b"salt" not in b"".join(remote.lines("erasures/"))
    assert "No pending" in remote.run("people", "erasures", "--abandon", mistake["id"], code=1).err


def test_a_pending_request_does_not_take_over_a_device_that_it_only_shares(remote):
    remote.store(did("cy"))
    remote.store(signs_in("ann", "D"), signs_in("bob", "D"))
    interrupted(remote, "bob")
    remote.erase("D")
    assert ids_left(remote) == ["cy", "bob"]


def test_a_rejected_item_is_hers_whatever_its_shape(local):
    hers = {"user.id": "u42"}
    local.send(
        honeycomb(hers),
        honeycomb().but(body=dump(hers)),
        honeycomb_event([hers]),
        honeycomb({"data": dump(hers).decode()}),
        segment().but(body=dump({"data": [track(userId="ann")]})),
        segment({"type": "nope", "user_id": "ann"}),
        segment(dump(track(userId="ann")).decode()),
        segment(track("", userId="bob", properties={"friend": "ann"})),
    )
    assert len(local.lines("rejected/")) == 8
    said = local.erase("ann", "--property", "user.id=u42").out
    assert "Left: 1 rejected item with one, but not as an id" in said
    assert len(local.lines("rejected/")) == 1


def test_anothers_frames_stay_though_they_hold_part_of_the_id(local):
    sent = frames(binary("bob1420", {"event": "e"}), cuts=[20, 40])
    local.send(*map(chunk, sent))
    local.erase("42")
    assert [local.stack.send(chunk(each)).status for each in sent] == [202, 202, 204]


def test_a_context_that_cannot_be_read_is_not_lost_in_mending(local):
    local.store(signs_in("ann", "D"), signs_in("bob", "D", source="segment", context='{"a":NaN}'))
    local.erase("ann")
    assert local.query("SELECT properties, context FROM events") == [
        ('{"$device_id":"box"}', '{"a":NaN}')
    ]


def test_adoptures_own_sdk(local):
    local.stack.registry.add_key("test", "ak_SampleKeySampleKey000000")
    for part in (1, 2):
        sent = json.loads((FOLDER / f"adopture-rn-identify-logout-reset-{part}.json").read_text())
        local.stack.clock.time = datetime.fromisoformat(sent["received_at"]).timestamp()
        local.send(Sent(sent["path"], sent["headers"], b64decode(sent["body_base64"])))
    by_event = {each["event"]: each["distinct_id"] for each in local.json("events")}
    assert len(by_event) == 7
    local.erase(by_event["after_identify"])
    assert ids_left(local) == [by_event["second_user"]]
