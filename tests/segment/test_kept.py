"""What goes to the rejected stream."""

import gzip
from base64 import b64decode

import pytest

from inlet.protocols.bodies.zstandard import zstd
from tests.support.requests import KEY, dump, segment, segment_call, track

BAD = track("", messageId="m")
ADDRESS = {"ip": "203.0.113.77"}
OWN = track(
    properties={"ip": "10.0.0.5"}, context=ADDRESS, writeKey="short", request_ip="203.0.113.7"
)
WHOLE = dump({"batch": [OWN], "writeKey": KEY})


def test_nothing_is_stored_unless_the_rejected_messages_are_kept(stack):
    stack.fail("rejectedstream")
    answers = [stack.send(request) for request in (segment(track(), BAD), segment_call(BAD))]
    assert [(a.status, a.json["code"]) for a in answers] == [(503, "unavailable")] * 2
    assert stack.rows() == []


def test_rejected_rows_count_to_the_requests_limit(stack):
    stack.environment["MAX_REQUEST_ROW_BYTES"] = "1024000"
    assert stack.send(segment(track(), BAD, context={"v": "x" * 600_000})).status == 413


def test_what_is_kept_is_a_batch_of_one_with_no_key(stack):
    envelope = {"context": {"a": 1}, "integrations": {}}
    for sent_at in ("first try", "second try"):
        message = BAD | {"writeKey": "short", "_metadata": {"retryCount": sent_at}}
        stack.send(segment(track(), message, {}, writeKey="short", sentAt=sent_at, **envelope))
    stack.send(segment_call({"userId": "u"}, "a").but(path=f"/v1/a?writeKey={KEY}"))
    first, bare, again, bare_again, single = stack.rejected()
    kept = BAD | {"_metadata": {"retryCount": "first try"}}
    assert first["request"]["body"] == {"batch": [kept], "sentAt": "first try", **envelope}
    assert single["request"] == {
        "path": "/v1/batch",
        "headers": {"content-type": "application/json"},
        "body": {"batch": [{"userId": "u", "type": "alias"}]},
    }
    # A retry is the same item, but only a messageId can show that it is one.
    assert (first["id"] == again["id"], bare["id"] == bare_again["id"]) == (True, False)


@pytest.mark.parametrize(
    "body",
    [
        WHOLE[:-1] + b",}",
        WHOLE.replace(b"tap", b"caf\xe9"),
        WHOLE.decode().encode("utf-16")[:-1],
        gzip.compress(WHOLE)[:-4],
        dump(WHOLE.decode()),
        dump({"messages": [OWN]}),
        dump({"batch": [dump(OWN).decode()]}),
        dump({"batch": [OWN | {"context": [ADDRESS]}]}),
        dump({"batch": [OWN | {"context": dump(ADDRESS).decode()}]}),
    ],
    ids=range(9),
)
def test_a_body_of_any_shape_is_kept_without_its_key_or_address(stack, body):
    stack.send(segment().but(body=body))
    request = stack.rejected()[0]["request"]
    kept = f"{request}{b64decode(request.get('body_base64', ''))}"
    assert "10.0.0.5" in kept
    assert [secret for secret in ("203.0.113", "short", KEY) if secret in kept] == []


def test_a_body_that_cannot_be_searched_is_not_kept(stack):
    stack.send(segment().but(body=zstd.compress(WHOLE)[:-4]))
    (item,) = stack.rejected()
    assert (item["request"]["body_text"], "cut off" in item["errors"][0]["message"]) == ("", True)
