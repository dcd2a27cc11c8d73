"""A phone resends a batch that is too large for ever, so its events are kept."""

import gzip
import json

import pytest

from tests.support.requests import KEY, adopture, app_event, dump

PROPERTIES = {f"p{n}": "x" * 480 for n in range(11)}
EVENTS = [app_event(name=f"e{n}", properties=PROPERTIES) for n in range(100)]
LARGE = adopture(*EVENTS, sdk_version="0.1.2")


def padded(size):
    request = adopture()
    return request.but(body=gzip.compress(request.body.ljust(size)))


def test_each_event_is_kept_once_however_often_the_phone_tries(stack):
    for attempt in ("first", "second"):
        answer = stack.send(LARGE.once(attempt))
        assert (answer.status, answer.json["error"]) == (413, "payload_too_large")
    items = {item["id"]: item["request"]["body"] for item in stack.rejected()}
    assert list(items.values()) == [{"events": [each], "sdk_version": "0.1.2"} for each in EVENTS]
    assert (stack.rows(), KEY in json.dumps(stack.rejected())) == ([], False)


def test_a_projects_limit_is_its_own_and_has_a_ceiling(stack):
    other = stack.add_project("other")
    stack.configure(max_body_bytes=600_000)
    assert stack.send(LARGE).json == {"status": "accepted", "events": 100}
    assert stack.send(LARGE.dry()).json["ok"]
    assert [stack.send(padded(size)).status for size in (600_000, 600_001)] == [202, 413]
    assert stack.send(adopture(*EVENTS, key=other)).status == 413
    assert stack.send(adopture(*EVENTS, key=other).dry()).codes == ["payload_too_large"]
    stack.configure(max_body_bytes=5_000_000)
    assert [stack.send(padded(size)).status for size in (5_000_000, 5_000_001)] == [202, 413]


@pytest.mark.parametrize(
    "body",
    [
        dump({"events": [*EVENTS[1:], app_event(name="\ud83d")], "app_key": f" {KEY}"}),
        LARGE.body.decode().encode("utf-16"),
    ],
    ids=["half a pair, and the key last", "UTF-16"],
)
def test_the_key_is_found_in_any_body_that_can_be_read(stack, body):
    assert (stack.send(LARGE.but(body=body)).status, len(stack.rejected())) == (413, 100)


@pytest.mark.parametrize(
    "body",
    [adopture(*EVENTS, key="wrong").body, adopture(*EVENTS, key=5).body, b"[" * 600_000],
    ids=["unknown key", "no key", "no JSON"],
)
def test_a_stranger_gets_413_and_leaves_nothing(stack, body):
    assert (stack.send(LARGE.but(body=body)).status, stack.rejected()) == (413, [])


@pytest.mark.parametrize(
    "request_",
    [adopture(*[app_event()] * 100, shared="x" * 600_000), adopture(*EVENTS, app_event())],
    ids=["large shared fields", "101 events"],
)
def test_what_cannot_be_split_cheaply_is_kept_whole(stack, request_):
    assert stack.send(request_).status == 413
    (item,) = stack.rejected()
    assert item["request"]["body"] | {"app_key": KEY} == json.loads(request_.body)


def test_a_body_too_deep_to_keep_is_still_413(stack):
    body = LARGE.body[:-1] + b',"deep":' + b"[" * 200 + b"]" * 200 + b"}"
    assert (stack.send(LARGE.but(body=body)).status, stack.rejected()) == (413, [])


def test_an_event_too_large_to_keep_does_not_count_to_the_requests_limit(stack):
    stack.environment["MAX_REQUEST_ROW_BYTES"] = "1024000"
    stack.configure(max_body_bytes=5_000_000)
    answer = stack.send(adopture(app_event(), app_event(more="x" * 2_500_000)))
    assert (answer.status, len(stack.rows()), len(stack.rejected())) == (202, 1, 1)
