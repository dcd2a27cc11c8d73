"""Routes, keys, replies and what is kept."""

from base64 import b64encode

import pytest

from tests.support.gateway import client_of
from tests.support.requests import KEY, Sent, dump, segment, segment_call, track

CALLS = {"track": "tap", "identify": "$set", "page": "$pageview", "screen": "$screen"}
CALLS |= {"group": "$groupidentify", "alias": "$identify"}
BAD = track("", messageId="m")


def basic(credentials):
    return {"Authorization": f"Basic {b64encode(credentials.encode()).decode()}"}


def test_every_route_through_the_gateway(stack):
    client, headers = client_of(stack), {"X-Write-Key": KEY, "Content-Type": "text/plain"}
    for path in ("/v1/batch", "/v1/b", "/v1/import", "/beacon/v1/batch", "//api/s/batch/"):
        url = f"http://127.0.0.1{path}"
        assert client.post(url, headers=headers, content=segment(track()).body).json()["accepted"]
    message = {"event": "tap", "userId": "u", "groupId": "g", "previousId": "p"}
    for call, event in CALLS.items():
        for path in (f"/v1/{call}", f"/v1/{call[0]}", f"/api/s/{call}", f"/api/s/s2s/{call}"):
            client.post(path, headers=headers, content=dump(message)).raise_for_status()
            assert stack.rows()[-1]["event"] == event
    client.post("/v1/page", headers=headers, content=dump(track("its own type")))
    assert (len(stack.rows()), stack.rows()[-1]["event"]) == (30, "its own type")


@pytest.mark.parametrize(
    ("headers", "query", "in_body", "in_message"),
    [
        (basic(f"{KEY}:") | {"X-Write-Key": "no"}, "no", "no", "no"),
        (basic(KEY), "", "", ""),
        (basic(f"inlet:{KEY}:password"), "", "", ""),
        (basic(":") | {"X-Write-Key": f"inlet:{KEY}"}, "no", "inlet:***", "no"),
        ({"Authorization": "Basic !"}, KEY, "no", "no"),
        ({"Authorization": "Bearer token"}, "", KEY, "no"),
        ({}, "", 7, f" {KEY} "),
    ],
)
def test_the_key_is_the_first_that_is_not_empty(stack, headers, query, in_body, in_message):
    body = dump({"batch": [track(writeKey=in_message), track(writeKey="no")], "writeKey": in_body})
    assert stack.send(Sent(f"/v1/batch?a=1&writeKey={query}", headers, body)).json["accepted"] == 2
    assert KEY not in f"{stack.rows()}{stack.log.getvalue()}"


def test_every_error_has_a_code_and_a_message_at_the_top(stack):
    stack.send(segment(track()).once())
    keyless = Sent("/v1/batch", {}, b'{"batch":[]}')
    expected = [
        (keyless, 401, "missing_project_key"),
        (keyless.but(body=b"{"), 400, "invalid_json"),
        (segment(key="wrong"), 401, "unauthorized"),
        (segment(key="wrong").dry(), 401, "unauthorized"),
        (segment().but(body=b'{"batch":{}}'), 400, "invalid_json"),
        (segment_call(BAD), 400, "invalid_event"),
        (segment_call(BAD, "nope"), 404, "not_found"),
        (segment().but(method="GET"), 405, "method_not_allowed"),
        (Sent("/sourceConfig", {}), 405, "method_not_allowed"),
        (segment(*[{}] * 10_001), 413, "payload_too_large"),
        (segment().once(), 422, "idempotency_key_reused"),
    ]
    for request, status, code in expected:
        answer = stack.send(request)
        assert (answer.status, answer.json["success"], answer.json["code"]) == (status, False, code)
        assert answer.json["message"]
    assert (len(stack.rows()), len(stack.rejected())) == (1, 3)


@pytest.mark.parametrize("setting", [{"rate_limit": 1}, {"monthly_events": 1}, {"blocked": True}])
def test_limits(stack, setting):
    stack.send(segment(track()))
    stack.configure(**setting)
    answer = stack.send(segment(track()))
    assert (answer.status, answer.json["code"]) == (429, "rate_limited")
    assert int(answer.headers["Retry-After"]) > 0


def test_a_batch_never_fails_for_its_messages(stack):
    assert stack.send(segment()).json == {"success": True, "accepted": 0, "rejected": 0}
    answer = stack.send(segment(*[BAD] * 1_001, track(properties={"v": "x" * 1_024_000})))
    assert (answer.status, answer.json["rejected"], len(answer.json["errors"])) == (200, 1002, 1000)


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
        message = BAD | {"writeKey": "short"}
        stack.send(segment(track(), message, {}, writeKey="short", sentAt=sent_at, **envelope))
    stack.send(segment_call({"userId": "u"}, "a").but(path=f"/v1/a?writeKey={KEY}"))
    first, bare, again, bare_again, single = stack.rejected()
    assert first["request"]["body"] == {"batch": [BAD], "sentAt": "first try", **envelope}
    assert single["request"] == {
        "path": "/v1/batch",
        "headers": {"content-type": "application/json"},
        "body": {"batch": [{"userId": "u", "type": "alias"}]},
    }
    # A retry is the same item, but only a messageId can show that it is one.
    assert (first["id"] == again["id"], bare["id"] == bare_again["id"]) == (True, False)


def test_an_unreadable_body_is_kept_without_its_key_or_address(stack):
    stack.send(segment_call({}).but(body=b'{"writeKey": "short", "context": {"ip":"192.0.2.9"},}'))
    kept = stack.rejected()[0]["request"]
    assert (kept["path"], kept["body_text"]) == (
        "/v1/track",
        '{"writeKey": "", "context": {"ip":""},}',
    )


def test_the_routes_that_need_no_key(stack):
    client = client_of(stack)
    source = {"id": "inlet", "workspaceId": "inlet", "enabled": True, "config": {}}
    assert client.get("/sourceConfig/?v=3").json() == {"source": source | {"destinations": []}}
    assert client.post("/v1/m", content=b"not JSON").json() == {"success": True}
    settings = client.get("/v1/projects/a%22b/settings").json()["integrations"]["Segment.io"]
    assert settings == {"apiKey": 'a"b', "apiHost": "127.0.0.1/v1", "protocol": "http"}
    assert stack.calls == []
