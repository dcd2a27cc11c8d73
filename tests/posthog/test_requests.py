"""Routes, keys, wrappings and replies."""

import gzip
import json
from base64 import b64encode
from urllib.parse import quote, quote_plus

import pytest

from inlet.protocols.posthog.exchange import MAX_EVENTS
from tests.support.requests import JSON, KEY, Sent, captured, dump, honch, posthog, posthog_v1

EVENT = captured("café ☕ ~~~???>>>", properties={"sum": "1 + 1 & 2"})
BODY = json.dumps({"api_key": KEY, "batch": [EVENT]}, ensure_ascii=False).encode()
ENCODED = b64encode(BODY).decode()
FORM = "application/x-www-form-urlencoded"
ROUTES = ["/batch", "/i/v0/e", "/track", "/engage", "/e", "/capture"]


def sent(body, path="/e/", kind="application/json"):
    return Sent(path, {"Content-Type": kind}, body if isinstance(body, bytes) else dump(body))


@pytest.mark.parametrize("path", [route + end for route in ROUTES for end in ("", "/")])
def test_every_legacy_route(stack, path):
    assert stack.send(sent(BODY, path)).json == {"status": "Ok", "accepted": 1, "rejected": 0}
    assert [(row["source"], row["event"]) for row in stack.rows()] == [("posthog", EVENT["event"])]


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        (gzip.compress(BODY), "text/plain"),
        (BODY, FORM),
        (BODY.decode().encode("utf-16"), "text/plain"),
        (f"data={quote_plus(BODY)}".encode(), FORM),
        (f"ip=1&data={quote(ENCODED, safe='')}&compression=base64".encode(), FORM),
        (f"data={ENCODED}".encode(), "text/plain"),
        (ENCODED.encode(), "text/plain"),
        (ENCODED.rstrip("=").encode() + b"\r\n", FORM),
        (b64encode(gzip.compress(BODY)), "text/plain"),
        (gzip.compress(f"data={quote(ENCODED)}".encode()), FORM),
    ],
    ids=range(10),
)
def test_a_body_is_known_by_its_bytes(stack, body, kind):
    assert "+" in ENCODED
    assert stack.send(sent(body, kind=kind)).status == 200
    assert (stack.rows()[0]["event"], stack.properties()) == (EVENT["event"], [EVENT["properties"]])


@pytest.mark.parametrize(
    "body",
    [
        {"token": KEY, "batch": [captured(token="phc_other")]},
        {"api_key": " ", "batch": [captured(api_key=f" {KEY} ")]},
        captured(api_key=KEY),
        captured(**{"$token": KEY}),
        [captured(token=KEY)],
        [captured(properties={"token": KEY})],
        captured(token=KEY, properties={"token": "phc_other", "url": f"/?k={KEY}"}),
    ],
)
def test_the_key_is_found_and_never_stored(stack, body):
    assert stack.send(sent(body)).json["accepted"] == 1
    assert KEY not in (stored := json.dumps(stack.rows())) and "token" not in stored


def test_a_property_that_is_only_called_token_is_kept(stack):
    stack.send(posthog(captured(properties={"token": "ETH"})))
    assert stack.properties() == [{"token": "ETH"}]


@pytest.mark.parametrize(
    "request_",
    [
        sent(BODY).but({"X-Honch-Project-Key": ""}),
        sent(BODY, kind="application/vnd.honch.chunk"),
        sent({"api_key": KEY, "events": [], "batch": [EVENT]}),
        sent({"api_key": KEY, "batch": 1}),
        sent(EVENT),
        sent([]),
        sent(b"7"),
        sent(b""),
        sent(BODY[:-1]),
        sent(gzip.compress(BODY)[:-9]),
        honch().but({"X-Honch-Project-Key": None}),
    ],
)
def test_all_else_on_honchs_routes_gets_honchs_reply(stack, request_):
    answer = stack.send(request_)
    assert answer.status == 401
    assert answer.text == "" or answer.codes == ["missing_project_key"]
    assert stack.log_lines()[-1]["source"].startswith("honch")


def test_a_wrong_method_there_is_honchs_too(stack):
    assert stack.send(sent(BODY).but(method="PUT")).codes == ["method_not_allowed"]


def test_each_refusal_in_both_generations(stack):
    def refusals(change):
        legacy, v1 = (stack.send(change(build)) for build in (posthog, posthog_v1))
        assert (legacy.status, legacy.json["code"]) == (v1.status, v1.json["error"])
        assert v1.json["error_description"] == v1.json["message"]
        return v1.status, v1.json["code"], "Retry-After" in legacy.headers

    assert refusals(lambda build: build(key="")) == (401, "missing_project_key", False)
    assert refusals(lambda build: build(key="phc_wrong")) == (401, "unauthorized", False)
    assert refusals(lambda build: build(batch={})) == (400, "invalid_json", False)
    assert refusals(lambda build: build().but(body=b"{")) == (400, "invalid_json", False)
    assert refusals(lambda b: b(*[0] * (MAX_EVENTS + 1))) == (413, "payload_too_large", False)
    stack.fail("firehose")
    assert refusals(lambda build: build()) == (503, "unavailable", True)
    stack.configure(blocked=True)
    assert refusals(lambda build: build()) == (429, "rate_limited", True)
    assert stack.rows() == []


@pytest.mark.parametrize("build", [posthog, posthog_v1])
@pytest.mark.parametrize(("size", "status"), [(6_000_000, 200), (6_000_001, 413)])
def test_the_limit_is_above_the_clients_own(stack, build, size, status):
    request = build()
    assert stack.send(request.but(body=gzip.compress(request.body.ljust(size), 1))).status == status


def test_v1_says_which_events_it_dropped(stack):
    events = captured(uuid="a"), captured("", uuid="b"), 7, captured(uuid="b"), captured()
    assert stack.send(posthog_v1(*events)).json["results"] == {
        "a": {"result": "ok"},
        "b": {"result": "drop", "details": "batch[1].event must be a non-empty string"},
        "batch[2]": {"result": "drop", "details": "batch[2] must be an object"},
        "batch[4]": {"result": "ok"},
    }


@pytest.mark.parametrize("build", [posthog, posthog_v1])
def test_a_dry_run_stores_nothing(stack, build):
    verdict = stack.send(build(captured(), captured(distinct_id=None)).dry()).json
    assert (verdict["accepted"], verdict["errors"][0]["field"]) == (1, "batch[1].distinct_id")
    assert (stack.rows(), stack.rejected()) == ([], [])


def test_settings_need_no_key_and_no_call(stack):
    config = stack.send(Sent("/array/phc_any/config?ip=0", {}, method="GET")).json
    assert (config["analytics"], "surveys" in config) == ({"endpoint": "/i/v0/e"}, False)
    script = stack.send(Sent("/array/phc_any/config.js", {}, method="GET"))
    assert (script.status, script.text) == (200, "")
    assert script.headers["Content-Type"] == "application/javascript"
    no_flags = {"flags": {}, "featureFlags": {}, "errorsWhileComputingFlags": False}
    for path in ("/flags/?v=2", "/decide/?v=3"):
        assert stack.send(Sent(path, JSON, b"anything")).json == config | no_flags
    assert stack.calls == []
