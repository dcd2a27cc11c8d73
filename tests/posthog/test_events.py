"""What is stored of an event, and what is kept of one that is rejected."""

import gzip
import json

import pytest

from inlet.model.times import format_rfc3339
from inlet_cli.features.events.reading import RejectedReader
from inlet_cli.features.rejected.replay import send
from inlet_cli.targets.folder.target import LocalTarget
from tests.support.clock import START_MS
from tests.support.gateway import client_of
from tests.support.requests import KEY, captured, dump, posthog, posthog_v1
from tests.support.rules import give_rules

HOUR = 3_600_000
AT, BEHIND, AHEAD = (format_rfc3339(START_MS + each * HOUR) for each in (-5, -1, 1))


def row_of(stack, request):
    assert stack.send(request).status == 200
    row = stack.rows()[-1]
    return row | {name: json.loads(row[name]) for name in ("properties", "context")}


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"distinct_id": 7.0, "$distinct_id": "b"}, "7"),
        ({"distinct_id": "", "$distinct_id": "b", "properties": {"distinct_id": "c"}}, "b"),
        ({"distinct_id": None, "properties": {"distinct_id": 0}}, "0"),
    ],
)
def test_where_the_id_comes_from(stack, fields, expected):
    assert row_of(stack, posthog(captured(**fields)))["distinct_id"] == expected


def test_sets_at_the_top_go_under_the_properties_own(stack):
    top = {"$set": {"a": 1, "b": 1}, "$set_once": {"c": 1}, "extra": None}
    row = row_of(stack, posthog(captured(properties={"$set": {"b": 2}}, **top)))
    assert row["properties"] == {"$set": {"a": 1, "b": 2}, "$set_once": {"c": 1}}
    assert row["context"] == {"distinct_id": "user-1", "extra": None}


def test_a_nameless_event_at_engage_is_an_identify(stack):
    request = posthog({"$distinct_id": "ann", "$set": {"a": 1}})
    assert stack.send(request).json["rejected"] == 1
    assert row_of(stack, request.but(path="/engage/"))["event"] == "$identify"


@pytest.mark.parametrize(
    ("request_", "hours", "flags"),
    [
        (posthog(captured(timestamp=AT, offset=9)), -5, []),
        (posthog(captured(offset=2 * HOUR), sent_at=AHEAD), -2, []),
        (posthog(captured(), sent_at=AHEAD), 0, []),
        (posthog(captured(timestamp="soon"), sent_at=AHEAD), 0, ["bad_time"]),
        (posthog(captured(offset=1e300)), 0, ["bad_time"]),
        (posthog(captured(timestamp=AT), sent_at=BEHIND), -4, []),
        (posthog(captured(timestamp=AT), sent_at=AHEAD), -6, []),
        (posthog(captured(timestamp=AT), sent_at=format_rfc3339(START_MS - 60_000)), -5, []),
        (posthog(captured(timestamp=AT)).but(path=f"/e/?_={START_MS + HOUR}"), -6, []),
        (posthog_v1(captured(timestamp=AT)).but({"PostHog-Request-Timestamp": BEHIND}), -4, []),
        (posthog_v1(captured(timestamp=AT), created_at=BEHIND), -5, []),
        (posthog(captured(timestamp=AT), sent_at=AHEAD, historical_migration=True), -5, []),
        (
            posthog(captured(timestamp=AT, properties={"$ignore_sent_at": True}), sent_at=AHEAD),
            -5,
            [],
        ),
        (
            posthog_v1(captured(timestamp=AT, options={"disable_skew_correction": True})).but(
                {"PostHog-Request-Timestamp": AHEAD}
            ),
            -5,
            [],
        ),
    ],
    ids=range(14),
)
def test_time(stack, request_, hours, flags):
    row = row_of(stack, request_)
    assert (row["timestamp"], row["flags"]) == (START_MS + hours * HOUR, flags)
    assert ("skew_ms" in row["context"]) == (hours in (-4, -6))


def test_identity_is_the_uuid_the_name_and_the_id(stack):
    same = [captured(uuid="ab", offset=1), captured(uuid="AB", timestamp=AT, properties={"a": 1})]
    others = [captured("other", uuid="ab"), captured(uuid="ab", distinct_id="bob"), captured()]
    stack.send(posthog(*same, *others))
    stack.send(posthog_v1(same[0], captured()))
    assert len(stack.unique_rows()) == 5


@pytest.mark.parametrize(
    ("setting", "stored"), [("keep", "203.0.113.9"), ("truncate", "203.0.113.0"), ("drop", None)]
)
def test_the_ip_setting_reaches_the_property(stack, setting, stored):
    stack.configure(ip=setting)
    address = {"$ip": "203.0.113.9"}
    properties = row_of(stack, posthog(captured(properties=address | {"$set": address})))[
        "properties"
    ]
    assert properties.get("$ip") == properties["$set"].get("$ip") == stored


@pytest.mark.parametrize(
    ("event", "field"),
    [
        ("text", "batch[1]"),
        (captured(None), "batch[1].event"),
        (captured(7), "batch[1].event"),
        (captured(distinct_id=None), "batch[1].distinct_id"),
        (captured(distinct_id={}), "batch[1].distinct_id"),
        (captured(distinct_id="x" * 4_097), "batch[1].distinct_id"),
        (captured(uuid=[]), "batch[1].uuid"),
        (captured(properties="x"), "batch[1].properties"),
        (captured(properties={"a": "x" * 1_024_000}), "batch[1]"),
    ],
    ids=range(9),
)
def test_a_bad_event_is_kept_and_the_rest_are_stored(stack, event, field):
    answer = stack.send(posthog(captured(properties=[]), event))
    assert (answer.json["accepted"], answer.json["errors"][0]["field"]) == (1, field)
    assert (len(stack.rows()), len(stack.rejected())) == (1, 1)


def test_a_recording_of_a_session_is_not_kept(stack):
    assert stack.send(posthog(captured("$snapshot"))).json["rejected"] == 1
    assert (stack.rows(), stack.rejected()) == ([], [])


def test_nothing_is_accepted_unless_the_rejected_are_kept(stack):
    stack.fail("rejectedstream")
    assert stack.send(posthog(captured(), captured(""))).status == 503
    assert stack.rows() == []


def test_what_is_kept_has_no_key_and_no_address(stack):
    key = stack.add_project("short", "k3y")
    bad = captured("", api_key=key, properties={"token": key, "$ip": "203.0.113.9"})
    stack.send(posthog(bad, dump(bad).decode(), key=key))
    stack.send(posthog(key=key, batch=bad))
    whole = posthog_v1(bad, key=key)
    for body in (whole.body[:-2], gzip.compress(whole.body)[:-9]):
        stack.send(whole.but(body=body + b" "))
    kept = json.dumps(stack.rejected())
    assert (kept.count("user-1"), key in kept, "203.0" in kept) == (5, False, False)


def test_a_browsers_retries_are_one_rejected_item(stack):
    for n in range(2):
        stack.send(posthog(captured("", uuid="a", offset=n), sent_at=START_MS + n))
    assert len({item["id"] for item in stack.rejected()}) == 1


@pytest.mark.parametrize(
    "request_",
    [
        posthog(captured(uuid="a", timestamp=AT), sent_at=BEHIND),
        posthog(captured(offset=4 * HOUR)),
        posthog_v1(captured(uuid="a", timestamp=AT)).but({"PostHog-Request-Timestamp": BEHIND}),
    ],
    ids=range(3),
)
def test_a_replay_has_the_time_that_the_event_would_have_had(stack, request_):
    give_rules(stack, plan="{unplanned: reject, events: {other: {}}}")
    stack.send(request_)
    (item,) = RejectedReader(LocalTarget(stack.path)).new()
    assert "unplanned" in send(client_of(stack), item, KEY)
    give_rules(stack, "drop: {event: other}", plan="{events: {tap: {}}}")
    stack.clock.sleep(9_000)
    assert [send(client_of(stack), item, KEY) for _ in range(2)] == [None, None]
    assert [row["timestamp"] for row in stack.unique_rows()] == [START_MS - 4 * HOUR]
