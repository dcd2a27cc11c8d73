"""Requests that PostHog's own clients sent."""

import json

import pytest

from inlet.model.times import parse_rfc3339
from tests.support.recordings import names_in, replay_recording

RECORDED_KEY = "phc_example0123456789abcdefghijklmnopqrstuvwxyzA"


@pytest.fixture(autouse=True)
def their_key(stack):
    stack.registry.add_key("test", RECORDED_KEY)


@pytest.mark.parametrize("name", names_in("posthog"))
def test_each_is_stored_whole_and_without_its_key(stack, name):
    assert replay_recording(stack, name).status == 200
    assert {row["source"] for row in stack.rows()} == {"posthog"}
    assert stack.rejected() == []
    assert "phc_" not in json.dumps(stack.rows()) + stack.log.getvalue()
    assert not any("token" in each for each in stack.properties())


@pytest.mark.parametrize(
    ("first", "second", "events"),
    [("node-v1-retry-1", "node-v1-retry-2", 5), ("web-pageview", "web-pageview-retry", 1)],
)
def test_a_retry_is_the_same_events(stack, first, second, events):
    for name in (first, second):
        replay_recording(stack, f"posthog-{name}")
    assert (len(stack.rows()), len(stack.unique_rows())) == (2 * events, events)


def test_node_is_told_of_each_event(stack):
    answer = replay_recording(stack, "posthog-node-v1-retry-1")
    uuids = [json.loads(row["context"])["uuid"] for row in stack.rows()]
    assert answer.json == {"results": {uuid: {"result": "ok"} for uuid in uuids}}


def test_pythons_batch(stack):
    answer = replay_recording(stack, "posthog-py-legacy-batch")
    assert answer.json == {"status": "Ok", "accepted": 7, "rejected": 0}
    rows, properties = stack.rows(), stack.properties()
    assert [row["flags"] for row in rows] == [["repaired"], *[[]] * 6]
    assert (properties[0]["ratio"], properties[0]["city"]) == ("NaN", "Zürich")
    assert (rows[2]["distinct_id"], rows[2]["timestamp"]) == ("42", 1_709_294_400_000)
    assert properties[3]["$set"] == {"email": "ann@example.com"}
    assert json.loads(rows[3]["context"]).keys() == {
        *("uuid", "timestamp", "distinct_id", "batch_index")
    }


def test_an_old_browser_dates_by_an_offset(stack):
    replay_recording(stack, "posthog-web-old-array-offset")
    first = stack.rows()[0]
    assert parse_rfc3339(first["received_at"])[0] - first["timestamp"] == 1_387
    assert first["distinct_id"] == "01a2a934-d01f-70ef-8e50-07f300355eca"
