"""Routes, keys and replies."""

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
@pytest.mark.warm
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
    assert "X-RateLimit-Reset" not in answer.headers


@pytest.mark.parametrize("path", ["/v1/batch", "/v1/import", "/v1/t", "/api/s/s2s/track"])
def test_no_reply_says_when_the_rate_limit_resets(stack, path):
    request = segment_call(track() | {"batch": [track()]}).but(path=path)
    answers = [stack.send(each) for each in (*[request.once()] * 2, request.but(body=b"{"))]
    stack.fail("firehose")
    answers.append(stack.send(request))
    assert [answer.status for answer in answers] == [200, 200, 400, 503]
    for answer in answers:
        named = {name for name in answer.headers if name.startswith("X-RateLimit")}
        assert named == {"X-RateLimit-Limit", "X-RateLimit-Remaining"}


def test_a_batch_never_fails_for_its_messages(stack):
    assert stack.send(segment()).json == {"success": True, "accepted": 0, "rejected": 0}
    answer = stack.send(segment(*[BAD] * 1_001, track(properties={"v": "x" * 1_024_000})))
    assert (answer.status, answer.json["rejected"], len(answer.json["errors"])) == (200, 1002, 1000)


def test_the_routes_that_need_no_key(stack):
    client = client_of(stack)
    config = {"statsCollection": {"errors": {"enabled": False}, "metrics": {"enabled": False}}}
    source = {"id": "inlet", "workspaceId": "inlet", "enabled": True, "config": config}
    assert client.get("/sourceConfig/?v=3").json() == {"source": source | {"destinations": []}}
    assert client.post("/v1/m", content=b"not JSON").json() == {"success": True}
    settings = client.get("/v1/projects/a%22b/settings").json()["integrations"]["Segment.io"]
    assert settings == {"apiKey": 'a"b', "apiHost": "127.0.0.1/v1", "protocol": "http"}
    assert stack.calls == []
