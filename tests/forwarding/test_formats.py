"""What each format sends. A second Inlet stands in for the vendors."""

import json
from urllib.parse import urlsplit

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from inlet.model.clock import Clock
from inlet_forward.transport import Reply
from tests.forwarding.protocols import assert_the_same, in_each_protocol
from tests.forwarding.world import SECRET, dataset_of, events_in, success
from tests.people.history import identify, sent_by
from tests.support.clock import START_MS
from tests.support.requests import KEY, Sent, adopture, app_event, captured, posthog, segment, track
from tests.support.rules import give_rules
from tests.support.stack import Stack

VENDORS = ("segment", "posthog", "honeycomb")


@pytest.fixture
def second(tmp_path, world):
    """It gets what `world` sends."""
    second = Stack(tmp_path / "second")
    second.add_project("second", SECRET)

    def answer(request):
        headers = request.headers | {
            "content-type": "application/json",
            "x-inlet-forwarded": "true",
        }
        answer = second.send(Sent(urlsplit(request.url).path, headers, request.body))
        return Reply(answer.status, answer.text.encode())

    world.answer = answer
    return second


def opened(rows):
    return [row | {k: json.loads(row[k]) for k in ("properties", "context")} for row in rows]


def forwarded(world, stack, to, *requests):
    """What is sent for the events of these requests."""
    world.add(to, project="test")
    for request in requests:
        assert stack.send(request).status in (200, 202, 204)
    world.deliver(stack.rows())
    world.answer = lambda request, answer=world.answer: answer(request) or Reply(401)
    world.run()
    return [event for request in world.requests for event in events_in(request)]


@pytest.mark.parametrize("to", VENDORS)
def test_each_protocols_events_arrive_whole(world, stack, second, to):
    forwarded(world, stack, to, *in_each_protocol(KEY, START_MS - 3_600_000))
    assert_the_same(to, opened(stack.rows()), opened(second.rows()))
    assert world.standing(to)[2:5] == ("active", 8, 0)
    assert not any(b"sentAt" in each.body or b"sent_at" in each.body for each in world.requests)


@pytest.mark.parametrize("to", ["segment", "posthog"])
def test_a_repeat_is_known_for_one(world, stack, second, to):
    forwarded(world, stack, to, *in_each_protocol(KEY, START_MS))
    world.deliver(stack.rows()), world.run()
    assert (len(second.rows()), len(second.unique_rows())) == (16, 8)


@pytest.mark.parametrize("to", ["segment", "posthog"])
def test_an_event_that_a_second_inlet_rejects_in_its_200_is_counted(world, stack, second, to):
    give_rules(second, plan="{unplanned: reject, events: {good: {}}}", project="second")
    forwarded(world, stack, to, segment(track("good"), track("bad"), track("good")))
    assert (world.standing(to)[2:5], len(world.requests)) == (("active", 2, 1), 1)


@pytest.mark.parametrize("to", VENDORS)
def test_a_wrong_key_for_a_second_inlet_pauses_it(world, stack, second, to):
    second.registry.revoke_key(second.registry.find_key(SECRET).id)
    forwarded(world, stack, to, segment(track()))
    assert world.standing(to)[2:5] == ("paused", 0, 0)


@pytest.mark.parametrize("to", VENDORS)
def test_what_came_from_another_inlet_goes_on_only_to_a_webhook(world, stack, second, to):
    forwarded(world, stack, to, segment(track(properties={"n": 7})))
    assert [row["flags"] for row in second.rows()] == [["forwarded"]]
    world.answer = lambda request: None
    for each in (*VENDORS, "webhook"):
        world.add(each, name=f"back-{each}", project="second")
    world.deliver([row | {"received_at": world.row()["received_at"]} for row in second.rows()])
    assert (world.run(), world.requests[-1].url) == ([7], "https://back-webhook.example")


CALLS = [
    track("Buy", anonymousId="a1", properties={"total": 1.5}, context={"ip": "203.0.113.9"}),
    {"type": "identify", "userId": "ann", "anonymousId": "a1", "traits": {"plan": "pro"}},
    {"type": "identify", "anonymousId": "a2", "traits": {"seen": True}},
    {"type": "page", "anonymousId": "a1", "name": "Docs", "properties": {"name": "Docs"}},
    {"type": "screen", "userId": "ann", "properties": {"tab": 2}, "integrations": {"All": False}},
    {"type": "group", "userId": "ann", "groupId": "g1", "traits": {"seats": 3}},
    {"type": "alias", "userId": "ann", "previousId": "a3"},
    {"type": "alias", "anonymousId": "a4", "previousId": "a5"},
]


def test_a_segment_row_becomes_the_call_that_it_was(world, stack):
    at = "2026-12-20T11:00:00.000Z"
    calls = [call | {"messageId": f"m{n}", "timestamp": at} for n, call in enumerate(CALLS)]
    sent = forwarded(world, stack, "segment", segment(*calls, sentAt="2026-12-20T12:00:00Z"))
    assert sent == [{"context": {"ip": "192.0.2.1"}} | call for call in calls]
    assert world.requests[0].url == "https://segment.example/v1/batch"


def test_a_corrected_time_is_sent_and_nothing_that_would_correct_it_again(world, stack):
    call = track(originalTimestamp="1970-01-01T00:00:10Z", context={"direct": True})
    stack.configure(ip="drop")
    (sent,) = forwarded(world, stack, "segment", segment(call, sentAt="1970-01-01T00:00:20Z"))
    assert sent == track(properties={}, context={}, messageId=stack.rows()[0]["uuid"]) | {
        "timestamp": "2026-12-20T11:59:50.000Z"
    }


def test_the_rules_have_been_obeyed(world, stack):
    give_rules(stack, "rename: {event: $pageview, to: Seen}", "remove: {fields: [email]}")
    traits = {"email": "ann@shop.test"}
    calls = CALLS[3], {"type": "identify", "userId": "ann", "context": {"traits": traits}}
    sent = forwarded(world, stack, "segment", segment(*calls))
    assert (sent[0]["type"], sent[0]["event"], "shop.test" in str(sent)) == ("track", "Seen", False)


def test_other_protocols_ids_go_where_segment_can_merge_them(world, stack):
    sent = forwarded(
        *(world, stack, "segment"),
        sent_by("box", {"event": "boot"}),
        sent_by(
            "ann", {"event": "$identify", "properties": {"$anon_distinct_id": "box", "plan": 1}}
        ),
        sent_by("ann", {"event": "boot"}),
        adopture(app_event(), app_event(user_id="u" * 16)),
        posthog(
            captured(properties={"$is_identified": False}), captured("$set", **{"$set": {"a": 1}})
        ),
    )
    assert [(e["type"], e.get("userId"), e.get("anonymousId"), e.get("traits")) for e in sent] == [
        ("track", None, "box", None),
        ("identify", "ann", "box", {"plan": 1}),
        ("track", "ann", None, None),
        ("track", None, "d" * 16, None),
        ("track", "u" * 16, None, None),
        ("track", None, "user-1", None),
        ("identify", "user-1", None, {"a": 1}),
    ]


@pytest.mark.parametrize("to", ["segment", "posthog"])
def test_a_sign_in_still_joins_the_two_ids(world, stack, second, cli, to):
    forwarded(
        world, stack, to, sent_by("box", {"event": "boot"}), sent_by("ann", identify("box", plan=1))
    )
    (person,) = cli.json("people", "show", "box", "--project", "second", "--data-dir", second.path)
    assert (person["ids"], person["properties"]) == (["ann", "box"], {"plan": 1})


def test_posthog_gets_the_address_and_is_told_of_nobody(world):
    world.add("posthog")
    rows = (
        world.row(ip="192.0.2.1"),
        world.row(None, dataset="api"),
        world.row(properties={"$ip": "::1"}),
    )
    world.deliver(rows), world.run()
    (request,) = world.requests
    assert (request.url, json.loads(request.body)["api_key"]) == (
        "https://posthog.example/batch/",
        SECRET,
    )
    assert [(e["uuid"], e["distinct_id"], e["properties"]) for e in events_in(request)] == [
        (rows[0]["uuid"], "ann", {"n": 0, "$ip": "192.0.2.1"}),
        (
            rows[1]["uuid"],
            "api",
            {"n": 1, "$process_person_profile": False, "$geoip_disable": True},
        ),
        (rows[2]["uuid"], "ann", {"n": 2, "$ip": "::1"}),
    ]


def test_honeycomb_gets_a_request_for_each_dataset_whose_name_stays_text(world):
    world.add("honeycomb")
    names = ["a/b?c#d é%20", "..", None]
    rows = [
        world.row(None, dataset=n, source="honeycomb", event=n or "x", sample_rate=2.6)
        for n in names
    ]
    world.deliver(rows), world.run()
    assert list(map(dataset_of, world.requests)) == [*names[:2], "shop"]
    assert world.requests[1].url == "https://honeycomb.example/1/batch/%2E%2E"
    assert events_in(world.requests[0]) == [
        {"data": {"n": 0}, "time": "2026-12-20T12:00:00.000Z", "samplerate": 3}
    ]


def test_a_webhook_gets_signed_events_as_the_command_prints_them(world, stack, cli):
    world.clock.time = stack.clock.time = Clock().now()  # the library checks the signature's age
    sent = forwarded(world, stack, "webhook", *in_each_protocol(KEY, world.now))
    assert sent == cli.json("events")
    (request,) = world.requests
    assert Webhook(SECRET).verify(request.body, request.headers) == {"events": sent}
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(request.body.replace(b"door", b"gate"), request.headers)


@pytest.mark.parametrize("to", ["segment", "posthog"])
def test_importing_the_vendors_export_does_not_store_forwarded_events_again(
    world, stack, cli, file, to
):
    world.answer = success
    sent = forwarded(world, stack, to, *in_each_protocol(KEY, START_MS))
    own = sent[0] | dict.fromkeys(("messageId", "uuid"), "00000000-0000-4000-8000-000000000001")
    arrival = dict.fromkeys(("receivedAt", "created_at"), "2026-12-20T12:02:00Z")
    export = file("\n".join(json.dumps(each | arrival) for each in [*sent, own]), "export.jsonl")
    (report,) = cli.json("import", export, "--project", "test", "--format", to)
    assert (report["imported"], report["skipped"]) == (1, 8)


def test_the_address_that_a_client_gave_crosses_to_the_other_vendor(world, stack):
    world.answer = success
    world.add("posthog", project="test")
    calls = (
        segment(track(context={"ip": "203.0.113.9"})),
        posthog(captured(properties={"$ip": "203.0.113.8"})),
    )
    sent = forwarded(world, stack, "segment", *calls)
    assert [each["properties"]["$ip"] for each in sent[:2]] == ["203.0.113.9", "203.0.113.8"]
    assert [each["context"]["ip"] for each in sent[2:]] == ["203.0.113.9", "203.0.113.8"]
