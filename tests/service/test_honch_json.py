import json
import uuid

import pytest

from tests.support.clock import START_MS
from tests.support.requests import CONTEXT, KEY, PROMOTED, dump, honch


def nested(levels):
    return json.loads("[" * levels + "]" * levels)


@pytest.mark.parametrize("path", ["/capture", "/e", "/chunks"])
def test_an_event_is_stored_in_format_1(stack, path):
    event = {"event": "boot", "timestamp": 1_700_000_000_000, "properties": {"n": 1}}
    answer = stack.send(honch(event).but({"X-Forwarded-For": "198.51.100.9"}, path=path))
    assert (answer.status, answer.json) == (
        200,
        {"status": "ok", "accepted": 1, "rejected": 0, "errors": []},
    )
    (row,) = stack.rows()
    assert uuid.UUID(row.pop("uuid")).version == 4
    assert json.loads(row.pop("properties")) == PROMOTED | {"n": 1}
    assert row == {
        "v": 1,
        "project_id": "test",
        "source": "honch.json",
        "event": "boot",
        "distinct_id": "user-1",
        "timestamp": 1_700_000_000_000,
        "timestamp_nanos": 0,
        "received_at": "2026-12-20T12:00:00.000Z",
        "dataset": None,
        "sample_rate": 1,
        "context": "{}",
        "flags": [],
        "ip": "192.0.2.1",
        "geo_country": None,
        "geo_city": None,
    }


def test_equal_events_are_all_real(stack):
    for _ in range(2):
        stack.send(honch({"event": "a"}, {"event": "a"}))
    assert len(stack.unique_rows()) == 4


def test_honchs_conformance_fixtures(stack, conformance):
    paths = sorted((conformance / "json").glob("*.json"))
    assert paths
    for path in paths:
        case, before = json.loads(path.read_text()), len(stack.rows())
        sent = case["request"]
        headers = sent["headers"] | {"X-Honch-Project-Key": KEY}
        answer = stack.send(honch().but(headers, path=sent["path"], body=dump(sent["body"])))
        assert answer.status == case["expected_ingest_status"], path.name
        assert set(case.get("expected_error_codes", [])) <= set(answer.codes)
        expected = case.get("expected_expanded_events", [])
        rows = [
            row | {"properties": json.loads(row["properties"])} for row in stack.rows()[before:]
        ]
        assert [{key: row[key] for key in expected[0]} for row in rows] == expected
        if answer.status == 200:
            assert answer.json["accepted"] == case.get("expected_accepted", len(expected))
            assert answer.json["rejected"] == case.get("expected_rejected", 0)


@pytest.mark.parametrize(
    ("body", "status", "codes"),
    [
        ({"events": [{"event": "a"}]}, 422, ["missing_context_key"] * 6),
        ({"context": None, "events": None}, 422, ["missing_context_key"] * 6 + ["empty_batch"]),
        ({"context": CONTEXT}, 422, ["empty_batch"]),
        ({"context": [], "events": []}, 400, ["invalid_json"]),
        ({"context": CONTEXT, "events": {}}, 400, ["invalid_json"]),
        ({"context": CONTEXT, "events": [{"event": "a"}], "more": 1}, 400, ["invalid_json"]),
        (
            {"context": CONTEXT | {"$device_id": None, "$os": "x"}, "events": [{}] * 501},
            422,
            ["invalid_context_value", "unknown_context_key", "too_many_events"],
        ),
        *(
            (
                {"context": CONTEXT | {"$session_id": bad}, "events": [{}]},
                422,
                ["invalid_context_value"],
            )
            for bad in ("", 7, False, "é" * 2049)
        ),
    ],
)
@pytest.mark.warm
def test_a_bad_request_is_refused_whole_and_kept(stack, body, status, codes):
    answer = stack.send(honch().but(body=dump(body)))
    assert (answer.status, answer.codes) == (status, codes)
    assert stack.rows() == []
    (kept,) = stack.rejected()
    assert [error["code"] for error in kept["errors"]] == codes


def test_optional_context_is_promoted_and_null_is_absent(stack):
    stack.send(honch(context=CONTEXT | {"$environment": None, "$session_id": None}))
    stack.send(honch(context=CONTEXT | {"$environment": "lab", "$session_id": "é" * 2048}))
    extra = {"$environment": "lab", "$session_id": "é" * 2048}
    assert stack.properties() == [PROMOTED, PROMOTED | extra]


BAD_TIMES = [True, 1.5, "1700000000000", "2026-01-01T00:00:00", -1, 253402300800000, [], ""]
BAD_TIMES += ["1969-12-31T23:59:59Z", "2026-02-30T00:00:00Z", "2026-01-01T00:00:00.0123456789Z"]
BAD_TIMES += ["9999-12-31T23:59:59-01:00", "2026-01-01T00:00:00Z\n", "2026-01-01T24:00:00Z"]


@pytest.mark.parametrize(
    ("event", "code", "field"),
    [
        (3, "invalid_event", ""),
        *(({"event": name}, "invalid_event", ".event") for name in ("", None, 5)),
        ({"timestamp": "x", "properties": 1}, "invalid_event", ".event"),
        *(({"event": "a", "timestamp": t}, "invalid_timestamp", ".timestamp") for t in BAD_TIMES),
        ({"event": "a", "timestamp": "x", "properties": 1}, "invalid_timestamp", ".timestamp"),
        *(
            ({"event": "a", "properties": p}, "invalid_property_value", ".properties")
            for p in ([], 0)
        ),
        *(
            ({"event": name, "properties": {key: value}}, code, f".properties.{key}")
            for name, key, value, code in [
                ("a", "distinct_id", "x", "reserved_property"),
                ("a", "$session_id", "x", "reserved_property"),
                ("a", "$battery_level", "low", "invalid_property_value"),
                ("a", "$battery_level", True, "invalid_property_value"),
                ("a", "$wifi_rssi", None, "invalid_property_value"),
                ("a", "deep", nested(9), "invalid_property_value"),
                ("$identify", "$anon_distinct_id", "", "invalid_property_value"),
                ("$identify", "$set", [], "invalid_property_value"),
                ("$set", "$set_once", None, "invalid_property_value"),
            ]
        ),
    ],
)
@pytest.mark.warm
def test_a_bad_event_drops_only_itself(stack, event, code, field):
    answer = stack.send(honch({"event": "good"}, event))
    assert (answer.status, answer.json["accepted"], answer.json["rejected"]) == (200, 1, 1)
    (error,) = answer.json["errors"]
    assert (error["code"], error["field"]) == (code, f"events[1]{field}")
    alone = stack.send(honch(event))
    assert (alone.status, alone.codes) == (422, [code])
    assert [row["event"] for row in stack.rows()] == ["good"]


@pytest.mark.parametrize(
    ("sent", "milliseconds", "nanos", "flags"),
    [
        (None, START_MS, 0, []),
        (1.7e12, 1_700_000_000_000, 0, []),
        ("2023-11-14T23:13:20.123456789+01:00", 1_700_000_000_123, 456_789, []),
        ("2023-11-14t22:13:20.5z", 1_700_000_000_500, 0, []),
        ("2023-11-14 22:13:60Z", 1_700_000_039_000, 0, []),
        (1_700_000_000, 1_700_000_000, 0, ["clock_unset"]),
        (0, 0, 0, ["clock_unset"]),
        (253402300799999, 253402300799999, 0, ["clock_ahead"]),
    ],
)
@pytest.mark.warm
def test_times(stack, sent, milliseconds, nanos, flags):
    stack.send(honch({"event": "a", "timestamp": sent}))
    (row,) = stack.rows()
    assert (row["timestamp"], row["timestamp_nanos"], row["flags"]) == (milliseconds, nanos, flags)


@pytest.mark.parametrize(
    ("name", "properties"),
    [
        ("a", {"$battery_level": 250.5, "$wifi_rssi": -60, "state": 3, "$set": "free here"}),
        ("a", {"inner": {"distinct_id": 1, "$device_id": 2}, "deep": nested(8)}),
        ("a", {f"p{n}": n for n in range(65)}),
        ("$identify", {"$anon_distinct_id": "device-1", "$set": {"plan": "pro"}, "$set_once": {}}),
    ],
)
@pytest.mark.warm
def test_properties_that_look_wrong_and_are_not(stack, name, properties):
    stack.send(honch({"event": name, "properties": properties}))
    assert stack.properties() == [PROMOTED | properties]


def test_an_unknown_event_field_is_kept(stack):
    stack.send(honch({"event": "a", "properties": None, "uuid": "mine"}))
    assert json.loads(stack.rows()[0]["context"]) == {"extra": {"uuid": "mine"}}


def test_checks_go_key_then_rate_limit_then_content_type_then_body(stack):
    stack.configure(rate_limit=2)
    broken = honch().but({"Content-Type": "text/plain"}, body=b"{")
    assert stack.send(broken.but({"X-Honch-Project-Key": " "})).codes == ["missing_project_key"]
    assert stack.send(broken.but({"X-Honch-Project-Key": "no"})).codes == ["unauthorized"]
    assert stack.send(broken).codes == ["unsupported_media_type"]
    assert stack.send(honch().but(body=b"{")).codes == ["invalid_json"]
    assert stack.send(broken).codes == ["rate_limited"]
