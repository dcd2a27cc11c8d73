"""What replay reads: an edited file, and the endpoint's replies."""

import json

import pytest

from inlet_cli.sending import client
from tests.support.encoder import message, single
from tests.support.gateway import client_given, client_of
from tests.support.requests import (
    KEY,
    adopture,
    app_event,
    chunk,
    honch,
    honeycomb,
    honeycomb_event,
)


@pytest.fixture
def replay(cli, stack, monkeypatch):
    """Replays standard input to the `stack` fixture, or to a server that always gives one reply."""
    monkeypatch.setenv("INLET_KEY", KEY)

    def run(text, reply=None, code=0):
        endpoint = client_given(*reply) if reply else client_of(stack)
        monkeypatch.setattr(client, "connect", lambda url: endpoint)
        arguments = ("rejected", "replay", "-", "--url", "http://127.0.0.1", "--json")
        return cli(*arguments, stdin=text.encode(), code=code)

    return run


@pytest.fixture
def items(stack):
    """Two that pass as they stand."""
    stack.send(honch({"event": "a"}, context={}))
    stack.send(honch({"event": "b"}, context={}))
    items = stack.rejected()
    for item in items:
        item["request"]["body"]["context"] = json.loads(honch().body)["context"]
    return items


@pytest.mark.parametrize(
    "write",
    [
        json.dumps,
        lambda items: "\ufeff" + json.dumps(items, indent=2),
        lambda items: "".join(f"\ufeff{json.dumps([item])}\r\n" for item in items),
        lambda items: json.dumps([item | {"note": "mine"} for item in items]),
    ],
)
def test_an_array_on_standard_input(stack, replay, items, write):
    assert json.loads(replay(write(items)).out) == {"accepted": 2, "refused": 0}
    assert [row["event"] for row in stack.rows()] == ["a", "b"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"received_at": "2026', '"received_at": "noon, 2026', "received_at must be a time"),
        ('"request"', '"reqest"', "request is missing"),
        ('"path"', '"url": "x", "path"', "request.url is not a field"),
        ('"v": 1', '"v": 2', "v must be 1"),
        ('"project_id": "test"', '"project_id": 7', "project_id must be a string"),
        ('"id": "', '"id": "a b', "id must be 1 to 255"),
        ('"application/json"', "5", "request.headers.content-type must be a string"),
        ('"application/json"', '"a\\nb"', "request.headers has 'content-type'"),
        ('"content-type"', '"Content-Length"', "request.headers has 'Content-Length'"),
        ('"body":', '"body_base64": "!", "x":', "request.body_base64 is not base64"),
        ('{"v"', '5, {"v"', "an item must be an object"),
    ],
)
def test_a_field_that_cannot_be_read_stops_the_run(stack, replay, items, old, new, cause):
    first, second = map(json.dumps, items)
    error = replay(f"[{first},\n\n{second.replace(old, new)}]", code=1).err
    assert (f"Standard input, line 3: {cause}" in error, stack.rows()) == (True, [])


def test_edited_text_keeps_even_half_a_surrogate_pair(stack, replay, items):
    request = items[0]["request"]
    text = json.dumps(request.pop("body")).replace('"a"', '"a\ud83d"')
    replay(json.dumps(items[0] | {"request": request | {"body_text": text}}))
    assert stack.rows()[0]["event"] == "a\ufffd"


REFUSED = {
    "honch": honch({}),
    "binary": chunk(single(message({"event": "e", "properties": {"raw": b"x"}}))),
    "honeycomb event": honeycomb_event({}).but(body=b"{"),
    "honeycomb batch": honeycomb({}),
    "adopture": adopture(app_event(name="")),
}
SUCCESS = {
    "honch": (200, '{"status":"ok","accepted":1,"rejected":0,"errors":[]}'),
    "binary": (204, ""),
    "honeycomb event": (200, ""),
    "honeycomb batch": (200, '[{"status":202}]'),
    "adopture": (202, '{"status":"accepted","events":1}'),
}
FOREIGN = [
    *((200, text) for text in ("<html>Sign in</html>", "{}", "[]", "5", '"ok"', '{"errors":7}')),
    (200, '{"status":"ok"}'),
    (200, '[{"status":202},{"status":202}]'),
    (202, ""),
    (302, ""),
]


@pytest.mark.parametrize("protocol", REFUSED)
def test_only_the_protocols_own_reply_counts(stack, replay, protocol):
    stack.send(REFUSED[protocol])
    text = json.dumps(stack.rejected())
    for reply in (*SUCCESS.values(), *FOREIGN):
        counts = reply == SUCCESS[protocol]
        output = replay(text, reply, code=0 if counts else 1)
        assert json.loads(output.out) == {"accepted": counts, "refused": not counts}, reply


def test_an_adopture_batch_that_was_too_large_replays_as_it_is(stack, replay):
    properties = {f"p{n}": "x" * 500 for n in range(50)}
    assert stack.send(adopture(*[app_event(properties=properties)] * 21)).status == 413
    replay(json.dumps(stack.rejected()))
    assert (len(stack.unique_rows()), len(stack.rejected())) == (21, 21)
