"""Real clients from npm, against local mode."""

from tests.support.requests import KEY
from tests.support.unreliable import assert_each_is_read_once, unreliable


def test_libhoney(dev, node):
    assert node("libhoney.js", dev.new_project("javascript")) == [202] * 120 + [400]
    rows = dev.rows("javascript")
    assert sorted(
        (row["timestamp"], row["properties"], row["sample_rate"], row["dataset"]) for row in rows
    ) == [(1767323045000 + n, f'{{"n":{n}}}', 3, "My Data/app") for n in range(120)]


def test_a_beeline_uses_its_dataset_only_with_a_classic_key(dev, node):
    classic = "0123456789abcdef" * 2
    node("beeline.js", dev.new_project("beeline", shape="honeycomb"))
    dev.inlet("keys", "import", "beeline", stdin=classic.encode())
    node("beeline.js", classic)
    spans = dev.records("events", "--project", "beeline")
    assert [(span["dataset"], span["event"]) for span in spans] == [
        (dataset, name) for dataset in ("checkout", "asked-for") for name in ("query", "request")
    ]
    query, request = (span["properties"] for span in spans[:2])
    assert (query["trace.parent_id"], query["rows"]) == (request["trace.span_id"], 3)


def test_adopture_is_not_blocked_by_a_bad_event(dev, node):
    result = node("adopture.js", dev.new_project("app", shape="adopture"), "everyday")
    assert result == {"statuses": [202], "queued": 0}
    *_, screen, last = dev.records("events", "--project", "app")
    assert (screen["properties"], screen["distinct_id"]) == ({"tab": "café ☕"}, "user-1")
    assert (last["event"], last["context"]["sdk_version"]) == ("after the bad one", "0.1.2")
    (reason,) = dev.records("rejected", "list", "--project", "app")
    assert (reason["field"], reason["count"]) == ("events[].name", 1)


def test_adoptures_revenue_counts_once_after_a_lost_reply(dev, node):
    result = node("adopture.js", dev.new_project("revenue", shape="adopture"), "lostReply")
    assert result == {"statuses": [202, 202], "queued": 0}
    contexts = [event["context"] for event in dev.records("events", "--project", "revenue")]
    assert [each["revenue"]["price"] for each in contexts if "revenue" in each] == [5, 2, 3]


def test_adoptures_largest_batches_are_kept_and_then_taken(dev, node):
    key = dev.new_project("large", shape="adopture")
    assert node("adopture.js", key, "large") == {"statuses": [413] * 5, "queued": 100}
    replayed = dev.records("rejected", "replay", "--project", "large", INLET_KEY=key)
    assert (replayed, len(dev.rows("large"))) == ([{"accepted": 100, "refused": 0}], 100)
    dev.inlet("projects", "update", "large", "--max-body-bytes", 1_000_000)
    assert node("adopture.js", key, "large") == {"statuses": [202], "queued": 0}


def test_opentelemetrys_10000_spans_survive_a_503_and_a_lost_reply(stack, node):
    with unreliable(stack) as url:
        node("opentelemetry.js", KEY, url=url)
    assert_each_is_read_once(stack, 10_000)
    assert {row["dataset"] for row in stack.rows()} == {"web"}


def test_rudderstacks_10000_calls_survive_a_503_and_a_lost_reply(stack, node):
    with unreliable(stack) as url:
        assert node("rudderstack.js", KEY, url=url) == []
    assert_each_is_read_once(stack, 10_000)


def test_segments_and_jitsus_node_clients(dev, node):
    node("segment-and-jitsu.js", dev.new_project("node", shape="segment"))
    assert [row["event"] for row in dev.rows("node")] == ["from Segment", "from Jitsu"]


def test_posthogs_2000_events_survive_a_503_and_a_lost_reply(stack, node):
    with unreliable(stack) as url:
        assert node("posthog.js", KEY, url=url) == []
    assert_each_is_read_once(stack, 2_000)
