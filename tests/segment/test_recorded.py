"""Recordings of Segment's, RudderStack's and Jitsu's clients."""

import json

import pytest

from inlet.model.times import format_rfc3339
from tests.support.recordings import RECORDED_KEY, names_in, replay_recording

USER, ANONYMOUS, BROWSER = "user-42", "anon-7", "085f9bae-a219-4556-bc21-487b81b743f6"
ADA = {"email": "ada@example.com"}
ORDER = {"total": 14.99, "items": [{"sku": "a"}]}
PRICING = {"name": "Pricing", "category": "Docs"}
PAGE = {"path": "/www/p.html", "referrer": "", "search": "?utm_source=demo", "title": "Pricing"}
PAGE["url"] = "http://127.0.0.1:38412/www/p.html?utm_source=demo"
RUDDER_PAGE = PAGE | {"referrer": "$direct", "initial_referrer": "$direct", "tab_url": PAGE["url"]}
RUDDER_PAGE |= {"referring_domain": "", "initial_referring_domain": ""}
LAST_THREE = [
    ("$screen", USER, {"name": "Home"}),
    ("$groupidentify", USER, {"$group_key": "org-1", "$group_set": {"name": "Acme"}}),
    ("$identify", USER, {"$anon_distinct_id": "old-9"}),
]
PYTHON = [
    ("$identify", USER, {"$anon_distinct_id": ANONYMOUS, "$set": ADA | {"plan": "pro"}}),
    ("Order Completed", USER, ORDER),
    ("$pageview", ANONYMOUS, {"path": "/pricing"} | PRICING),
    *LAST_THREE,
]
# The first row's time, and every row.
EXPECTED = {
    "segment-jitsu-no-ids": ("17:46:27.100", [("Clicked", None, {"n": 1})]),
    "segment-node-batch": (
        "17:40:39.277",
        [
            ("$identify", USER, {"$anon_distinct_id": ANONYMOUS, "$set": ADA}),
            ("Order Completed", USER, {"total": 14.99, "nan": None, "half": "hi\ufffd"}),
            ("imported", USER, {}),
            ("$pageview", ANONYMOUS, PRICING),
            *LAST_THREE,
        ],
    ),
    "segment-node-retry-1": ("17:45:37.947", [("Signed Up", USER, {})]),
    "segment-node-retry-2": ("17:45:37.947", [("Signed Up", USER, {})]),
    "segment-py-batch": ("17:39:52.696", PYTHON),
    "segment-rudder-py-batch": ("17:39:55.151", PYTHON),
    "segment-rudder-web-beacon": (
        "17:40:54.438",
        [
            ("$pageview", BROWSER, RUDDER_PAGE),
            ("$identify", USER, {"$anon_distinct_id": BROWSER, "$set": {"plan": "pro"}}),
            ("Left", USER, {}),
        ],
    ),
    "segment-web-page": (
        "17:40:46.630",
        [("$pageview", "5a7e976b-914e-4c2d-b500-a78b3b61b79e", PAGE | PRICING)],
    ),
}


@pytest.mark.parametrize("name", sorted(set(names_in("segment")) - {"segment-web-settings"}))
def test_what_a_real_client_sent_is_stored(stack, name):
    (time, expected), answer, rows = EXPECTED[name], replay_recording(stack, name), stack.rows()
    assert answer.json == {"success": True, "accepted": len(expected), "rejected": 0}
    assert [(r["event"], r["distinct_id"], json.loads(r["properties"])) for r in rows] == expected
    assert format_rfc3339(rows[0]["timestamp"]) == f"2026-12-20T{time}Z"
    assert {(r["source"], r["dataset"], r["sample_rate"]) for r in rows} == {("segment", None, 1)}
    assert {r["ip"] for r in rows} == {None if "jitsu" in name else "192.0.2.1"}
    assert "writeKey" not in str(rows) and RECORDED_KEY not in stack.log.getvalue()


def test_an_imported_event_keeps_its_time_and_only_the_repaired_one_is_flagged(stack):
    replay_recording(stack, "segment-node-batch")
    rows = stack.rows()
    assert [row["flags"] for row in rows[:4]] == [[], ["repaired"], ["clock_unset"], []]
    assert format_rfc3339(rows[2]["timestamp"]) == "2015-02-02T00:30:08.000Z"


def test_a_real_retry_is_one_event(stack):
    for attempt in (1, 2):
        replay_recording(stack, f"segment-node-retry-{attempt}")
    assert (len(stack.rows()), len(stack.unique_rows()), stack.calls_to("statetable")) == (2, 1, [])


def test_the_browsers_settings(stack):
    answer = replay_recording(stack, "segment-web-settings")
    destination = {"apiKey": RECORDED_KEY, "apiHost": "127.0.0.1:38411/v1", "protocol": "https"}
    assert answer.json == {
        "integrations": {"Segment.io": destination},
        "metrics": {"sampleRate": 0},
    }
    assert (answer.headers["Cache-Control"], stack.calls) == ("max-age=300", [])
    assert RECORDED_KEY not in stack.log.getvalue()
