"""What each message becomes."""

import pytest

from tests.support.requests import KEY, segment, segment_call, track


def identify(**fields):
    return {"type": "identify", **fields}


@pytest.mark.parametrize(
    ("message", "event", "who", "properties"),
    [
        (track(userId=42, properties=[]), "tap", "42", {}),
        (track(userId="", anonymousId=1.5), "tap", "1.5", {}),
        (track(userId=None), "tap", None, {}),
        (identify(anonymousId="a", traits=None), "$set", "a", {"$set": {}}),
        (identify(userId=7, anonymousId="7", traits={"a": 1}), "$set", "7", {"$set": {"a": 1}}),
        (
            identify(userId="u", context={"traits": {"a": 1, "b": 1}}, traits={"b": None}),
            *("$set", "u", {"$set": {"a": 1, "b": None}}),
        ),
        ({"type": "alias", "userId": "u", "previousId": "u"}, "$identify", "u", {}),
        (
            {"type": "alias", "userId": "", "anonymousId": "a", "previousId": 7.0},
            *("$create_alias", "a", {"alias": "7"}),
        ),
        (
            {"type": "group", "groupId": 9, "context": {"traits": {"a": 1}}},
            *("$groupidentify", None, {"$group_key": "9", "$group_set": {}}),
        ),
        (
            {"type": "page", "name": "n", "category": "c", "properties": {"name": "own"}},
            *("$pageview", None, {"name": "own", "category": "c"}),
        ),
    ],
)
@pytest.mark.warm
def test_calls(rows_of, message, event, who, properties):
    (row,) = rows_of(segment(message))
    assert (row["event"], row["distinct_id"], row["properties"]) == (event, who, properties)


def test_the_context_is_the_rest_of_the_message_over_the_envelope(rows_of):
    message = track(properties={"a": 1}, traits={"t": 1}, writeKey=KEY, extra=[1], nothing=None)
    message |= {"context": {"os": {"name": "own"}}, "sentAt": "own", "anonymousId": ""}
    envelope = {"context": {"os": {"version": 1}, "app": 1}, "integrations": {"All": False}}
    (row,) = rows_of(segment(message, sentAt="envelope", ignored=1, **envelope))
    assert row["context"] == {
        "type": "track",
        "userId": "user-1",
        "traits": {"t": 1},
        "extra": [1],
        "sentAt": "envelope",
        "context": {"os": {"name": "own"}, "app": 1},
        "integrations": {"All": False},
    }


@pytest.mark.parametrize(
    ("message", "field"),
    [
        ("text", ""),
        ({"event": "e"}, ".type"),
        (track(type=["track"]), ".type"),
        (track(""), ".event"),
        (track(userId=True), ".userId"),
        (track(messageId="é" * 2_049), ".messageId"),
        (track(properties=[1]), ".properties"),
        (track(context="x"), ".context"),
        (track("$set", properties={"$set_once": 1}), ".properties.$set_once"),
        (track("$identify", properties={"$anon_distinct_id": ""}), ".properties.$anon_distinct_id"),
        (identify(userId=""), ".userId"),
        ({"type": "alias", "userId": "u"}, ".previousId"),
        ({"type": "alias", "anonymousId": "a"}, ".previousId"),
        ({"type": "alias", "previousId": "p"}, ".userId"),
        ({"type": "group", "userId": "u"}, ".groupId"),
    ],
    ids=range(15),
)
@pytest.mark.warm
def test_a_bad_message_is_rejected_alone(stack, message, field):
    reply = stack.send(segment(track(messageId="é" * 2_048), message)).json
    (error,) = reply.pop("errors")
    assert reply == {"success": True, "accepted": 1, "rejected": 1}
    assert (error["code"], error["field"]) == ("invalid_event", f"batch[1]{field}")
    assert [item["request"]["body"] for item in stack.rejected()] == [{"batch": [message]}]


@pytest.mark.parametrize(
    ("setting", "policy", "ip", "in_context"),
    [
        ("keep", None, "192.0.2.1", {"ip": "198.51.100.7"}),
        ("keep", "stripLastOctet", "192.0.2.0", {"ip": "198.51.100.0"}),
        ("truncate", "keep", "192.0.2.0", {"ip": "198.51.100.0"}),
        ("truncate", "remove", None, {}),
        ("drop", "stripLastOctet", None, {}),
    ],
)
def test_addresses(stack, rows_of, setting, policy, ip, in_context):
    stack.configure(ip=setting)
    sent = {"ip": "198.51.100.7"}
    request = segment(track(), track(context=sent), track("", context=sent), context=sent)
    rows = rows_of(request.but({"X-IP-Policy": policy}))
    assert [(row["ip"], row["context"]["context"]) for row in rows] == [(ip, in_context)] * 2
    context = rows_of(segment(track(request_ip=sent["ip"])).but({"X-IP-Policy": policy}))[0][
        "context"
    ]
    assert context.get("request_ip") == in_context.get("ip")
    assert "198.51" not in str(stack.rejected()[0])


def test_a_repeat_needs_more_than_its_message_id(rows_of):
    first = track(messageId="m", timestamp="2026-12-20T11:00:00Z")
    same = [first | {"properties": {"a": 1}}, first | {"sentAt": "2019-01-01T00:00:00Z"}]
    other = [first | {name: "x"} for name in ("messageId", "event", "userId", "timestamp")]
    other += [track(), track()]
    uuids = [row["uuid"] for row in rows_of(segment(first, *same, *other))]
    assert (len(set(uuids[:3])), len(set(uuids))) == (1, 7)
    assert rows_of(segment_call(first).once())[0]["uuid"] == uuids[0]


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        *((each, "55520") for each in ("55520", "55520.0", "5.552e4", "555200E-1")),
        *((each, "0") for each in ("0.0", "-0.0", "-0")),
        ("-7.00", "-7"),
        ("1e21", str(10**21)),
        ("1e23", str(10**23)),  # which no float equals
        ("9007199254740993", "9007199254740993"),
        ("0.5", "0.5"),
        ("1e999", "Infinity"),
        ('"55520.0"', "55520.0"),
    ],
)
@pytest.mark.warm
def test_an_id_that_is_a_whole_number_has_no_point(rows_of, sent, stored):
    names = ("userId", "anonymousId", "previousId", "groupId", "messageId")
    request = segment(track(**dict.fromkeys(names, "ID")))
    (row,) = rows_of(request.but(body=request.body.replace(b'"ID"', sent.encode())))
    assert {row["distinct_id"], *(row["context"][name] for name in names)} == {stored}


LINKING_OR_SETTING = [
    identify(userId="u"),
    identify(userId="u", anonymousId="a"),
    {"type": "alias", "userId": "u", "previousId": "p"},
    {"type": "page", "userId": "u", "anonymousId": "a"},
    track(anonymousId="a"),
    track("$set"),
]


@pytest.mark.parametrize("own", [{}, {"batch_index": 99}])
@pytest.mark.parametrize("message", LINKING_OR_SETTING)
@pytest.mark.warm
def test_a_row_that_links_or_sets_has_its_place_in_the_request(rows_of, message, own):
    message = message | own | {"messageId": "m"}
    rows = rows_of(segment(message, "rejected", message)) + rows_of(segment_call(message))
    assert [row["context"].get("batch_index", "no") for row in rows] == ["no", 2, "no"]
    assert len({row["uuid"] for row in rows}) == 1


def test_other_rows_have_no_place(rows_of):
    rows = rows_of(segment(track(), track(anonymousId=""), track(batch_index="own")))
    assert [row["context"].get("batch_index") for row in rows] == [None, None, "own"]
