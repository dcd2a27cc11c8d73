import gzip
import json
from base64 import b64decode

import msgpack
import pytest

from tests.support.clock import START_MS
from tests.support.requests import KEY, Sent, honeycomb, honeycomb_event

BAD_KEY = {"error": "unknown API key - check your credentials"}
MSGPACK = {"Content-Type": "application/x-msgpack"}


def test_one_event_takes_its_time_and_rate_from_headers(stack):
    headers = {"X-Honeycomb-Event-Time": "1767323045.5", "X-Honeycomb-Samplerate": "2.5"}
    headers |= {"X-Honeycomb-Team": None, "X-Hny-Team": KEY, "Content-Type": None}
    answer = stack.send(honeycomb_event({"name": "GET /", "a": {"b": 1}}).but(headers))
    assert (answer.status, answer.text) == (200, "")
    (row,) = stack.rows()
    assert (row["source"], row["event"], row["distinct_id"]) == ("honeycomb", "GET /", None)
    assert (row["timestamp"], row["sample_rate"], row["dataset"]) == (1767323045500, 2.5, "demo")
    assert stack.properties() == [{"name": "GET /", "a": {"b": 1}}]


def test_a_batch_gets_one_result_an_event_even_if_all_fail(stack):
    bad = [{"data": {}}, {"data": [1]}, {}, 7, {"data": dict.fromkeys(map(str, range(2_001)))}]
    results = stack.send(honeycomb(bad[0], {"data": {"name": 5}, "other": 1}, *bad[1:])).json
    assert [result["status"] for result in results] == [400, 202, 400, 400, 400, 400]
    assert [list(result) for result in results[:2]] == [["status", "error"], ["status"]]
    assert [row["event"] for row in stack.rows()] == ["demo"]
    answer = stack.send(honeycomb(*bad))
    assert (answer.status, len(answer.json)) == (200, 5)
    single = stack.send(honeycomb_event({}))
    assert (single.status, list(single.json)) == (400, ["error"])


@pytest.mark.parametrize(
    ("sent", "milliseconds", "nanos"),
    [
        ("2026-01-02T03:04:05.123456789Z", 1767323045123, 456789),
        ("2026-01-02T03:04:05", 1767323045000, 0),
        ("2026-01-02T08:34:05+05:30", 1767323045000, 0),
        ("2026-01-02T08:34:05+0530", 1767323045000, 0),
        (1767323045, 1767323045000, 0),
        (1767323045.123, 1767323045123, 0),
        ("1767010112301", 1767010112301, 0),
        (1767323045123456789, 1767323045123, 456789),
        ("1767323045123.5", 1767323045123, 500000),
        (1.767323045123e18, 1767323045123, 0),
        *((absent, START_MS, 0) for absent in (None, "", 0, "0", 0.0)),
    ],
)
@pytest.mark.warm
def test_times(stack, sent, milliseconds, nanos):
    stack.send(honeycomb({"data": {"n": 1}, "time": sent}))
    (row,) = stack.rows()
    assert (row["timestamp"], row["timestamp_nanos"], row["flags"]) == (milliseconds, nanos, [])


@pytest.mark.parametrize("sent", ["soon", True, -5, [1], "0001-01-01T00:00:00+01:00", "१२३"])
@pytest.mark.warm
def test_an_unreadable_time_is_the_time_of_arrival(stack, sent):
    stack.send(honeycomb({"data": {"n": 1}, "time": sent}))
    (row,) = stack.rows()
    assert (row["timestamp"], row["flags"]) == (START_MS, ["bad_time"])
    assert json.loads(row["context"]) == {"original_time": sent}


def test_sample_rates(stack):
    rates = [10, 2.5, 0, 0.5, -3, None, True, "x", 10**400]
    stack.send(honeycomb(*({"data": {"n": 1}, "samplerate": rate} for rate in rates)))
    assert [row["sample_rate"] for row in stack.rows()] == [10, 2.5] + [1] * 7


def test_a_dataset_keeps_its_first_spelling_on_every_instance(stack):
    stack.send(honeycomb({"data": {}}, dataset="CAFÉ//A+B"))  # no event arrived under this one
    stack.send(honeycomb(dataset="Caf%C3%A9//a+b/"))
    stack.send(honeycomb_event({"n": 1}, dataset="CAFÉ//A+B"), stack.new_capture())
    assert [(row["dataset"], row["event"]) for row in stack.rows()] == [("Café//a+b",) * 2] * 2
    stack.send(honeycomb(dataset="a%2541"))
    assert stack.rows()[-1]["dataset"] == "a%41"


def test_a_dataset_name_is_1_to_1024_bytes(stack):
    names = ["", "é" * 512, "é" * 512 + "x"]
    assert [stack.send(honeycomb(dataset=name)).status for name in names] == [400, 200, 400]


@pytest.mark.parametrize(
    ("headers", "body"), [({}, b" [ ] "), ({}, gzip.compress(b"[]", mtime=0)), (MSGPACK, b"\x90")]
)
def test_vectors_health_check(stack, headers, body):
    refused = stack.send(honeycomb(key="wrong").but(headers, body=body))
    assert (refused.status, refused.json) == (401, BAD_KEY)
    assert stack.send(honeycomb().but(headers, body=body)).status == 400
    assert stack.rejected() == []


def test_a_bad_key_is_otherwise_400(stack):
    for request in (honeycomb(key="wrong"), honeycomb_event({"n": 1}, key="")):
        answer = stack.send(request)
        assert (answer.status, answer.json) == (400, BAD_KEY)


def test_auth_describes_the_key_and_is_not_rate_limited(stack):
    stack.configure(rate_limit=1)
    request = Sent("/1/auth", {"X-Honeycomb-Team": KEY}, method="GET")
    for _ in range(2):
        assert stack.send(request).json == {
            "id": stack.registry.find_key(KEY).id,
            "type": "ingest",
            "api_key_access": {"events": True, "createDatasets": True},
            "team": {"name": "Inlet", "slug": "inlet"},
            "environment": {"name": "test", "slug": "test"},
        }
    refused = stack.send(request.but({"X-Honeycomb-Team": "wrong"}))
    assert (refused.status, refused.json) == (401, BAD_KEY)


def test_msgpack_values_become_json(stack):
    data = {1: None, None: 2, (1, 2): 3, b"k": b"\xff", "at": msgpack.Timestamp(10, 500)}
    data |= {"ext": msgpack.ExtType(3, b"\x00"), "far": msgpack.Timestamp(2**60)}
    stack.send(honeycomb_event({}).but(MSGPACK, body=msgpack.packb(data)))
    assert stack.properties() == [
        {"1": None, "null": 2, "[1,2]": 3, "aw==": "/w==", "at": "1970-01-01T00:00:10.0000005Z"}
        | {"ext": "AA==", "far": f"{2**60} seconds after 1970"}
    ]
    assert stack.rows()[0]["flags"] == []


@pytest.mark.parametrize(
    "body",
    [
        *(b"", b"\x80", b"\x92\x80", b"\x91\x80\x00", b"\x91\xc1"),
        b"\x91" + b"\xdd\x00\x0f\xff\xff" * 500,
        b"\x91" * 129 + b"\x00",
        b"\x91" * 5_000 + b"\x00",
        b"\x91" + b"\x81" * 60 + b"\x00" * 61,
    ],
    ids=lambda body: body[:8].hex(),
)
@pytest.mark.warm
def test_bad_msgpack_is_400(stack, body):
    answer = stack.send(honeycomb().but(MSGPACK, body=body))
    assert answer.status == 400
    assert answer.json["error"].startswith("request body is malformed and cannot be read as JSON: ")


@pytest.mark.parametrize("time", [b"\xd7\xff" + b"\xff" * 8, b"\xd4\xff\x00", b"\xd4\xfe\x00"])
@pytest.mark.warm
def test_an_invalid_msgpack_extension_costs_only_its_event(stack, time):
    good = msgpack.packb({"data": {"n": 1}})
    bad = b"\x82" + good[1:] + b"\xa4time" + time
    results = stack.send(honeycomb().but(MSGPACK, body=b"\x92" + good + bad)).json
    assert [result["status"] for result in results] == [202, 400]
    assert b64decode(stack.rejected()[0]["request"]["body_base64"]) == b"\x91" + bad
